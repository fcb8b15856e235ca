"""Open a library and run transactions on it. Database errors become one line, without the password."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Connection, Table, create_engine, event, exc, func, insert, inspect, make_url, select

from gaitcast.errors import InputError
from gaitcast.library import schema
from gaitcast.library.query import is_url, shown_name

_BUSY_TIMEOUT_S = 60  # how long SQLite waits for another writer
_CONNECT_TIMEOUT_S = 10
_WRITER_LOCK_ID = 0x67616974  # of PostgreSQL's advisory lock: any number that all writers share


class LibraryError(InputError):
    """The database itself failed, so skipping to the next file would not help."""


def _url(location: str | Path) -> URL:
    if not is_url(location):
        return URL.create("sqlite", database=str(Path(location).expanduser().absolute()))
    try:
        url = make_url(str(location))
        if "@" in (url.host or "") or not str(url.query.get("port", 0)).isdecimal():
            raise ValueError
    except (exc.ArgumentError, ValueError):
        raise InputError("a library's URL is postgresql://USER@HOST:PORT/DATABASE, with any other @ as %40") from None
    if url.get_backend_name() == "sqlite" and url.database:
        return _url(url.database)
    if url.get_backend_name() not in ("postgresql", "postgres"):
        raise InputError(f"a library is a file or a postgresql:// URL, not {url.drivername[:20]}://")
    return url.set(drivername="postgresql+psycopg")


def _prepare_sqlite(connection: Any, _: object) -> None:
    connection.isolation_level = None  # we begin transactions ourselves: the driver would leave CREATE TABLE out
    connection.execute("PRAGMA foreign_keys = ON")


class Library:
    """An open SQLite or PostgreSQL library. Use it as a context manager, and query it within `reading` or `writing`."""

    def __init__(self, location: str | Path, create: bool = False) -> None:
        url = _url(location)
        self._is_file = url.drivername == "sqlite"
        self.name = shown_name(location)
        if self._is_file and not create and not Path(str(url.database)).exists():
            raise InputError(f"{self.name}: no such library; `gaitcast library add` makes one")
        options = {"timeout": _BUSY_TIMEOUT_S} if self._is_file else {"connect_timeout": _CONNECT_TIMEOUT_S}
        self._engine = create_engine(url, connect_args=options)
        if self._is_file:
            event.listen(self._engine, "connect", _prepare_sqlite)
        try:
            with self.writing() if create else self.reading() as connection:
                self._check(connection, create)
        except InputError:
            self._engine.dispose()
            raise

    def __enter__(self) -> "Library":
        return self

    def __exit__(self, *_: object) -> None:
        self._engine.dispose()

    def _check(self, connection: Connection, create: bool) -> None:
        present = inspect(connection).get_table_names()
        self.is_new = create and not present
        if self.is_new:
            schema.metadata.create_all(connection)
            connection.execute(insert(schema.version_table).values(format_version=schema.FORMAT_VERSION))
        elif schema.version_table.name not in present:
            cause = "holds other tables, and a library needs a database of its own" if present else "is empty"
            raise InputError(f"{self.name}: is not a library: it {cause}")
        if (version := connection.scalar(select(schema.version_table.c.format_version))) != schema.FORMAT_VERSION:
            raise InputError(
                f"{self.name}: is a library of format {version}; this release reads {schema.FORMAT_VERSION}"
            )

    @contextmanager
    def _transaction(self, writes: bool) -> Iterator[Connection]:
        try:
            with self._engine.begin() as connection:
                if self._is_file:
                    connection.exec_driver_sql("BEGIN IMMEDIATE" if writes else "BEGIN")
                elif writes:
                    connection.execute(select(func.pg_advisory_xact_lock(_WRITER_LOCK_ID)))
                else:
                    connection.exec_driver_sql("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
                yield connection
        except exc.DBAPIError as error:
            cause = str(error.orig).strip().partition("\n")[0]
            raise LibraryError(f"{self.name}: {cause}") from error

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        """A read-only snapshot."""
        with self._transaction(writes=False) as connection:
            yield connection

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        """An atomic transaction. Writers are serialised, so a look-up followed by an insert is safe."""
        with self._transaction(writes=True) as connection:
            yield connection


def add_row(connection: Connection, table: Table, **values: Any) -> int:
    return connection.execute(insert(table).values(values).returning(table.c.id)).scalar_one()


def row_id(connection: Connection, table: Table, **values: Any) -> int:
    """Of the row with these values, which is added if there is none."""
    return connection.scalar(select(table.c.id).filter_by(**values)) or add_row(connection, table, **values)
