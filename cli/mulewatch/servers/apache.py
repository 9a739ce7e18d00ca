"""Apache Kafka as one KRaft node, with its log on disk and its jars from Maven."""

import os
import shutil
import subprocess
import tempfile
import uuid
from collections.abc import Mapping, Sequence
from pathlib import Path

from mulewatch.servers.child import Child
from mulewatch.servers.ports import free_port
from mulewatch_shared.addresses import LOOPBACK
from mulewatch_shared.errors import UserError

KAFKA_VERSION = "4.1.1"

_POM = f"""<project>
  <modelVersion>4.0.0</modelVersion>
  <groupId>mulewatch</groupId><artifactId>broker</artifactId><version>1</version>
  <dependencies>
    <dependency>
      <groupId>org.apache.kafka</groupId><artifactId>kafka_2.13</artifactId><version>{KAFKA_VERSION}</version>
    </dependency>
    <dependency><groupId>org.slf4j</groupId><artifactId>slf4j-simple</artifactId><version>1.7.36</version></dependency>
  </dependencies>
</project>
"""
# The broker shares its cores with the services. The optimising compiler would cost more of them than it saves.
_JAVA_OPTIONS = (
    "-Xmx512m",
    "-XX:+UseSerialGC",
    "-XX:TieredStopAtLevel=1",
    "-XX:+ExitOnOutOfMemoryError",
    "-Djava.net.preferIPv4Stack=true",
    "-Dorg.slf4j.simpleLogger.defaultLogLevel=warn",
    "-Dorg.slf4j.simpleLogger.log.kafka.server.KafkaRaftServer=info",
    "-Dorg.slf4j.simpleLogger.showDateTime=true",
    "-Dorg.slf4j.simpleLogger.dateTimeFormat=yyyy-MM-dd'T'HH:mm:ss.SSSZ",
)
_ONE_NODE = {
    "process.roles": "broker,controller",
    "node.id": "1",
    "controller.listener.names": "CONTROLLER",
    "inter.broker.listener.name": "PLAINTEXT",
    "offsets.topic.replication.factor": "1",
    "offsets.topic.num.partitions": "1",
    "transaction.state.log.replication.factor": "1",
    "transaction.state.log.min.isr": "1",
    "transaction.state.log.num.partitions": "1",
    "group.initial.rebalance.delay.ms": "0",
    "log.cleaner.dedupe.buffer.size": str(16 * 1024 * 1024),
    # After a crash, the node may not register again until its old session has lapsed.
    "broker.session.timeout.ms": "5000",
    "broker.heartbeat.interval.ms": "500",
}


class ApacheKafka(Child):
    """`address` is always in plain text. `listeners` adds others, as {"SASL_SSL": port}.

    `properties` override the broker's, and `format_arguments` go to `kafka-storage format`, such as --add-scram.
    """

    kind = "apache"

    def __init__(
        self,
        directory: Path,
        port: int | None = None,
        *,
        listeners: Mapping[str, int] | None = None,
        properties: Mapping[str, str] | None = None,
        format_arguments: Sequence[str] = (),
    ) -> None:
        self.port = port or free_port()
        self.address = f"{LOOPBACK}:{self.port}"
        self._data = directory.absolute() / "data"
        self._config = directory / "server.properties"
        self._format_arguments = format_arguments
        ports = {"PLAINTEXT": self.port, **(listeners or {})}
        self._properties = {**_ONE_NODE, **_addresses(ports), "log.dirs": str(self._data), **(properties or {})}
        self._java = [_require_java(), *_JAVA_OPTIONS, "-cp", f"{kafka_jars()}/*"]
        command = [*self._java, "kafka.Kafka", str(self._config)]
        super().__init__("Apache Kafka", command, directory / "broker.log", ready_text="Kafka Server started")

    def launch(self) -> None:
        self._config.parent.mkdir(parents=True, exist_ok=True)
        self._config.write_text("".join(f"{name}={_escaped(value)}\n" for name, value in self._properties.items()))
        if not (self._data / "meta.properties").exists():
            tool = [*self._java, "kafka.tools.StorageTool", "format", "--config", str(self._config)]
            _run([*tool, f"--cluster-id={uuid.uuid4().hex[:21]}A", *self._format_arguments], "Formatting Kafka's log")
        super().launch()


def apache_kafka_can_run() -> bool:
    """Whether Java 17 or later is here, and Kafka's jars or Maven to fetch them."""
    return _find_java() is not None and (jar_directory().is_dir() or shutil.which("mvn") is not None)


def jar_directory() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "mulewatch" / f"kafka-{KAFKA_VERSION}"


def kafka_jars() -> Path:
    """Fetch the jars once for each user."""
    jars = jar_directory()
    if jars.is_dir():
        return jars
    if not shutil.which("mvn"):
        raise UserError("Fetching Apache Kafka needs Maven (mvn). Install it, or use --broker embedded.")
    jars.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=jars.parent) as scratch:
        pom, fetched = Path(scratch, "pom.xml"), Path(scratch, "jars")
        pom.write_text(_POM)
        goal = ["dependency:copy-dependencies", "-DincludeScope=runtime", f"-DoutputDirectory={fetched}"]
        _run(["mvn", "--batch-mode", "--quiet", "--file", str(pom), *goal], "Fetching Apache Kafka with Maven")
        try:
            fetched.rename(jars)
        except OSError:
            # Another process may have fetched them meanwhile.
            if not jars.is_dir():
                raise
    return jars


def _addresses(ports: Mapping[str, int]) -> dict[str, str]:
    advertised = ",".join(f"{protocol}://{LOOPBACK}:{port}" for protocol, port in ports.items())
    controller = f"{LOOPBACK}:{free_port()}"
    return {
        "listeners": f"{advertised},CONTROLLER://{controller}",
        "advertised.listeners": advertised,
        "listener.security.protocol.map": ",".join(["CONTROLLER:PLAINTEXT", *(f"{name}:{name}" for name in ports)]),
        "controller.quorum.voters": f"1@{controller}",
    }


def _escaped(value: str) -> str:
    """Java reads a properties file as Latin-1, which would garble a folder's name."""
    units = memoryview(value.encode("utf-16")).cast("H")[1:]
    return "".join(chr(unit) if 32 <= unit < 127 and chr(unit) != "\\" else f"\\u{unit:04x}" for unit in units)


def _find_java() -> str | None:
    home = os.environ.get("JAVA_HOME")
    for java in filter(None, (home and shutil.which("java", path=Path(home, "bin")), shutil.which("java"))):
        # "openjdk 17.0.15 2025-04-15". Java 8, and the stub on a Mac with no Java, print nothing here.
        words = subprocess.run([java, "--version"], capture_output=True, text=True, check=False).stdout.split()
        if len(words) > 1 and (major := words[1].replace("-", ".").split(".")[0]).isdecimal() and int(major) >= 17:
            return java
    return None


def _require_java() -> str:
    if java := _find_java():
        return java
    raise UserError("Apache Kafka needs Java 17 or later. Install it, or use --broker embedded.")


def _run(command: Sequence[str], doing: str) -> None:
    result = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, check=False)
    if result.returncode:
        lines = [line for line in result.stdout.splitlines() if line.strip()] or ["no output"]
        cause = next((line for line in lines if "ERROR" in line or "Exception" in line), lines[0])
        raise UserError(f"{doing} failed: {cause}")
