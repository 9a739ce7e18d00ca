"""The mulewatch command as a user runs it, and an ordinary Kafka client beside it."""

import asyncio
import json
import os
import signal
import subprocess
import sys

import httpx
import psutil
from aiokafka import AIOKafkaConsumer, AIOKafkaProducer

from mulewatch.servers.ports import free_port
from tests.support.processes import still_running
from tests.support.waiting import wait_until

TOKEN = "a-token-for-tests"
MULEWATCH = [sys.executable, "-m", "mulewatch"]


def run(*arguments, cwd=None, **variables):
    command = [*MULEWATCH, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, cwd=cwd, env=os.environ | variables, timeout=60)


class Foreground:
    """A command that runs until it is stopped, in a process group of its own as under a shell."""

    def __init__(self, folder, *arguments, variables=None):
        self.variables = variables or {}
        self._arguments = list(map(str, arguments))
        self._output = folder / f"{arguments[0]}.out"
        self.folder = folder

    def __enter__(self):
        with self._output.open("w") as output:
            self.process = subprocess.Popen(
                [*MULEWATCH, *self._arguments],
                cwd=self.folder,
                env=os.environ | {"MULEWATCH_API_TOKEN": TOKEN} | self.variables,
                stdout=output,
                stderr=subprocess.STDOUT,
                start_new_session=True,
            )
        return self

    def __exit__(self, *_):
        if self.process.poll() is None:
            self.end(signal.SIGKILL)

    def output(self):
        return self._output.read_text()

    def wait_for(self, text):
        wait_until(lambda: self.process.poll() is not None or text in self.output(), repr(text), 120)
        assert text in self.output()

    def descendants(self):
        return psutil.Process(self.process.pid).children(recursive=True)

    def end(self, number):
        """Return the descendants that were alive at the moment when the command had ended."""
        descendants = self.descendants()
        os.killpg(self.process.pid, number)
        self.process.wait(60)
        survivors = still_running(descendants)
        wait_until(lambda: not still_running(descendants), "every descendant to end", 20)
        return survivors


class Up(Foreground):
    """`up` or `demo` on ports of its own. Entering it again is a restart."""

    def __init__(self, folder, *flags, command="up", variables=None):
        self.port, self.kafka_port = free_port(), free_port()
        self.kafka = f"127.0.0.1:{self.kafka_port}"
        self.api = api_client(self.port)
        ports = ("--port", self.port, "--kafka-port", self.kafka_port)
        super().__init__(folder, command, *ports, *flags, variables=variables)

    def __enter__(self):
        super().__enter__()
        try:
            self.wait_for("Logs")
        except BaseException:
            self.__exit__()
            raise
        return self

    def printed(self, name):
        """A line of the banner."""
        return next(line[14:] for line in self.output().splitlines() if line.startswith(f"  {name} "))

    def child(self, word):
        [child] = [process for process in still_running(self.descendants()) if word in process.cmdline()]
        return child


def api_client(port):
    headers = {"Authorization": f"Bearer {TOKEN}", "Connection": "close"}
    return httpx.Client(base_url=f"http://127.0.0.1:{port}", headers=headers, trust_env=False, timeout=30)


def wait_for_answer(api, path, condition, what):
    def answered():
        try:
            response = api.get(path)
        except httpx.TransportError:
            return False
        return response.is_success and condition(response.json())

    wait_until(answered, what, 90)


def wait_until_processed(api, count):
    wait_for_answer(api, "/api/stats", lambda stats: stats["transactions_processed"] == count, f"{count} transactions")


def flagged(report):
    return {account["account_id"] for account in report["suspicious_accounts"]}


def wait_until_flagged(api, accounts):
    wait_for_answer(api, "/api/report", lambda report: set(accounts) <= flagged(report), f"{accounts} to be flagged")


def publish(kafka, values):
    async def send():
        async with AIOKafkaProducer(bootstrap_servers=kafka) as producer:
            await asyncio.gather(*[await producer.send("transactions", value) for value in values])

    asyncio.run(send())


def read_until(kafka, topic, enough):
    """Read JSON records from the start, until `enough(records)`."""

    async def read():
        records = []
        consumer = AIOKafkaConsumer(topic, bootstrap_servers=kafka, auto_offset_reset="earliest")
        async with consumer, asyncio.timeout(60):
            while not enough(records):
                records.append(json.loads((await consumer.getone()).value))
        return records

    return asyncio.run(read())
