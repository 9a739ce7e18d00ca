"""Logs as one JSON object a line on standard error, with secrets taken out."""

import logging
import math
import re
import sys
from collections.abc import Iterator
from datetime import UTC, datetime
from types import TracebackType
from urllib.parse import unquote

import orjson
from pydantic import BaseModel, SecretStr

from mulewatch_shared.settings import Settings

_HIDDEN = "***"
_URL_PASSWORD = re.compile(r"(://[^:/@\s]*:)(\S+)(@)")
_QUERY_SECRET = re.compile(r"([?&](?:\w*password|token|code|secret)=)([^&\s\"']+)", re.IGNORECASE)
_RECORD_ATTRIBUTES = {*vars(logging.makeLogRecord({})), "message", "asctime", "color_message"}
# At the info level these narrate every connection and request.
_TALKATIVE_LIBRARIES = ("aiokafka", "alembic", "faust", "httpcore", "httpx", "mode", "uvicorn")
_REPEAT_SECONDS = 10
_MESSAGES_REMEMBERED = 1000


class Redactor:
    """Takes the settings' secrets, and anything shaped like a credential in a URL, out of text."""

    def __init__(self, settings: Settings) -> None:
        self._secrets = sorted(set(_secrets_in(settings)) - {""}, key=len, reverse=True)

    def __call__(self, text: str) -> str:
        for secret in self._secrets:
            text = text.replace(secret, _HIDDEN)
        return _QUERY_SECRET.sub(rf"\1{_HIDDEN}", _URL_PASSWORD.sub(rf"\1{_HIDDEN}\3", text))


class JsonFormatter(logging.Formatter):
    """Each key of a record's `extra` becomes a field."""

    def __init__(self, settings: Settings, service: str) -> None:
        super().__init__()
        self._service = service
        self._redact = Redactor(settings)

    def format(self, record: logging.LogRecord) -> str:
        fields: dict[str, object] = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "service": self._service,
            "logger": record.name,
            "message": self._plain(record.getMessage()),
        }
        for name, value in vars(record).items():
            if name not in _RECORD_ATTRIBUTES:
                fields.setdefault(name, self._plain(value))
        if record.exc_info:
            fields["exception"] = self._plain(self.formatException(record.exc_info))
        return orjson.dumps(fields).decode()

    def _plain(self, value: object) -> object:
        if value is None or isinstance(value, bool | float) or (isinstance(value, int) and abs(value) < 2**63):
            return value
        if isinstance(value, list | tuple):
            return [self._plain(item) for item in value]
        # A lone surrogate in a user's text would otherwise cost the whole line.
        return self._redact(str(value)).encode(errors="backslashreplace").decode()


class RepeatFilter(logging.Filter):
    """While a broker is away, its client logs the same lines many times a second. Let each through now and then.

    The next one that passes has the field `repeats`, which counts those left out.
    """

    def __init__(self) -> None:
        super().__init__()
        self._seen: dict[str, tuple[float, int]] = {}

    def filter(self, record: logging.LogRecord) -> bool:
        if record.name.partition(".")[0] not in _TALKATIVE_LIBRARIES or record.exc_info:
            return True
        message = record.getMessage()
        passed_at, repeats = self._seen.get(message, (-math.inf, 0))
        if record.created - passed_at < _REPEAT_SECONDS:
            self._seen[message] = (passed_at, repeats + 1)
            return False
        if len(self._seen) >= _MESSAGES_REMEMBERED:
            self._seen.clear()
        self._seen[message] = (record.created, 0)
        if repeats:
            record.repeats = repeats
        return True


def configure_logging(settings: Settings, service: str) -> None:
    """Send every log record, warning and uncaught exception of this process through the JSON formatter."""
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(JsonFormatter(settings, service))
    handler.addFilter(RepeatFilter())
    level = logging.getLevelNamesMapping()[settings.log_level.upper()]
    logging.basicConfig(level=level, handlers=[handler], force=True)
    logging.captureWarnings(True)
    # Never as low as debug, where they print whole requests, and so transactions and credentials.
    for library in _TALKATIVE_LIBRARIES:
        logging.getLogger(library).setLevel(logging.INFO if level == logging.DEBUG else max(level, logging.WARNING))
    sys.excepthook = _log_uncaught


def _log_uncaught(kind: type[BaseException], error: BaseException, traceback: TracebackType | None) -> None:
    logging.getLogger("mulewatch").critical(
        "Stopped by %s: %s", kind.__name__, error, exc_info=(kind, error, traceback)
    )


def _secrets_in(value: object) -> Iterator[str]:
    if isinstance(value, SecretStr):
        secret = value.get_secret_value()
        yield secret
        for pattern in (_URL_PASSWORD, _QUERY_SECRET):
            for match in pattern.finditer(secret):
                yield from (match[2], unquote(match[2]))
    elif isinstance(value, BaseModel):
        yield from _secrets_in(list(vars(value).values()))
    elif isinstance(value, dict):
        yield from _secrets_in(list(value.values()))
    elif isinstance(value, list | tuple):
        for item in value:
            yield from _secrets_in(item)
