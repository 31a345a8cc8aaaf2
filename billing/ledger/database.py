"""A transaction on the ledger, which moves whole frames in and out."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import polars as pl
import sqlalchemy as sa

from billing.wording.message import Message
from schemas.frames import empty
from schemas.ledger import LedgerRow
from schemas.problems import LedgerError

WAIT_SECONDS = 3600
BATCH_ROWS = 50_000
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
    """The rows as a frame with all the table's columns; what a row does not give is empty."""
    return pl.DataFrame(rows, schema={column.name: dtype_of(column) for column in table_of(model).columns})


class Bulk(Protocol):
    """A database's own fast way for many rows."""

    def read(self, connection: sa.Connection, query: sa.Select[Any], schema: pl.Schema) -> pl.DataFrame: ...

    def add(self, connection: sa.Connection, table: sa.Table, rows: pl.DataFrame) -> None: ...


@dataclass(frozen=True)
class Ledger:
    """One transaction. With no connection, it is the ledger of books in which nothing was booked yet."""

    connection: sa.Connection | None
    bulk: Bulk

    def read(self, query: sa.Select[Any]) -> pl.DataFrame:
        schema = pl.Schema({column.name: dtype_of(column) for column in query.selected_columns})
        if self.connection is None:
            return empty(schema)
        try:
            return self.bulk.read(self.connection, query, schema)
        except (pl.exceptions.PolarsError, TypeError) as error:
            reason = str(error).partition("\n")[0]
            raise LedgerError(Message("ledger.foreign_value", reason=reason)) from error

    def highest(self, column: sa.Column[int], *where: sa.ColumnElement[bool]) -> int:
        if self.connection is None:
            return 0
        return self.connection.execute(sa.select(sa.func.max(column)).where(*where)).scalar() or 0

    def commit(self) -> None:
        """Commit before the block ends, for a caller with something to undo if that fails. Nothing may follow."""
        if self.connection is not None:
            self.connection.commit()

    def add(self, model: type[LedgerRow], rows: pl.DataFrame) -> None:
        if rows.height:
            self.copy_in(table_of(model), shaped(rows, model))

    def remove(self, table: sa.Table, *where: sa.ColumnElement[bool]) -> None:
        """For a cache. Every other table's guards refuse it."""
        assert self.connection is not None, "only a ledger that was opened for writing gives up rows"
        self.connection.execute(sa.delete(table).where(*where))

    def copy_in(self, table: sa.Table, rows: pl.DataFrame) -> None:
        assert self.connection is not None, "only a ledger that was opened for writing takes rows"
        for batch in rows.iter_slices(BATCH_ROWS):
            self.bulk.add(self.connection, table, batch)
