"""The ledger as a SQLite file."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import polars as pl
import sqlalchemy as sa
from sqlalchemy.exc import SQLAlchemyError

from billing.ledger.database import BATCH_ROWS, WAIT_SECONDS
from billing.wording.message import Message, Text
from schemas.frames import empty
from schemas.problems import LedgerError

# The guards' fixed cost is paid once a statement. The widest table stays below the 999 parameters of an old SQLite.
_ROWS_A_STATEMENT = 20
_USUAL_REASONS = (
    Message("ledger.sqlite_busy"),
    Message("ledger.sqlite_cantopen"),
    Message("ledger.sqlite_corrupt"),
    Message("ledger.sqlite_full"),
    Message("ledger.sqlite_ioerr"),
    Message("ledger.sqlite_notadb"),
    Message("ledger.sqlite_readonly"),
)


@lru_cache(maxsize=8)
def _engine(file: Path) -> sa.Engine:
    """The engine for a file. It keeps its compiled statements, but no connection."""

    def connect() -> sqlite3.Connection:
        connection = sqlite3.connect(file, timeout=WAIT_SECONDS, isolation_level=None)
        # Without recursive triggers, INSERT OR REPLACE would delete a row past the guard.
        connection.executescript("PRAGMA foreign_keys = ON; PRAGMA recursive_triggers = ON; PRAGMA cache_size = -65536")
        # Each statement that fires a guard keeps a journal of its own, which would otherwise be a file.
        connection.execute("PRAGMA temp_store = MEMORY")
        return connection

    return sa.create_engine("sqlite://", creator=connect, poolclass=sa.NullPool)


@dataclass(frozen=True)
class SQLite:
    file: Path

    @property
    def name(self) -> str:
        return str(self.file)

    def exists(self) -> bool:
        return self.file.exists()

    @contextmanager
    def transaction(self, writes: bool) -> Iterator[sa.Connection]:
        try:
            with _engine(self.file).begin() as connection:
                connection.exec_driver_sql("BEGIN IMMEDIATE" if writes else "BEGIN")
                yield connection
        except (SQLAlchemyError, sqlite3.Error) as error:
            reason = getattr(error, "orig", None) or error
            if not isinstance(reason, sqlite3.Error | SQLAlchemyError):
                raise
            raise LedgerError(Message("ledger.file_unusable", name=self.file, reason=_reason(reason))) from error

    def back_up(self, connection: sa.Connection, revision: str) -> None:
        copy = self.file.with_name(f"{self.file.name}.format-{revision}.bak")
        partial = copy.with_name(f"{copy.name}.part")
        partial.unlink(missing_ok=True)
        # SQLite's own backup, since closing a second handle on the file would release its lock.
        with closing(sqlite3.connect(self.file)) as source, closing(sqlite3.connect(partial)) as target:
            source.backup(target)
        partial.replace(copy)

    def read(self, connection: sa.Connection, query: sa.Select[Any], schema: pl.Schema) -> pl.DataFrame:
        # The driver's own rows, with dates as text: SQLAlchemy's conversion of each would cost more than the query.
        plain = {name: {pl.Date: pl.String, pl.Boolean: pl.Int64}.get(type(d), d) for name, d in schema.items()}
        dates = [name for name, dtype in schema.items() if dtype == pl.Date]
        parts = []
        with connection.execute(query) as result:
            while rows := result.cursor.fetchmany(BATCH_ROWS):
                part = pl.DataFrame(rows, schema=plain, orient="row")
                parts.append(part.with_columns(pl.col(dates).str.to_date("%Y-%m-%d")).cast(schema))
        return pl.concat(parts, rechunk=True) if parts else empty(schema)

    def add(self, connection: sa.Connection, table: sa.Table, rows: pl.DataFrame) -> None:
        plain = rows.cast({pl.Date: pl.String, pl.Boolean: pl.Int8})
        whole = plain.height // _ROWS_A_STATEMENT * _ROWS_A_STATEMENT
        for part, at_once in ((plain.head(whole), _ROWS_A_STATEMENT), (plain.slice(whole), 1)):
            if part.height:
                connection.exec_driver_sql(*_insert(table.name, part, at_once))


def _reason(error: Exception) -> Text:
    """SQLite's reason as a message, if it is one of the usual ones."""
    text = str(error)
    return next((known for known in _USUAL_REASONS if known.worded("en") == text), text)


def _insert(table: str, rows: pl.DataFrame, at_once: int) -> tuple[str, list[tuple[Any, ...]]]:
    """The statement and its parameters. Binding a None costs the driver many times what a value does, so empty
    columns are left out, and an empty cell goes as a value that the column does not hold."""
    marks, cells = {}, []
    for column in rows.iter_columns():
        if column.null_count() == rows.height:
            continue
        stand_in = "~" if column.dtype == pl.String else -1
        swapped = column.has_nulls() and not (column == stand_in).any()
        marks[column.name] = f"NULLIF(?, {stand_in!r})" if swapped else "?"
        cells.append(iter((column.fill_null(stand_in) if swapped else column).to_list()))
    names, row = ", ".join(f'"{name}"' for name in marks), f"({', '.join(marks.values())})"
    return f"INSERT INTO {table} ({names}) VALUES {', '.join([row] * at_once)}", list(
        zip(*cells * at_once, strict=True)
    )
