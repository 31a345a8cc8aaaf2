"""The public API is promised for good. A name may be added here; none may change or go."""

import dataclasses
import inspect
import subprocess
import sys

import pytest
import typer

import billing
from billing.cli import app
from billing.workflows.output.documents import quietly
from tests.receivables.stories import billed, customer

FUNCTIONS = {
    "accounts": "books, *, date=None, contracts=None, out=None, dry_run=False, documents=True, db=None",
    "assign": (
        "books, transaction, contract=None, *, amount=None, purpose=None, ignore=False, undo=False, date=None, "
        "dry_run=False, db=None"
    ),
    "bank": "books, files=(), *, date=None, out=None, dry_run=False, db=None",
    "bill": (
        "books, period, *, date=None, out=None, contracts=None, estimate=False, plan=False, documents=True, db=None, "
        "scheduler=None, progress=…"
    ),
    "block": "books, contract, reason, *, until=None, claim=None, dry_run=False, db=None",
    "cancel": "books, number, reason, *, date=None, out=None, dry_run=False, documents=True, db=None",
    "charge": (
        "books, contract, fee, *, amount=None, on=None, date=None, out=None, dry_run=False, documents=True, db=None"
    ),
    "check": "books, *, db=None, codes=False",
    "collect": "books, *, until=None, retry=False, contracts=None, date=None, out=None, dry_run=False, db=None",
    "consumption": "books, period, *, date=None, contracts=None, out=None, documents=True, db=None, progress=…",
    "correct": (
        "books, *, numbers=None, contracts=None, date=None, out=None, estimate=False, dry_run=False, documents=True, "
        "db=None, scheduler=None, progress=…"
    ),
    "datev": "books, period, *, date=None, out=None, dry_run=False, supplement=False, db=None",
    "dun": (
        "books, *, date=None, contracts=None, threaten=False, out=None, dry_run=False, documents=True, db=None, "
        "progress=…"
    ),
    "explain": "books, number, *, db=None",
    "init": "books, *, sample='schaafheim', excel=False",
    "instalments": (
        "books, period, *, percent=None, since=None, tariff=None, contracts=None, date=None, out=None, dry_run=False,"
        " documents=True, db=None, progress=…"
    ),
    "move_ledger": "books, to, *, dry_run=False, db=None",
    "move_out": (
        "books, contract, *, on=None, reading=None, forward_to=None, successor=None, estimate=False, date=None, "
        "out=None, dry_run=False, documents=True, db=None"
    ),
    "pay_out": "books, contract, *, amount=None, date=None, dry_run=False, db=None",
    "preview": (
        "books, period, *, date=None, out=None, contracts=None, estimate=False, plan=False, documents=True, db=None, "
        "scheduler=None, progress=…"
    ),
    "prices": "books, period, *, out=None, contract=None, documents=True",
    "reconcile": "books, period, *, against=None, feed_in=None, date=None, out=None, db=None",
    "refund": "books, *, contracts=None, date=None, out=None, dry_run=False, db=None, announced=False",
    "reprint": "books, number, *, out=None, db=None",
    "reverse_payment": "books, contract, *, date=None, dry_run=False, db=None",
    "simulate": "books, period, *, tariffs=None, indices=None, contracts=None, estimate=False, out=None, db=None",
    "verify": "books, *, db=None, repair=False",
    "withdraw": "books, file, *, date=None, dry_run=False, db=None",
    "write_off": (
        "books, contract, reason, *, claim=None, amount=None, date=None, dry_run=False, db=None, "
        "waive=False, revive=False"
    ),
}
RECORDS = {
    "Accounts": "accounts open_items allocations movements held warnings out codes",
    "Address": "street postcode city",
    "Audit": "faults invoices seal postings postings_seal",
    "Bank": "transactions unmatched warnings adds_up out codes",
    "Consumption": "consumption held warnings out codes",
    "Datev": "journal sums held warnings files out codes",
    "Dunning": "dunning not_dunned held warnings out codes",
    "Instalments": "instalments held warnings out codes",
    "Orders": "orders left_out held warnings out codes",
    "Prices": "prices missing sheets out codes",
    "Reconciliation": (
        "summary differences energy held revenue bookings receivables ages open_items credits unmatched accrual "
        "against warnings workbook out codes"
    ),
    "Run": "invoices lines held warnings changes vacant out codes",
    "Sample": "folder name period",
    "Simulation": "simulation held out codes",
    "Successor": "contract_id name address",
}


def signature(function):
    """Without annotations, and with `…` for the default `progress`."""
    full = inspect.signature(function)
    bare = [each.replace(annotation=each.empty) for each in full.parameters.values()]
    return str(inspect.Signature(bare)).replace(repr(quietly), "…")[1:-1]


def test_these_are_all_the_names():
    assert sorted(billing.__all__) == dir(billing) == sorted([*FUNCTIONS, *RECORDS, "HeatbillError"])


def test_each_command_is_a_function():
    commands = {name.replace("-", "_") for name in typer.main.get_command(app).commands}
    assert commands - {"serve", "schema"} == set(FUNCTIONS)


def test_the_signatures():
    assert {name: signature(getattr(billing, name)) for name in FUNCTIONS} == FUNCTIONS


def test_the_fields_of_the_records():
    fields = {name: " ".join(each.name for each in dataclasses.fields(getattr(billing, name))) for name in RECORDS}
    assert fields == RECORDS


def test_no_internal_record_is_handed_out():
    returned = [inspect.signature(getattr(billing, name)).return_annotation for name in FUNCTIONS]
    assert {each.__name__ for each in returned if dataclasses.is_dataclass(each)} <= set(RECORDS)
    held = [each.type for name in RECORDS for each in dataclasses.fields(getattr(billing, name))]
    assert [each for each in held if "schemas." in str(each)] == []


def test_importing_it_does_not_wait_for_polars():
    subprocess.run([sys.executable, "-c", "import billing, sys; assert 'polars' not in sys.modules"], check=True)


def test_an_empty_list_of_contracts_does_not_bill_everybody(books):
    customer(books)
    with pytest.raises(billing.HeatbillError, match="'contracts' is empty"):
        books.bill(2021, "2022-01-17", contracts=[])
    assert billing.verify(books.folder).invoices == 0


def test_an_empty_list_of_numbers_does_not_correct_everything(books):
    billed(books)
    books.replace("readings", {"date": "2021-12-31"}, value=9000)
    with pytest.raises(billing.HeatbillError, match="'numbers' is empty"):
        billing.correct(books.folder, numbers=[], date="2022-02-01")
