"""Opening the database, for the one writer and for any number of readers."""

import os
import shutil
import sqlite3
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path

from sqlite_utils import Database, Migrations

from monitor._common.errors import MonitorError
from monitor._common.fingerprints import fingerprint_of
from monitor._store.migrations import MIGRATIONS

__all__ = [
    "Database",
    "content_fingerprint",
    "copy_in_memory",
    "open_for_reading",
    "open_for_writing",
    "upsert",
]

_BUSY_SECONDS = 20
# Too large to read in every cycle. They change only together with a day's revision, a watch's
# mark or a station list's entry.
_DERIVED_TABLES = {"hourly_sums", "rises", "closing_prices", "group_sums", "windows", "listings"}
_OUTBOX_TABLES = {"messages", "deliveries", "delivery_settings", "refused_addresses"}


@contextmanager
def open_for_writing(path: Path) -> Iterator[Database]:
    """Open the database, making or migrating it if need be. The caller holds the writer's lock."""
    if not path.exists():
        path.touch(mode=0o600)  # SQLite gives its -wal and -shm files the same mode.
    with closing(sqlite3.connect(path, timeout=_BUSY_SECONDS)) as connection:
        db = Database(connection, execute_plugins=False)
        migrations = _migrations(db, path)
        db.enable_wal()
        # After a power cut, mail that was marked as sent must still be marked.
        db.execute("PRAGMA synchronous = FULL")
        db.execute("PRAGMA foreign_keys = ON")
        if migrations.pending(db):
            migrations.apply(db)
        yield db


@contextmanager
def open_for_reading(path: Path) -> Iterator[Database]:
    """Open an unchanging snapshot. A missing or older file is migrated in memory, never on disk."""
    with (
        _openable(path) as location,
        closing(sqlite3.connect(location, timeout=_BUSY_SECONDS)) as connection,
        closing(sqlite3.connect(":memory:")) as copy,
    ):
        db = Database(connection, execute_plugins=False)
        migrations = _migrations(db, path)
        if migrations.pending(db):
            connection.backup(copy)
            db = Database(copy, execute_plugins=False)
            migrations.apply(db)
        db.execute("PRAGMA query_only = ON")
        db.begin()
        yield db


@contextmanager
def copy_in_memory(db: Database) -> Iterator[Database]:
    """A copy that a reading command may change, to work out what no writer has yet."""
    with closing(sqlite3.connect(":memory:")) as copy:
        db.conn.backup(copy)
        yield Database(copy, execute_plugins=False)


def upsert(db: Database, table: str, key: Mapping[str, object], row: Mapping[str, object]) -> None:
    """Insert a row, or update the one with that key. The library's reads the schema each time."""
    columns = [*key, *row]
    db.execute(
        f"""INSERT INTO {table} ({", ".join(columns)}) VALUES (:{", :".join(columns)})
        ON CONFLICT DO UPDATE SET ({", ".join(row)}) = (:{", :".join(row)})""",
        {**key, **row},
    )


def content_fingerprint(db: Database) -> str:
    """A fingerprint that changes whenever anything stored does, apart from the outbox."""
    names = sorted(set(db.table_names()) - _DERIVED_TABLES - _OUTBOX_TABLES)
    tables = [db.execute(f'SELECT * FROM "{name}"').fetchall() for name in names]
    return fingerprint_of(repr(tables).encode())


@contextmanager
def _openable(path: Path) -> Iterator[Path | str]:
    """Where SQLite can open a database. Even to read one, it needs a -shm file beside it."""
    if not path.exists():
        yield ":memory:"
    elif os.access(path.parent, os.W_OK) or Path(f"{path}-shm").exists():
        yield path
    else:
        with tempfile.TemporaryDirectory() as folder:
            for part in (path, Path(f"{path}-wal")):
                if part.exists():
                    shutil.copyfile(part, Path(folder, part.name))
            yield Path(folder, path.name)


def _migrations(db: Database, path: Path) -> Migrations:
    if sqlite3.sqlite_version_info < (3, 37):  # For STRICT tables.
        raise MonitorError(
            f"This Python has SQLite {sqlite3.sqlite_version}. Use one with 3.37 or newer."
        )
    migrations = Migrations("reset-hour-monitor")
    for name, script in MIGRATIONS.items():
        migrations(name=name)(lambda db, script=script: db.executescript(script))
    applied = [each.name for each in migrations.applied(db)]
    if not applied and any(not name.startswith("_") for name in db.table_names()):
        raise MonitorError(f"{path} is a database that the monitor did not make. Check --state.")
    if any(name not in MIGRATIONS for name in applied):
        raise MonitorError(
            f"{path} was written by a newer release of reset-hour-monitor. Upgrade to open it."
        )
    return migrations
