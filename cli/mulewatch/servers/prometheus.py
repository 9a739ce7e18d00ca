"""Prometheus with the configuration and rules of deploy/, pointed at the local services."""

import shutil
from collections.abc import Sequence
from pathlib import Path

import yaml

from mulewatch.servers.child import Child
from mulewatch.servers.ports import free_port
from mulewatch.servers.service import Service
from mulewatch_shared.addresses import LOOPBACK
from mulewatch_shared.errors import UserError

# In a checkout these are links into deploy/prometheus, and a wheel holds copies.
_CONFIG = Path(__file__).with_name("prometheus.yml")
_RULES = Path(__file__).with_name("rules.yml")


class Prometheus(Child):
    def __init__(self, directory: Path, services: Sequence[Service]) -> None:
        address = f"{LOOPBACK}:{free_port()}"
        self.url = f"http://{address}"
        self._directory = directory
        self._services = services
        command = [
            find_prometheus(),
            f"--config.file={directory / _CONFIG.name}",
            f"--storage.tsdb.path={directory / 'data'}",
            f"--web.listen-address={address}",
        ]
        super().__init__(
            "Prometheus", command, directory / "prometheus.log", ready_text="ready to receive web requests"
        )

    def launch(self) -> None:
        config = yaml.safe_load(_CONFIG.read_text())
        for job in config["scrape_configs"]:
            del job["dns_sd_configs"]
            targets = [each.address for each in self._services if job["job_name"] == f"mulewatch-{each.service}"]
            job["static_configs"] = [{"targets": targets}]
        self._directory.mkdir(parents=True, exist_ok=True)
        (self._directory / _CONFIG.name).write_text(yaml.safe_dump(config))
        shutil.copyfile(_RULES, self._directory / _RULES.name)
        super().launch()


def find_prometheus() -> str:
    if found := shutil.which("prometheus"):
        return found
    raise UserError("No prometheus on the PATH. Install it, or leave out --prometheus.")
