"""Where the ledger is, and how it is opened."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol, Self

import sqlalchemy as sa
from sqlalchemy.exc import ArgumentError

from billing.ledger.database import Bulk, Ledger
from billing.ledger.migrate import REVISIONS, revision_of, upgrade
from billing.ledger.postgresql import PostgreSQL
from billing.ledger.sqlite import SQLite
from billing.wording.message import Message
from schemas.problems import WrongCallError


class Database(Bulk, Protocol):
    @property
    def name(self) -> str:
        """The database's name for messages, without a password."""

    def exists(self) -> bool: ...

    def transaction(self, writes: bool) -> AbstractContextManager[sa.Connection]:
        """Open a transaction. One that writes waits for any other that does."""

    def back_up(self, connection: sa.Connection, revision: str) -> None:
        """Keep a copy before a migration, while the ledger is locked and unchanged."""


@dataclass(frozen=True)
class LedgerAddress:
    database: Database

    @classmethod
    def of(cls, folder: Path, url: str | None) -> Self:
        if not url:
            return cls(SQLite(folder / "ledger.sqlite"))
        try:
            parsed = sa.make_url(url)
        except (ArgumentError, ValueError):
            parsed = sa.URL.create("unknown")
        if parsed.get_backend_name() in ("postgresql", "postgres"):
            if url.count("@") > 1:
                # The rest of the password would be taken for the host, and shown in messages.
                raise WrongCallError(Message("ledger.url_with_two_ats"))
            return cls(PostgreSQL(parsed.set(drivername="postgresql+psycopg")))
        if parsed.get_backend_name() != "sqlite" or parsed.database in (None, "", ":memory:"):
            raise WrongCallError(Message("ledger.unknown_url"))
        return cls(SQLite(Path(parsed.database or "")))

    @contextmanager
    def reading(self) -> Iterator[Ledger]:
        """A view that no other run changes meanwhile. It makes no ledger where there is none."""
        database = self.database
        if not database.exists():
            yield Ledger(None, database)
            return
        with database.transaction(writes=False) as connection:
            revision = revision_of(connection, database.name)
            if revision in (None, REVISIONS[-1]):
                yield Ledger(connection if revision else None, database)
                return
        with self.writing() as ledger:
            yield ledger

    @contextmanager
    def glancing(self) -> Iterator[Ledger]:
        """A view that changes nothing: a ledger that would have to be migrated first looks empty."""
        database = self.database
        if not database.exists():
            yield Ledger(None, database)
            return
        with database.transaction(writes=False) as connection:
            yield Ledger(connection if revision_of(connection, database.name) == REVISIONS[-1] else None, database)

    @contextmanager
    def writing(self) -> Iterator[Ledger]:
        """A transaction that waits for any other run, and commits all or nothing."""
        with self.database.transaction(writes=True) as connection:
            if (revision := revision_of(connection, self.database.name)) != REVISIONS[-1]:
                if revision:
                    self.database.back_up(connection, revision)
                upgrade(connection)
            yield Ledger(connection, self.database)
