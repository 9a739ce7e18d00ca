"""The code of release 0.1.0, out of the repository's history."""

import os
import subprocess

import pytest

from tests.support.project import ROOT

RELEASE_COMMIT = "53a5b9ab467110e3becde2ab5afa9f26fefc6532"
SOURCE_FOLDERS = ("cli", "shared", "services/ingest", "services/detector", "services/alerts")


@pytest.fixture(scope="session")
def release_variables(tmp_path_factory):
    """The environment in which `python -m mulewatch`, and each service that it starts, is the release, uncompiled."""
    archive = subprocess.run(["git", "archive", RELEASE_COMMIT, *SOURCE_FOLDERS], cwd=ROOT, capture_output=True)
    if archive.returncode:
        pytest.fail(
            f"Upgrades are tested with the code of commit {RELEASE_COMMIT}, which this checkout lacks. "
            f"Clone the whole history, or run `git fetch --unshallow`. {archive.stderr.decode()}",
            pytrace=False,
        )
    folder = tmp_path_factory.mktemp("release")
    subprocess.run(["tar", "-xf", "-"], input=archive.stdout, cwd=folder, check=True)
    return {"PYTHONPATH": os.pathsep.join(str(folder / source) for source in SOURCE_FOLDERS)}
