"""Opens the ledger, and moves whole frames in and out of it."""

import sqlite3
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import polars as pl
import sqlalchemy as sa
from sqlalchemy.exc import ArgumentError, SQLAlchemyError

from billing.ledger.migrate import REVISIONS, revision_of, upgrade
from schemas.ledger import LedgerRow
from schemas.problems import LedgerError, WrongCallError

WAIT_SECONDS = 3600
_BATCH_ROWS = 50_000
_DTYPES: dict[type, pl.DataType] = {sa.Boolean: pl.Boolean(), sa.Integer: pl.Int64(), sa.Date: pl.Date()}


def table_of(model: type[LedgerRow]) -> sa.Table:
    return LedgerRow.metadata.tables[str(model.__tablename__)]


def dtype_of(column: sa.ColumnElement[Any]) -> pl.DataType:
    return next((dtype for kind, dtype in _DTYPES.items() if isinstance(column.type, kind)), pl.String())


def shaped(frame: pl.DataFrame, model: type[LedgerRow]) -> pl.DataFrame:
    """The table's columns, in its order and types. One that may be empty may be left out."""
    return frame.select(
        (pl.lit(None) if column.nullable and column.name not in frame else pl.col(column.name))
        .cast(dtype_of(column))
        .alias(column.name)
        for column in table_of(model).columns
    )


def frame_of(rows: Sequence[Mapping[str, Any]], model: type[LedgerRow]) -> pl.DataFrame:
    """With all the table's columns; what a row does not give is empty."""
    return pl.DataFrame(rows, schema={column.name: dtype_of(column) for column in table_of(model).columns})


@dataclass(frozen=True)
class Ledger:
    """One transaction. With no connection, it is the ledger of books in which nothing was booked yet."""

    connection: sa.Connection | None

    def read(self, query: sa.Select[Any]) -> pl.DataFrame:
        schema = {column.name: dtype_of(column) for column in query.selected_columns}
        parts = [pl.DataFrame(schema=schema)]
        if self.connection is None:
            return parts[0]
        # The driver's own rows, with dates as text: SQLAlchemy's conversion of each would cost more than the query.
        plain = {
            name: pl.String() if d == pl.Date else pl.Int64() if d == pl.Boolean else d for name, d in schema.items()
        }
        dates = [name for name, dtype in schema.items() if dtype == pl.Date]
        with self.connection.execute(query) as result:
            while rows := result.cursor.fetchmany(_BATCH_ROWS):
                try:
                    part = pl.DataFrame(rows, schema=plain, orient="row")
                    parts.append(part.with_columns(pl.col(dates).str.to_date("%Y-%m-%d")).cast(schema))
                except (pl.exceptions.PolarsError, TypeError) as error:
                    reason = str(error).partition("\n")[0]
                    raise LedgerError(
                        f"The ledger holds a value that heatbill did not write: {reason}. Restore it from a backup."
                    ) from error
        return pl.concat(parts, rechunk=True)

    def highest(self, column: sa.Column[int], *where: sa.ColumnElement[bool]) -> int:
        if self.connection is None:
            return 0
        return self.connection.execute(sa.select(sa.func.max(column)).where(*where)).scalar() or 0

    def commit(self) -> None:
        """Before the end of the block, for a caller that has something to undo if it fails. Nothing may follow."""
        if self.connection is not None:
            self.connection.commit()

    def add(self, model: type[LedgerRow], rows: pl.DataFrame) -> None:
        if rows.is_empty():
            return
        assert self.connection is not None, "only a ledger that was opened for writing takes rows"
        statement = str(table_of(model).insert().compile(self.connection))
        for batch in shaped(rows, model).iter_slices(_BATCH_ROWS):
            self.connection.exec_driver_sql(statement, batch.with_columns(pl.col(pl.Date).cast(pl.String)).rows())


@dataclass(frozen=True)
class LedgerAddress:
    file: Path

    @classmethod
    def of(cls, folder: Path, url: str | None) -> "LedgerAddress":
        if not url:
            return cls(folder / "ledger.sqlite")
        try:
            parsed = sa.make_url(url)
        except ArgumentError:
            parsed = None
        if parsed is None or parsed.get_backend_name() != "sqlite" or parsed.database in (None, "", ":memory:"):
            raise WrongCallError("The ledger must be a SQLite file, named like sqlite:///path/to/ledger.sqlite.")
        return cls(Path(parsed.database or ""))

    @contextmanager
    def reading(self) -> Iterator[Ledger]:
        """A view that no other run changes meanwhile. It makes no ledger where there is none."""
        if not self.file.exists():
            yield Ledger(None)
            return
        with self._transaction("BEGIN") as connection:
            revision = revision_of(connection, str(self.file))
            if revision in (None, REVISIONS[-1]):
                yield Ledger(connection if revision else None)
                return
        with self.writing() as ledger:
            yield ledger

    @contextmanager
    def writing(self) -> Iterator[Ledger]:
        """Waits for any other run, and commits all or nothing."""
        with self._transaction("BEGIN IMMEDIATE") as connection:
            if (revision := revision_of(connection, str(self.file))) != REVISIONS[-1]:
                upgrade(connection, revision, self.file)
            yield Ledger(connection)

    @contextmanager
    def _transaction(self, begin: str) -> Iterator[sa.Connection]:
        def connect() -> sqlite3.Connection:
            connection = sqlite3.connect(self.file, timeout=WAIT_SECONDS, isolation_level=None)
            # Without recursive triggers, INSERT OR REPLACE would delete a row past the guard.
            connection.executescript(
                "PRAGMA foreign_keys = ON; PRAGMA recursive_triggers = ON; PRAGMA cache_size = -65536"
            )
            return connection

        engine = sa.create_engine("sqlite://", creator=connect, poolclass=sa.NullPool)
        try:
            with engine.begin() as connection:
                connection.exec_driver_sql(begin)
                yield connection
        except (SQLAlchemyError, sqlite3.Error) as error:
            reason = getattr(error, "orig", None) or error
            raise LedgerError(
                f"The ledger {self.file} cannot be used: {reason}. Nothing was booked by this step. "
                "Check the disk space and the file's permissions, or restore it from a backup."
            ) from error
