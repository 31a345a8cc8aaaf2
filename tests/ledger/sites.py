"""A books folder with its ledger in either database, so that one test serves both."""

import datetime
import os
import shutil
import sqlite3
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

from schemas import account_tables, bank_tables  # noqa: F401  # they add their tables to the metadata
from schemas.ledger import LedgerRow
from tests.ledger.services import server_of

DATABASES = SQLITE, POSTGRESQL = "sqlite", "postgresql"
_BY_THE_CLOCK = ("recorded_at", "stamp")
THOROUGH = bool(os.environ.get("HEATBILL_THOROUGH"))


def cases(every, **usual):
    """Each case on each database if thorough; otherwise those whose indexes are given for it."""
    return [(kind, *case) for kind in DATABASES for n, case in enumerate(every) if THOROUGH or n in usual[kind]]


@dataclass(frozen=True)
class Site:
    folder: Path
    db: str | None = None
    name: str | None = None
    """Of its PostgreSQL database."""

    def connect(self):
        """As any other program would reach the ledger. Each statement commits, unless a transaction is begun."""
        if self.db is None:
            return sqlite3.connect(self.folder / "ledger.sqlite", isolation_level=None, check_same_thread=False)
        import psycopg

        return psycopg.connect(self.db, autocommit=True)

    @property
    def refusal(self):
        """What that connection raises when a guard or a constraint objects."""
        if self.db is None:
            return sqlite3.IntegrityError
        import psycopg

        return psycopg.IntegrityError

    def sql(self, statement):
        """The rows, with days as text."""
        with closing(self.connect()) as connection:
            cursor = connection.execute(statement)
            found = cursor.fetchall() if cursor.description else []
        return [tuple(str(cell) if isinstance(cell, datetime.date) else cell for cell in row) for row in found]

    def alter(self, script):
        """Past the guards, which are in place again afterwards, so that only the rows can tell."""
        with closing(self.connect()) as connection:
            if self.db is not None:
                unchecked = "ALTER TABLE invoice DROP CONSTRAINT totals_add_up"
                connection.execute(f"SET session_replication_role = replica; {unchecked}; {script}")
                return
            triggers = connection.execute("SELECT name, sql FROM sqlite_master WHERE type = 'trigger'").fetchall()
            dropped, restored = (f"DROP TRIGGER {name};" for name, _ in triggers), (f"{sql};" for _, sql in triggers)
            connection.executescript(
                f"PRAGMA ignore_check_constraints = ON; BEGIN; {''.join(dropped)} {script}; {''.join(restored)} COMMIT"
            )

    def tables(self):
        """Every row of the ledger, less the times of the clock and the files."""
        found = {}
        for name, table in LedgerRow.metadata.tables.items():
            columns = ", ".join(f'"{column.name}"' for column in table.columns if column.name not in _BY_THE_CLOCK)
            # Each table's key comes first, and decides the order.
            found[name] = sorted(self.sql(f"SELECT {columns} FROM {name}"))
        return found


class Sites:
    def __init__(self, config, folders):
        self._config, self._folders, self.names = config, folders, []

    def new(self, kind, template=None):
        """Neither its folder nor its ledger's tables exist yet."""
        folder = self._folders.mktemp("site") / "books"
        if kind == SQLITE:
            return Site(folder)
        server = server_of(self._config)
        self.names.append(name := server.create(template))
        return Site(folder, server.url(name), name)

    def copy(self, site, **options):
        made = self.new(POSTGRESQL if site.db else SQLITE, site.name)
        shutil.copytree(site.folder, made.folder, **options)
        return made


@contextmanager
def sites_for(config, folders):
    sites = Sites(config, folders)
    yield sites
    for name in sites.names:
        server_of(config).drop(name)
