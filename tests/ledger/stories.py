"""Three commands, the books that each starts from, and what they leave behind."""

import sqlite3
from contextlib import closing

import billing
from billing.books.folder import read_books
from tests.folder import Books


def bill(site):
    return billing.bill(site.folder, 2021, date="2022-01-17", db=site.db)


def move_out(site):
    return billing.move_out(
        site.folder,
        "C-1",
        on="2021-09-30",
        reading=6000,
        forward_to=billing.Address("Neuer Weg 9", "54321", "Anderstadt"),
        successor=billing.Successor("C-9", "Max Nachmieter"),
        date="2022-01-20",
        db=site.db,
    )


def correct(site):
    return billing.correct(site.folder, date="2022-01-25", db=site.db)


def two_customers(folder):
    books = Books(folder)
    for n in (1, 2):
        books.contract(f"C-{n}")
        books.readings(f"P-{n}", f"M-{n}", {"2020-12-31": 0, "2021-12-31": 10_000 * n})
        books.payment("2021-06-01", 500, f"C-{n}")
    return books


def before(command, site):
    """`bill` finds no ledger. `move_out` comes after the year was billed, and adds to a file that has a row."""
    books = two_customers(site.folder)
    if command is not bill:
        books.bill(2021, "2022-01-17", db=site.db)
    if command is move_out:
        books.write("readings.entered.csv", "supply_point,meter_id,date,value\nP-2,M-2,2022-01-10,20500\n")
    if command is correct:
        books.replace("readings", {"value": 10_000}, value=9000)
    return site


def rows(ledger, query):
    with closing(sqlite3.connect(ledger)) as connection:
        return connection.execute(query).fetchall()


def files(folder):
    return {str(path.relative_to(folder)): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def outcome(site):
    """The audit, whose seal covers every invoice, and all files. Reports on a single run count only by their name."""
    audit, found = billing.verify(site.folder, db=site.db), files(site.folder)
    found.pop("ledger.sqlite", None)
    reports = ("/invoices.csv", "/changes.csv", "/warnings.csv")
    return {
        "faults": audit.faults.rows(),
        "seal": (audit.invoices, audit.seal),
        "payments": site.sql("SELECT id, contract_id, date, amount FROM payment ORDER BY id"),
        **{name: None if name.endswith(reports) else content for name, content in found.items()},
    }


def parts_of_move_out(folder):
    """Whether the next command would find its end, its address, its reading and its successor."""
    books = read_books(folder)
    return {
        str(books.contracts.filter(contract_id="C-1")["end"][0]) == "2021-09-30",
        "Anderstadt" in books.terms["city"],
        6000 * 10**6 in books.readings["value"],
        "C-9" in books.contracts["contract_id"],
    }
