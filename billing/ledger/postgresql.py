"""The ledger in a PostgreSQL database."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from io import BytesIO
from typing import Any
from urllib.parse import unquote

import polars as pl
import sqlalchemy as sa
from sqlalchemy.exc import SQLAlchemyError

from billing.ledger.database import WAIT_SECONDS
from billing.ledger.guards import LOCK
from billing.wording.message import Message
from schemas.problems import LedgerError

# A dead peer is noticed within two minutes, so that it neither holds the lock nor keeps a run waiting.
_CONNECTING = {"connect_timeout": 20, "keepalives_idle": 60, "keepalives_interval": 10, "keepalives_count": 6}
# The options of a URL that say where the ledger is. Others may be secret.
_PLACE = ("host", "hostaddr", "port", "dbname", "service")
_SETTINGS = (
    f"SET LOCAL lock_timeout = '{WAIT_SECONDS}s'; SET LOCAL DateStyle = ISO; SET LOCAL jit = off; "
    "SET LOCAL tcp_keepalives_idle = 60; SET LOCAL tcp_keepalives_interval = 10; SET LOCAL tcp_keepalives_count = 6"
)


@dataclass(frozen=True)
class PostgreSQL:
    url: sa.URL

    @property
    def name(self) -> str:
        url = self.url
        place = {key: value for key, value in url.query.items() if key in _PLACE}
        return unquote(str(sa.URL.create("postgresql", url.username, None, url.host, url.port, url.database, place)))

    def exists(self) -> bool:
        return True

    @contextmanager
    def transaction(self, writes: bool) -> Iterator[sa.Connection]:
        try:
            import psycopg
        except ImportError:
            raise LedgerError(Message("ledger.postgresql_not_installed")) from None

        # A writer must see what was committed while it waited for the lock. Once it has it, nothing changes.
        isolation = "READ COMMITTED" if writes else "REPEATABLE READ"
        options = {key: value for key, value in _CONNECTING.items() if key not in self.url.query}
        try:
            engine = sa.create_engine(
                self.url,
                poolclass=sa.NullPool,
                isolation_level=isolation,
                connect_args=options | {"client_encoding": "utf8"},
            )
            with engine.begin() as connection:
                connection.exec_driver_sql(_SETTINGS)
                if writes:
                    connection.exec_driver_sql(f"SELECT {LOCK}")
                try:
                    yield connection
                except psycopg.OperationalError:
                    # COPY goes past SQLAlchemy, which would otherwise try to roll back on a dead connection.
                    connection.invalidate()
                    raise
        except (SQLAlchemyError, psycopg.Error) as error:
            reason = getattr(error, "orig", None) or error
            if not isinstance(reason, psycopg.Error | SQLAlchemyError):
                raise
            raise LedgerError(
                Message("ledger.server_unusable", name=self.name, reason=" ".join(str(reason).split()))
            ) from error

    def back_up(self, connection: sa.Connection, revision: str) -> None:
        """Nothing is copied: the migration is one transaction, and backups are the server's."""

    def read(self, connection: sa.Connection, query: sa.Select[Any], schema: pl.Schema) -> pl.DataFrame:
        compiled, text = query.compile(connection, compile_kwargs={"render_postcompile": True}), BytesIO()
        with (
            _cursor(connection) as cursor,
            cursor.copy(f"COPY ({compiled}) TO STDOUT (FORMAT csv, HEADER)", compiled.params) as copy,
        ):
            for block in copy:
                text.write(block)
        flags = [name for name, dtype in schema.items() if dtype == pl.Boolean]
        rows = pl.read_csv(text.getvalue(), schema=dict(schema) | dict.fromkeys(flags, pl.String()))
        return rows.with_columns(pl.col(flags) == "t").rechunk()

    def add(self, connection: sa.Connection, table: sa.Table, rows: pl.DataFrame) -> None:
        names = ", ".join(f'"{name}"' for name in rows.columns)
        with (
            _cursor(connection) as cursor,
            cursor.copy(f'COPY "{table.name}" ({names}) FROM STDIN (FORMAT csv)') as copy,
        ):
            copy.write(rows.write_csv(include_header=False, quote_style="non_numeric"))


def _cursor(connection: sa.Connection) -> Any:
    return connection.connection.cursor()
