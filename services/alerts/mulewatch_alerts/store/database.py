"""Opening the database, migrating it, and its transactions."""

import sqlite3
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from functools import partial
from pathlib import Path
from typing import Any

from alembic import command
from alembic.config import Config
from alembic.util import CommandError
from sqlalchemy import URL, Connection, Engine, create_engine, event, exc, false, make_url, select
from sqlalchemy.engine import ExceptionContext

from mulewatch_alerts.store.tables import state
from mulewatch_shared.errors import UserError, cause_of
from mulewatch_shared.settings import Settings

_WAL_SECONDS = 5
# What a call raises while the database is away, locked, full or read-only.
DATABASE_ERRORS: tuple[type[Exception], ...] = (exc.OperationalError, exc.InterfaceError, exc.TimeoutError)


MIGRATION_LOCK = 0x6D756C65
SQLITE_CACHE_KIB = 32_000
# A batch of alerts changes pages all over the indexes. Those that do not fit are read and written more than once.
SQLITE_WRITER_CACHE_KIB = 192_000
# Each page that a commit changes costs several system calls. Larger ones would slow small commits and single reads.
SQLITE_PAGE_BYTES = 16_384

# Alembic keeps its context in module globals.
_migrating = threading.Lock()
_READ_ONLY = "is read-only"
_POSTGRES_REFUSALS = {"25006": _READ_ONLY, "42501": "denies this user a privilege"}


class RefusedError(exc.OperationalError):
    """The database answers, but will not do this until someone mends it. It is waited out like an outage."""

    def __init__(self, reason: str, driver_error: BaseException) -> None:
        super().__init__(None, None, driver_error)
        # It completes "the database ...", and names nothing in it.
        self.reason = reason


class Database:
    """Every method blocks, and may be called from any thread. It connects and migrates on first use."""

    def __init__(self, url: URL, settings: Settings | None = None) -> None:
        """The settings are for rings that a migration merges. With none, no webhook is told of those."""
        self._settings = settings or Settings.model_construct()
        self.location = url.set(query={}).render_as_string(hide_password=True)
        self._sqlite = url.get_backend_name() == "sqlite"
        # SQLite's own wait for its lock is a poll, which a busy writer can starve.
        self._turn = threading.Lock()
        self._migrated = False
        self._engine = _engine_for(url, SQLITE_CACHE_KIB)
        # SQLite drops a connection's cache when another writes. Writers take turns, so this one needs only one.
        self._writer = _engine_for(url, SQLITE_WRITER_CACHE_KIB) if self._sqlite else self._engine

    @classmethod
    def of(cls, settings: Settings) -> "Database":
        if settings.database_url:
            return cls(_parse(settings.database_url.get_secret_value()), settings)
        path = settings.data_dir / "mulewatch.db"
        try:
            settings.data_dir.mkdir(parents=True, exist_ok=True)
            if not path.exists():
                path.touch(mode=0o600)
        except OSError as error:
            raise UserError(f"Cannot write in {settings.data_dir} ({error.strerror}). Set another data_dir.") from None
        return cls.in_file(path, settings)

    @classmethod
    def in_file(cls, path: Path, settings: Settings | None = None) -> "Database":
        return cls(URL.create("sqlite", database=str(path)), settings)

    def migrate(self) -> None:
        """Bring the schema up to date, all or nothing. Safe to run in many processes at once."""
        if self._migrated:
            return
        config = Config()
        config.set_main_option("script_location", "mulewatch_alerts.store:migrations")
        try:
            with self._engine.connect() as connection, _migrating, connection.begin():
                lock = "BEGIN IMMEDIATE" if self._sqlite else f"SELECT pg_advisory_xact_lock({MIGRATION_LOCK})"
                connection.exec_driver_sql(lock)
                config.attributes.update(connection=connection, settings=self._settings)
                command.upgrade(config, "head")
        except CommandError:
            raise UserError(
                f"The database {self.location} belongs to a newer Mulewatch or to another program. "
                "Upgrade Mulewatch, or set another database_url."
            ) from None
        except DATABASE_ERRORS:
            raise
        except exc.DatabaseError as error:
            raise UserError(f"Cannot set up the database {self.location}: {driver_cause(error)}") from None
        self._migrated = True

    @contextmanager
    def read(self) -> Iterator[Connection]:
        """See one moment of the data, without holding up any writer."""
        self.migrate()
        with self._engine.connect() as connection:
            snapshot = "BEGIN" if self._sqlite else "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ"
            connection.exec_driver_sql(snapshot)
            yield connection

    @contextmanager
    def write(self, *, announce: bool = True) -> Iterator[Connection]:
        """Be the only writer, in this process or any other. Unless told not to announce it, consoles refresh."""
        self.migrate()
        with self._turn, self._writer.begin() as connection:
            if self._sqlite:
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            connection.execute(state.update().values(version=state.c.version + int(announce)))
            yield connection

    def version(self) -> int:
        """Return a number that rises with every announced write."""
        with self.read() as connection:
            return int(connection.execute(select(state.c.version)).scalar_one())

    def require_writable(self) -> None:
        """Raise what a write would, but change nothing."""
        self.migrate()
        with self._turn if self._sqlite else nullcontext(), self._writer.begin() as connection:
            connection.execute(state.update().where(false()).values(version=state.c.version))

    def close(self) -> None:
        self._engine.dispose()
        self._writer.dispose()


@contextmanager
def opened(settings: Settings) -> Iterator[Database]:
    """For a command: the database, with a failure to reach it raised as UserError."""
    database = Database.of(settings)
    try:
        yield database
    except RefusedError as error:
        raise UserError(
            f"The database {database.location} {error.reason} ({driver_cause(error)}). Mend that, or database_url."
        ) from None
    except DATABASE_ERRORS as error:
        raise UserError(
            f"Cannot use the database {database.location}: {driver_cause(error)}. Start it, or mend database_url."
        ) from None
    finally:
        database.close()


def check_database(settings: Settings) -> str:
    """Return where the database is, once it has answered. Raise UserError if it cannot be read and written."""
    with opened(settings) as database:
        database.version()
        database.require_writable()
        return database.location


def driver_cause(error: Exception) -> str:
    """What the driver said, without the statement and the link that SQLAlchemy adds."""
    return cause_of(getattr(error, "orig", error))


def _parse(text: str) -> URL:
    advice = "Write database_url as postgresql://USER:PASSWORD@HOST/NAME or sqlite:///FILE."
    try:
        url = make_url(text)
    except (exc.ArgumentError, ValueError):
        raise UserError(advice) from None
    if url.get_backend_name() in ("postgres", "postgresql"):
        return url.set(drivername="postgresql+psycopg")
    if url.get_backend_name() != "sqlite" or url.database in (None, "", ":memory:"):
        raise UserError(advice)
    return url.set(drivername="sqlite")


def _engine_for(url: URL, sqlite_cache_kib: int) -> Engine:
    is_sqlite = url.get_backend_name() == "sqlite"
    options: dict[str, Any] = {"timeout": 30} if is_sqlite else {"connect_timeout": 5, "tcp_user_timeout": 30_000}
    engine = create_engine(
        url,
        connect_args={name: value for name, value in options.items() if name not in url.query},
        pool_pre_ping=not is_sqlite,
        pool_timeout=10,
        hide_parameters=True,
    )
    event.listen(engine, "handle_error", _notice_refusal)
    if is_sqlite:
        event.listen(engine, "connect", partial(_prepare_sqlite, sqlite_cache_kib))
    return engine


def _notice_refusal(failure: ExceptionContext) -> None:
    error = failure.original_exception
    # The low byte of SQLite's code is its kind.
    is_read_only_file = getattr(error, "sqlite_errorcode", 0) & 0xFF == sqlite3.SQLITE_READONLY
    reason = _READ_ONLY if is_read_only_file else _POSTGRES_REFUSALS.get(getattr(error, "sqlstate", ""))
    if reason == _READ_ONLY:
        # This drops the whole pool, whose connections would stay with a former primary, or stay read-only.
        failure.is_disconnect = True
    if reason:
        raise RefusedError(reason, error)


def _use_wal(connection: sqlite3.Connection) -> None:
    """When two processes switch a new file at once, SQLite refuses one of them without waiting."""
    deadline = time.monotonic() + _WAL_SECONDS
    while True:
        try:
            connection.execute("PRAGMA journal_mode = WAL")
            return
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode & 0xFF != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                raise
            time.sleep(0.01)


def _prepare_sqlite(cache_kib: int, connection: sqlite3.Connection, _record: object) -> None:
    # The driver's own BEGIN covers neither reads nor changes of the schema.
    connection.isolation_level = None
    # Only a new file takes this, and only before it is switched to WAL.
    connection.execute(f"PRAGMA page_size = {SQLITE_PAGE_BYTES}")
    _use_wal(connection)
    # Offsets are committed next, so a commit has to outlast a power cut.
    connection.execute("PRAGMA synchronous = FULL")
    connection.execute(f"PRAGMA cache_size = -{cache_kib}")
