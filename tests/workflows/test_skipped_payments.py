"""Payments files that are wholly booked are skipped, and every command does what it would if it read them all."""

import os
import random
import sqlite3
from contextlib import closing, suppress
from datetime import date, timedelta

import polars as pl
import pytest

import billing
from billing.books import file_versions
from billing.ledger import payments as ledger_payments
from billing.receivables.subledger import Subledger
from billing.workflows.steps.session import session
from schemas.id_ranges import IdRanges
from tests.workflows.households import household, reasons, sql

SEEDS = [int(seed) for seed in os.environ.get("SEEDS", "1 2").split()]


@pytest.fixture(autouse=True)
def _customers(books):
    for n in (1, 2, 3):
        household(books, n)


def skipped(books):
    with session(books.folder, None, "2022-06-01", writes=False) as current:
        return [file.version.name for file in current.books.payment_files.skipped]


def book(books, day="2021-12-01"):
    billing.accounts(books.folder, date=day)


def test_a_file_is_skipped_once_all_its_rows_are_booked(books):
    books.payment("2021-03-10", "100.00", file="payments-march")
    books.payment("2021-03-10", "100.00", file="payments-spring")
    books.payment("2021-04-10", "100.00", file="payments-spring")
    books.payment("2021-03-10", "100.00", "C-9", file="payments-unknown")
    book(books, "2021-03-31")
    assert skipped(books) == ["payments-march.csv"]
    book(books)
    assert skipped(books) == ["payments-march.csv", "payments-spring.csv"]
    books.settings('[files]\ndecimal = ","')
    assert skipped(books) == []


@pytest.mark.parametrize("recent_ns", [0, 10**12])
def test_an_edit_that_keeps_the_size_and_time_of_a_file_is_noticed(books, monkeypatch, recent_ns):
    monkeypatch.setattr(file_versions, "RECENT_NS", recent_ns)
    books.payment("2021-03-10", "100.00")
    book(books)
    assert sql(books, "SELECT stamp IS NULL FROM payment_file") == [(bool(recent_ns),)]
    before = (path := books.folder / "payments.csv").stat()
    books.replace("payments", {}, amount="900.00")
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert reasons(books.preview(2021, "2022-01-10")) == ["C-1 payment_changed"]


def test_a_file_that_returns_after_its_payment_was_reversed_is_booked_again(books):
    books.payment("2021-03-10", "100.00")
    book(books)
    away = (books.folder / "payments.csv").rename(books.folder / "away")
    billing.reverse_payment(books.folder, "C-1", date="2021-12-02")
    away.rename(books.folder / "payments.csv")
    book(books, "2021-12-03")
    assert sql(books, "SELECT amount FROM payment") == [(10_000,), (-10_000,), (10_000,)]


def test_a_skipped_file_is_read_again_when_one_of_its_contracts_is_removed(books):
    books.payment("2021-03-10", "100.00", "C-2")
    book(books)
    books.remove("contracts", contract_id="C-2")
    assert "payments.csv" in books.preview(2021, "2022-01-10").warnings["file"]


def test_payments_that_were_put_away_are_compared_again_only_after_a_cancellation(books, monkeypatch):
    books.payment("2021-03-10", "100.00")
    number = books.bill(2021, "2022-01-10").invoices["number"][0]
    (books.folder / "payments.csv").unlink()
    book(books, "2022-01-11")
    with monkeypatch.context() as patched, session(books.folder, None, "2022-01-12", writes=False) as current:
        patched.delattr(Subledger, "in_full")
        assert current.payment_rows.gone.is_empty()
    billing.cancel(books.folder, number, "Irrtum", date="2022-01-12", documents=False)
    assert reasons(books.preview(2021, "2022-01-13")) == ["C-1 payment_changed"]


def test_id_ranges_behave_like_a_set():
    chance, every = random.Random(1), pl.Series(range(1, 21))
    for _ in range(50):
        one, other = (set(chance.sample(range(1, 21), chance.randrange(20))) for _ in range(2))
        ones, others = (pl.Series(list(ids), dtype=pl.Int64) for ids in (one, other))
        ranges = IdRanges.parse(str(IdRanges.of(ones)))
        found = (ranges.without(others), IdRanges.union([ranges, IdRanges.of(others)]), ranges.others(15))
        assert [set(every.filter(each.has(every))) for each in found] == [
            one - other,
            one | other,
            {*range(1, 16)} - one,
        ]


class Clerk:
    """Edits one folder at random, and gives each command to two ledgers, of which one never keeps its cache."""

    def __init__(self, books, seed, scratch):
        self.books, self.chance, self.scratch = books, random.Random(seed), scratch
        self.day, self.files, self.away, self.count = date(2021, 12, 10), {}, {}, 0

    def row(self):
        pick = self.chance.choice
        day = pick([date(2021, 3, 10)] * 3 + [self.day, self.day - timedelta(4), self.day + timedelta(15)])
        return f"C-{pick('123')},{day},{pick(['100.00'] * 4 + ['50.00', '-100.00'])},{pick(['', '', 'instalment'])}"

    def save(self, name, rows):
        self.files[name] = rows
        self.books.write(name, "\n".join(["contract_id,date,amount,purpose", *rows]))

    def put_away(self, name):
        self.away[name] = self.files.pop(name)
        (self.books.folder / name).unlink()

    def edit(self):
        pick, self.count = self.chance.choice, self.count + 1
        new, known = f"payments-{pick('abc')}{self.count}.csv", [row for rows in self.files.values() for row in rows]
        for copy in [name for name in self.files if "copy" in name]:
            self.put_away(copy)
        name = pick([name for name, rows in self.files.items() if rows] or [None])
        edits = "new new overlap overlap twin append move change delete away away back back copy contract setting none"
        match edit := pick(edits.split()) if name else "new":
            case "new":
                self.save(new, [self.row() for _ in range(3)])
            case "overlap":
                self.save(new, [pick(known), pick(known), self.row()])
            case "twin" | "append":
                self.save(name, [*self.files[name], pick(known) if edit == "twin" else self.row()])
            case "move" | "change" | "delete":
                first, *rest = self.files[name]
                self.save(name, [first.replace("00.00", "01.00"), *rest] if edit == "change" else rest)
                if edit == "move":
                    self.save(new, [first])
            case "away":
                self.put_away(name)
            case "back" if self.away:
                self.save(name := pick(list(self.away)), self.away.pop(name))
            case "copy":
                self.save("payments copy.csv", [row.replace("50.00", "51.00") for row in self.files[name]])
            case "contract":
                last = self.books.rows["contracts"][-1]
                changes = [{"contract_id": "C-03"}, {"start": "soon"}, {"end": "2021-12-31"}, {}, {}]
                last |= {"contract_id": "C-3", "start": "2021-01-01", "end": ""} | pick(changes)
                self.books.add("contracts", [])
            case "setting":
                self.books.settings(pick(["", '[files.columns.payments]\npurpose = "reference"']))
        return edit

    def command(self):
        pick, folder, self.day = self.chance.choice, self.books.folder, self.day + timedelta(self.chance.randrange(12))
        contract, on = f"C-{pick('123')}", {"date": self.day}
        numbers = self.rows("kept", "SELECT number FROM invoice WHERE kind != 'cancellation'")
        held = self.seen("kept")["vanished"]
        match pick(["accounts", "bill"] * 3 + ["one", "cancel", "bank", "reconcile"] + ["reverse"] * 4 * bool(held)):
            case "one":
                return lambda to: billing.accounts(folder, contracts=[contract], **on, **to)
            case "bill" if self.day.year > 2021:
                return lambda to: billing.bill(folder, 2021, documents=False, **on, **to)
            case "cancel" if numbers:
                (number,) = pick(numbers)
                return lambda to: billing.cancel(folder, number, "Irrtum", documents=False, **on, **to)
            case "reverse":
                contract = pick(held)["contract_id"]
                return lambda to: billing.reverse_payment(folder, contract, db=to["db"], **on)
            case "bank":
                statement = self.scratch / f"statement-{self.count}.csv"
                entry = f"{self.day:%d.%m.%Y};100,00;Erika Mustermann;Vertrag {contract} Nr {self.count}"
                statement.write_text(f"Buchungstag;Betrag;Name;Verwendungszweck\n{entry}\n")
                return lambda to: billing.bank(folder, statement, **on, **to)
            case "reconcile" if self.day.year > 2021:
                return lambda to: billing.reconcile(folder, 2021, **on, **to).differences.rows()
        return lambda to: billing.accounts(folder, **on, **to)

    def url(self, ledger):
        return f"sqlite:///{self.scratch / ledger}.sqlite"

    def rows(self, ledger, statement):
        if not (file := self.scratch / f"{ledger}.sqlite").exists():
            return []
        with closing(sqlite3.connect(file)) as connection, connection:
            return connection.execute(statement).fetchall()

    def seen(self, ledger):
        with session(self.books.folder, self.url(ledger), self.day, writes=False) as current:
            assert ledger == "kept" or not current.books.payment_files.skipped
            rows = current.payment_rows
            return {
                "new": rows.new.select("contract_id", "date", "amount", "purpose", "reference", "file", "row").rows(),
                "vanished": rows.vanished.to_dicts(),
                "findings": sorted(current.findings.rows(), key=str),
                "bad rows": current.books.bad_rows.rows(),
            }

    def outcome(self, ledger, command):
        seen, result = self.seen(ledger), "refused"
        with suppress(billing.HeatbillError):
            result = command({"db": self.url(ledger), "out": self.scratch / f"{ledger}-{self.count}"})
        if ledger == "emptied":
            for table in ("payment_file", "payment_cache"):
                self.rows(ledger, f"DELETE FROM {table}")
        booked = [self.rows(ledger, f"SELECT * FROM {table} ORDER BY id") for table in ("payment", "posting")]
        return seen, result if isinstance(result, list | str) else None, booked


@pytest.mark.parametrize("seed", SEEDS)
def test_random_edits_and_commands_end_alike_with_and_without_the_cache(books, tmp_path_factory, monkeypatch, seed):
    if seed % 2:
        monkeypatch.setattr(file_versions, "RECENT_NS", 0)
        monkeypatch.setattr(ledger_payments, "_FEW_CONTRACTS", 0)
    clerk, edits, remembered = Clerk(books, seed, tmp_path_factory.mktemp("ledgers")), [], set()
    for _ in range(24):
        edits.append(clerk.edit())
        command = clerk.command()
        assert clerk.outcome("kept", command) == clerk.outcome("emptied", command), edits
        remembered.update(clerk.rows("kept", "SELECT name FROM payment_file"))
    assert remembered
