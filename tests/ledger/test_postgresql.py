"""PostgreSQL gives what SQLite gives, and its password stays out of sight."""

import polars as pl
import pytest
import sqlalchemy as sa

import billing
from billing.ledger.address import LedgerAddress
from billing.ledger.database import table_of
from billing.ledger.queries import INVOICE, read_among
from schemas.ledger import IssuedInvoice, Snapshot
from tests.ledger.services import PASSWORD
from tests.ledger.sites import DATABASES
from tests.ledger.stories import bill, two_customers
from tests.ledger.whole_year import AWKWARD, NOTE, whole_year


@pytest.mark.thorough
def test_a_year_through_every_command_ends_the_same_in_both_databases(sites):
    server, file = sites.new("postgresql"), sites.new("sqlite")
    for found, expected in zip(whole_year(server), whole_year(file), strict=True):
        assert found == expected
    tables = server.tables()
    assert tables == file.tables()
    assert [name for name, rows in tables.items() if not rows] == [
        "allocation",
        "milestone",
    ]  # only older formats fill them
    assert PASSWORD not in str(tables)
    assert not (server.folder / "ledger.sqlite").exists()


@pytest.mark.parametrize("kind", DATABASES)
def test_any_text_comes_back_as_it_was(sites, kind):
    site, table = sites.new(kind), table_of(Snapshot)
    site.folder.mkdir()
    texts = sorted(["", " ", '"', '""', "\\.", "\\N", "NULL", "\n", "\r", "\ufeff", "#", "t", "007", AWKWARD, NOTE])
    with LedgerAddress.of(site.folder, site.db).writing() as ledger:
        ledger.add(Snapshot, pl.DataFrame({"key": texts, "content": texts}))
        assert sorted(read_among(ledger, sa.select(table.c.content), table.c.key, texts)["content"]) == texts
        alone = ledger.read(sa.select(sa.func.nullif(table.c.key, table.c.key).label("none")))
        assert alone["none"].to_list() == [None] * len(texts)
    assert site.tables()["snapshot"] == [(text, text) for text in texts]


@pytest.mark.parametrize("analysed", [False, True])
def test_the_guards_read_a_few_rows_for_each_invoice_however_many_there_are(sites, analysed):
    site, each = sites.new("postgresql"), 100
    two_customers(site.folder).bill(2021, "2022-01-17", db=site.db)
    if analysed:
        site.sql("ANALYZE")
    with LedgerAddress.of(site.folder, site.db).writing() as ledger:
        first, turn = ledger.read(sa.select(INVOICE).where(INVOICE.c.id == 1)), pl.int_range(pl.len())
        owner = (turn % each).cast(pl.String)
        # Invoices, their cancellations, and their replacements.
        rows = pl.concat([first] * 3 * each).with_columns(
            id=turn + 3,
            count=turn + 3,
            number=turn.cast(pl.String),
            contract_id=owner,
            supply_point=owner,
            kind=pl.when(turn // each == 1).then(pl.lit("cancellation")).otherwise("kind"),
            replaces=pl.when(turn >= each).then(owner),
        )
        ledger.add(IssuedInvoice, rows)
        read = ledger.connection.exec_driver_sql(
            "SELECT sum(pg_stat_get_xact_tuples_returned(oid)) FROM pg_class "
            "WHERE relnamespace = 'public'::regnamespace"
        ).scalar_one()
    assert rows.height < read < 10 * rows.height


def test_a_database_that_holds_something_else_is_left_alone(sites):
    site = sites.new("postgresql")
    two_customers(site.folder)
    site.sql("CREATE TABLE kunden (name text)")
    with pytest.raises(billing.HeatbillError, match="not a heatbill ledger") as stop:
        bill(site)
    assert PASSWORD not in str(stop.value)
    assert site.sql("SELECT tablename FROM pg_tables WHERE schemaname = 'public'") == [("kunden",)]


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda url: url.replace("/ledger_", "/missing_"), "does not exist"),
        (lambda url: f"{url}/nowhere", "nowhere cannot be used"),
        (lambda url: f"{url.replace(f':{PASSWORD}', 'x')}&password={PASSWORD}", "does not exist"),
        (lambda url: f"{url}&colour=red", "colour"),
        (lambda url: f"{url}&port=eighty", "cannot be used"),
        (lambda url: url.replace(PASSWORD, f"a@{PASSWORD}"), "%40"),
        (lambda url: url.replace("postgresql", "postgresq"), "Name the ledger like"),
    ],
    ids=["database", "socket", "user", "option", "port", "at sign", "scheme"],
)
def test_a_wrong_url_is_explained_without_its_password(sites, books, spoil, message):
    status, output = books.command("verify", books.folder, "--db", spoil(sites.new("postgresql").db))
    assert status in (1, 2)
    assert message in " ".join(output.split())
    assert PASSWORD not in output
