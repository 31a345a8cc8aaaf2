"""The commands that book on accounts, the books that they start from, and what they leave behind."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import sqlalchemy as sa
from alembic import command as alembic
from alembic.config import Config

import billing
from billing.ledger import migrate
from billing.ledger.guards import CACHES
from tests.exchange.statements import Entry, camt
from tests.folder import Books
from tests.ledger.stories import files
from tests.receivables.matching.stories import IBANS, customers
from tests.released.make_books import HERE

STATEMENT = [
    Entry("2022-02-01", 30_000, "Rechnung 2022-000003"),
    Entry("2022-02-01", 5000, "Danke", "Jürgen Weiß"),
    Entry("2022-02-02", 4000, "Vertrag C-2", iban=IBANS["C-2"]),
]


def bank(site):
    return billing.bank(site.folder, site.folder / "bank" / "februar.xml", date="2022-02-03", db=site.db)


def dun(site):
    return billing.dun(site.folder, date="2022-03-01", db=site.db)


def collect(site):
    return billing.collect(site.folder, date="2022-02-08", db=site.db)


def refund(site):
    return billing.refund(site.folder, date="2022-01-25", db=site.db)


def instalments(site):
    return billing.instalments(site.folder, 2022, date="2022-01-25", db=site.db)


def raised_instalments(site):
    change = {"percent": 10, "since": "2022-04-01", "contracts": ["C-2"]}
    return billing.instalments(site.folder, 2022, **change, date="2022-01-25", db=site.db)


def migration(site):
    """The first command that books on a ledger of format 0004, and so posts its facts."""
    return billing.bank(site.folder, site.folder / "bank" / "2023-12-20.csv", date="2024-02-01", db=site.db)


def billed_with_plans(site):
    """C-1 has paid 500.00 too much, C-2 and C-12 nothing, and C-3 has no plan yet. A row of C-2 is not booked."""
    books = Books(site.folder)
    customers(books, mandates=True)
    books.payment("2021-06-10", "1715.94", "C-1", purpose="instalment")
    books.bill(2021, "2022-01-17", plan=True, db=site.db)
    books.contract("C-3", start="2022-01-01", expected_kwh=10_000)
    books.payment("2022-01-21", 40, "C-2")
    books.write("bank/februar.xml", camt(STATEMENT).decode())
    shutil.rmtree(site.folder / "out", ignore_errors=True)
    return site


def in_the_fourth_format(site):
    """The books that the release kept. On PostgreSQL, their rows are copied into tables of that format."""
    shutil.copytree(HERE / "books", site.folder)
    if site.db is None:
        return site
    engine = sa.create_engine(sa.make_url(site.db).set(drivername="postgresql+psycopg"), poolclass=sa.NullPool)
    with engine.begin() as connection:
        config = Config(attributes={"connection": connection})
        config.set_main_option("script_location", str(Path(migrate.__file__).with_name("migrations")))
        alembic.upgrade(config, "0004")
    with closing(sqlite3.connect(site.folder / "ledger.sqlite")) as old, closing(site.connect()) as new:
        new.execute("SET session_replication_role = replica")
        tables = old.execute("SELECT name FROM sqlite_master WHERE type = 'table' AND name != 'alembic_version'")
        for (table,) in tables.fetchall():
            rows = old.execute(f"SELECT * FROM {table}")
            columns = ", ".join(f'"{column[0]}"' for column in rows.description)
            with new.cursor().copy(f'COPY "{table}" ({columns}) FROM STDIN') as copy:
                for row in rows:
                    copy.write_row(row)
    (site.folder / "ledger.sqlite").unlink()
    return site


def outcome(site):
    """The audit, every booked row, and the files. A repeated command adds a run, and its tables report on that run."""
    audit = billing.verify(site.folder, db=site.db)
    booked = {name: rows for name, rows in site.tables().items() if name not in {"run", "delivery", *CACHES}}
    written = {name: content for name, content in files(site.folder).items() if not name.startswith("ledger.sqlite")}
    return {
        "faults": audit.faults.rows(),
        "seals": (audit.seal, audit.postings_seal),
        **booked,
        **{name: None if name.endswith(".csv") else content for name, content in written.items()},
    }
