"""The topics, and how every client reaches the brokers."""

import asyncio
import ssl
from collections.abc import AsyncIterator, Callable, Coroutine
from contextlib import asynccontextmanager
from typing import Any

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, errors
from aiokafka.admin import AIOKafkaAdminClient, NewTopic

from mulewatch_shared.errors import UserError
from mulewatch_shared.settings import Settings

# Room to spare for the rejection of a 1 MiB record, which Base64 makes a third larger.
MAX_MESSAGE_BYTES = 8 * 1024 * 1024
# What a call to the broker raises while the broker is away.
KAFKA_ERRORS: tuple[type[Exception], ...] = (errors.KafkaError, OSError, TimeoutError)

_DAY_MS = 86_400_000
_CREATION_SECONDS = 30
_CLOSE_SECONDS = 1.0


class Topics:
    """The names of the topics and of the consumer groups."""

    def __init__(self, settings: Settings) -> None:
        prefix = settings.topic_prefix
        self.transactions = f"{prefix}transactions"
        self.batches = f"{prefix}transactions.batches"
        self.rejected = f"{prefix}transactions.rejected"
        self.alerts = f"{prefix}alerts"
        self.allow_list = f"{prefix}allowlist"
        self.ingest_group = f"{prefix}mulewatch-ingest"
        self.detector_group = f"{prefix}mulewatch-detector"
        self.alerts_group = f"{prefix}mulewatch-alerts"


def topic_configs(settings: Settings) -> dict[str, dict[str, str]]:
    """The configuration with which each topic is created. A topic that exists is never altered."""
    topics = Topics(settings)
    large = {"max.message.bytes": str(MAX_MESSAGE_BYTES)}
    # Redis is rebuilt from the batches, so they outlive the window, with a week to spare for an outage.
    past_the_window = {"retention.ms": str(round((settings.window_days + 7) * _DAY_MS)), "retention.bytes": "-1"}
    compacted = {"cleanup.policy": "compact", "retention.ms": "-1"}
    return {
        topics.transactions: {},
        topics.batches: large | past_the_window,
        topics.rejected: large | past_the_window,
        # The lag lets a consumer that is up to a week behind see every revision.
        topics.alerts: large | compacted | {"min.compaction.lag.ms": str(7 * _DAY_MS)},
        topics.allow_list: compacted,
    }


def client_options(settings: Settings) -> dict[str, Any]:
    """Keyword arguments for any aiokafka client. Raise UserError if a certificate cannot be read."""
    options: dict[str, Any] = {"bootstrap_servers": settings.kafka.split(","), "security_protocol": "PLAINTEXT"}
    tls = settings.kafka_tls or settings.kafka_ca_file or settings.kafka_cert_file
    if tls:
        options |= {"security_protocol": "SSL", "ssl_context": _ssl_context(settings)}
    if settings.kafka_password:
        options |= {
            "security_protocol": "SASL_SSL" if tls else "SASL_PLAINTEXT",
            "sasl_mechanism": settings.kafka_sasl_mechanism,
            "sasl_plain_username": settings.kafka_username,
            "sasl_plain_password": settings.kafka_password.get_secret_value(),
        }
    return options


def make_producer(settings: Settings, **overrides: Any) -> AIOKafkaProducer:
    """A producer, not yet started, whose sends complete once every in-sync replica has the record.

    It is not idempotent: every reader removes duplicates anyway, and the embedded broker refuses such producers.
    """
    defaults = {"client_id": "mulewatch", "acks": "all", "max_request_size": MAX_MESSAGE_BYTES}
    return AIOKafkaProducer(**(client_options(settings) | defaults | overrides))


def make_consumer(settings: Settings, *topics: str, **overrides: Any) -> AIOKafkaConsumer:
    """A consumer, not yet started, that begins at the oldest record and commits only when told to."""
    defaults = {"client_id": "mulewatch", "auto_offset_reset": "earliest", "enable_auto_commit": False}
    return AIOKafkaConsumer(*topics, **(client_options(settings) | defaults | overrides))


async def close_quickly(client: AIOKafkaConsumer | AIOKafkaProducer) -> None:
    """stop() flushes and says goodbye, which takes for ever without a broker. Nothing unsent was ever confirmed."""
    if await _finishes(client.stop):
        return
    # aiokafka has no public way to give up, and its background tasks would go on reconnecting.
    is_producer = isinstance(client, AIOKafkaProducer)
    for part in (client._sender, client.client) if is_producer else (client._fetcher, client._client):
        if part:
            await _finishes(part.close)


async def _finishes(close: Callable[[], Coroutine[Any, Any, None]]) -> bool:
    # In a task of its own, because stop() lets the CancelledError of a fetch that it cancels escape to the caller.
    task = asyncio.create_task(close())
    await asyncio.wait([task], timeout=_CLOSE_SECONDS)
    return not (task.cancel() or task.cancelled() or task.exception())


@asynccontextmanager
async def admin_client(settings: Settings) -> AsyncIterator[AIOKafkaAdminClient]:
    admin = AIOKafkaAdminClient(client_id="mulewatch", request_timeout_ms=10_000, **client_options(settings))
    try:
        await admin.start()
        yield admin
    finally:
        await admin.close()


async def ensure_topics(settings: Settings) -> None:
    """Create the topics that are missing, and return once all have leaders. Safe to run in many processes at once.

    Raise one of KAFKA_ERRORS if the broker is away, and UserError if it refuses.
    """
    configs = topic_configs(settings)
    async with admin_client(settings) as admin:
        existing = set(await admin.list_topics())
        if missing := {name: config for name, config in configs.items() if name not in existing}:
            await _create(admin, settings, missing)
        async with asyncio.timeout(_CREATION_SECONDS):
            while not all(map(_has_leaders, await admin.describe_topics(list(configs)))):
                await asyncio.sleep(0.05)


async def _create(admin: AIOKafkaAdminClient, settings: Settings, configs: dict[str, dict[str, str]]) -> None:
    replicas = settings.replication_factor or min(3, len((await admin.describe_cluster())["brokers"]))
    # With fewer in-sync replicas than this, acks=all would confirm a record that one disk holds.
    durable = {"min.insync.replicas": "2"} if replicas >= 3 else {}
    allow_list = Topics(settings).allow_list
    response = await admin.create_topics(
        [
            NewTopic(name, 1 if name == allow_list else settings.partitions, replicas, topic_configs=config | durable)
            for name, config in configs.items()
        ]
    )
    for name, code, *detail in response.topic_errors:
        error = errors.for_code(code)
        if error in (errors.NoError, errors.TopicAlreadyExistsError):
            continue
        if error.retriable:
            raise error(name)
        cause = detail[0] if detail and detail[0] else error.__name__
        raise UserError(f"Kafka refused to create the topic {name} ({cause}). Mend that, or create the topic yourself.")


def _has_leaders(topic: dict[str, Any]) -> bool:
    return bool(topic["partitions"]) and all(partition["leader"] >= 0 for partition in topic["partitions"])


def _ssl_context(settings: Settings) -> ssl.SSLContext:
    try:
        context = ssl.create_default_context(cafile=settings.kafka_ca_file)
    except OSError as error:
        raise UserError(f"Cannot read kafka_ca_file {settings.kafka_ca_file} as PEM: {error}") from None
    if settings.kafka_cert_file:
        # An empty password, unlike None, keeps OpenSSL from prompting on the terminal.
        password = settings.kafka_key_password.get_secret_value() if settings.kafka_key_password else ""
        try:
            context.load_cert_chain(settings.kafka_cert_file, settings.kafka_key_file, password)
        except OSError as error:
            raise UserError(
                f"Cannot load kafka_cert_file {settings.kafka_cert_file}: {error}. "
                "Check kafka_key_file and kafka_key_password."
            ) from None
    return context
