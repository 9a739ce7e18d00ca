"""A real PostgreSQL on loopback, in a folder of its own."""

import os
import shutil
import signal
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

import psycopg
import pytest

from mulewatch.servers.child import Child
from mulewatch.servers.ports import free_port
from mulewatch_shared.addresses import LOOPBACK

# Sets the fixture `backend` of the alert service's tests.
ON_BOTH_DATABASES = pytest.mark.parametrize("backend", ["sqlite", "postgresql"])


class Postgres(Child):
    def __init__(self, binaries, folder):
        # PostgreSQL refuses to run as root.
        as_user = ["setpriv", "--reuid=postgres", "--regid=postgres", "--clear-groups"] if os.geteuid() == 0 else []
        if as_user:
            shutil.chown(folder, "postgres")
        data, port = folder / "data", free_port()
        create = [
            *as_user,
            binaries / "initdb",
            "-D",
            data,
            "-U",
            "mulewatch",
            "-A",
            "trust",
            "-E",
            "UTF8",
            "--no-sync",
        ]
        subprocess.run(create, check=True, capture_output=True, cwd=folder)
        command = [*as_user, binaries / "postgres", "-D", data, "-h", LOOPBACK, "-p", str(port), "-k", "", "-F"]
        super().__init__("PostgreSQL", command, folder / "log", ready_text="ready to accept connections")
        self.url = f"postgresql://mulewatch@{LOOPBACK}:{port}/postgres"

    def terminate(self):
        """On SIGTERM it would wait for its clients to leave."""
        if self.running:
            os.kill(self.pid, signal.SIGINT)

    def empty(self):
        with psycopg.connect(self.url) as connection:
            connection.execute("DROP SCHEMA public CASCADE; CREATE SCHEMA public")


@contextmanager
def running_postgres():
    found = shutil.which("initdb") or max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None)
    if not found:
        pytest.skip("needs PostgreSQL")
    # Not under pytest's folder, which only its owner may enter.
    with tempfile.TemporaryDirectory() as folder, Postgres(Path(found).resolve().parent, Path(folder)) as server:
        yield server
