"""The finished trials of a screen, on disk, so that it can go on after any kind of end."""

import json
import sqlite3
import zlib
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from spikeheap.connectome.experiment import Outcome
from spikeheap.errors import InputError

_TABLES = (
    "settings (json TEXT)",
    "trials (number INTEGER PRIMARY KEY, counts BLOB, spikes BLOB, events, clocks, saturated,"
    " misses, memory_bytes)",
)


class Journal:
    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database
        self.done: int = database.execute("SELECT count(*) FROM trials").fetchone()[0]

    def add(self, outcome: Outcome) -> None:
        row = (self.done, _packed(outcome.counts), _packed(outcome.spikes), *outcome[2:])
        self._database.execute("INSERT INTO trials VALUES (?, ?, ?, ?, ?, ?, ?, ?)", row)
        self.done += 1

    def __iter__(self) -> Iterator[Outcome]:
        rows = self._database.execute("SELECT * FROM trials ORDER BY number")
        for _, counts, spikes, *figures in rows:
            yield Outcome(_unpacked(counts), _unpacked(spikes), *figures)


def journal_of(table: Path) -> Path:
    return table.with_name(f"{table.name}.progress")


@contextmanager
def open_journal(path: Path | None, settings: Mapping[str, Any]) -> Iterator[Journal]:
    """It is locked meanwhile, and deleted if the block succeeds. Without a path it is temporary."""
    afresh, journal, finished = f"delete {path} to start afresh", None, False
    try:
        with closing(sqlite3.connect(path or "", timeout=0, isolation_level=None)) as database:
            # With the lock held throughout, the log needs no shared memory, as on NFS.
            for pragma in "locking_mode = EXCLUSIVE", "journal_mode = WAL", "synchronous = NORMAL":
                database.execute(f"PRAGMA {pragma}")
            database.execute("BEGIN EXCLUSIVE")
            for table in _TABLES:
                database.execute(f"CREATE TABLE IF NOT EXISTS {table}")
            journal = Journal(database)
            if journal.done:
                before = json.loads(database.execute("SELECT json FROM settings").fetchone()[0])
                if changes := _changes(before, json.loads(json.dumps(settings))):
                    raise InputError(
                        f"{path} holds {journal.done:,} trials of a screen that differs in "
                        f"{changes}; repeat that screen to finish it, or {afresh}"
                    )
            else:
                database.execute("DELETE FROM settings")
                database.execute("INSERT INTO settings VALUES (?)", [json.dumps(settings)])
            database.execute("COMMIT")
            yield journal
            finished = True
    except (sqlite3.Error, zlib.error) as error:
        name = getattr(error, "sqlite_errorname", "")
        if name.startswith("SQLITE_BUSY"):
            raise InputError(f"{path} is in use: this screen is already running") from None
        if name.startswith(("SQLITE_FULL", "SQLITE_IOERR", "SQLITE_CANTOPEN", "SQLITE_READONLY")):
            raise InputError(f"cannot write {path or 'a temporary file'}: {error}") from None
        raise InputError(f"cannot go on from {path} ({error}); {afresh}") from None
    finally:
        if path and journal and (finished or not journal.done):
            path.unlink(missing_ok=True)


def _changes(before: Mapping[str, Any], now: Mapping[str, Any]) -> str:
    def named(name: str) -> str:
        old, new = before.get(name), now.get(name)
        return name if len(str(old)) > 20 else f"{name} ({old}, now {new})"

    return ", ".join(named(name) for name in {**now, **before} if before.get(name) != now.get(name))


def _packed(rows: Any) -> bytes | None:
    return None if rows is None else zlib.compress(rows.astype("<i4").tobytes(), 1)


def _unpacked(data: bytes | None) -> Any:
    return None if data is None else np.frombuffer(zlib.decompress(data), "<i4").reshape(2, -1)
