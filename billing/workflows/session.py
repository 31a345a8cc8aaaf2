"""What every workflow begins with: the books, and the ledger in one transaction."""

import datetime
import difflib
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Self

import polars as pl

from billing.books.entering import finish
from billing.books.folder import fingerprint, read_books
from billing.ledger import queries
from billing.ledger.address import LedgerAddress
from billing.ledger.database import Ledger, shaped, table_of
from billing.ledger.issue import next_run, record_run
from billing.ledger.moving import refuse_if_moved
from billing.pricing.audit import formula_problems
from billing.receivables.booking import Booking, book_payments, new_openings
from billing.workflows.workers import Workers
from schemas.account_tables import Entry
from schemas.billed import Billed, History
from schemas.books import Books
from schemas.findings import as_problems
from schemas.ledger import LedgerRow, Payment
from schemas.model import EARLIEST_DAY, LATEST_DAY
from schemas.problems import BrokenBooksError, HeatbillError, Problem, WrongCallError

Folder = str | os.PathLike[str]
Day = datetime.date | str | None


def day_of(day: Day) -> datetime.date:
    """Today, unless given."""
    try:
        given = datetime.date.fromisoformat(day) if isinstance(day, str) else day or datetime.date.today()
    except ValueError:
        raise WrongCallError(f"'{day}' is no date. Write it like 2023-01-16.") from None
    plain = datetime.date(given.year, given.month, given.day)
    if not EARLIEST_DAY < plain < LATEST_DAY.replace(year=LATEST_DAY.year - 1):
        raise WrongCallError(f"{plain} is too far away. Check the year.")
    return plain


def ledger_of(folder: Folder, db: str | None) -> LedgerAddress:
    return LedgerAddress.of(Path(folder), db or os.environ.get("HEATBILL_DB"))


_kept: dict[Path, tuple[object, Books] | None] = {}


@contextmanager
def keeping_books(folder: Path) -> Iterator[None]:
    """For a process that lives long: the folder is read again only when one of its files has changed."""
    _kept[folder] = None
    try:
        yield
    finally:
        del _kept[folder]


def usable_books(folder: Folder, pending: Mapping[str, bytes] | None = None) -> Books:
    """The books, unless something in them stops every run."""
    path = Path(folder)
    state = fingerprint(path) if path in _kept and not pending else None
    if (kept := _kept.get(path)) and kept[0] == state:
        return kept[1]
    books = read_books(path, pending)
    if problems := stoppers(books):
        raise BrokenBooksError([*problems, *as_problems(books.findings.head(1000))])
    if state:
        _kept[path] = state, books
    return books


def state_of(folder: Folder, db: str | None) -> tuple[object, int]:
    """Of the files and of the ledger. While it stays the same, a command does what its dry run showed."""
    with ledger_of(folder, db).reading() as ledger:
        return fingerprint(Path(folder)), next_run(ledger)


def stoppers(books: Books) -> list[Problem]:
    """What the files' own formats cannot tell: formulas, the account number, the logo."""
    from schwifty import BIC, IBAN

    problems = [problem for key, tariff in books.tariffs.items() for problem in formula_problems(key, tariff)]
    for key, kind in (("iban", IBAN), ("bic", BIC)):
        if (code := getattr(books.supplier, key)) and not kind(code, allow_invalid=True).is_valid:
            message = f"'{code}' is no valid {key.upper()}."
            problems.append(Problem("fatal", message, "Copy it from a bank statement.", "supplier.toml", column=key))
    if books.sender.logo is not None:
        from invoices.logo import logo_fault

        if fault := logo_fault(books.sender.logo):
            problems.append(Problem("fatal", fault, "", "supplier.toml", column="letterhead.logo"))
    return problems


def names_in(given: Iterable[str] | None, argument: str) -> list[str] | None:
    """None is all. An empty list is refused, so that a search that found nothing does not bill everybody."""
    if given is None:
        return None
    if not (names := [given] if isinstance(given, str) else list(given)):
        raise WrongCallError(f"The list '{argument}' is empty. Name at least one, or leave it out for all.")
    return names


def known_contracts(books: Books, contract_ids: Iterable[str] | None) -> list[str] | None:
    chosen = names_in(contract_ids, "contracts") or []
    known = pl.concat([books.contracts["contract_id"], books.bad_rows["contract_id"]])
    for missing in sorted(set(chosen) - set(known.filter(known.is_in(chosen)))):
        near = difflib.get_close_matches(missing, known.drop_nulls().head(10_000), 1)
        remedy = f"Did you mean '{near[0]}'?" if near else "Check the id."
        raise HeatbillError(f"There is no contract '{missing}'. {remedy}")
    return chosen or None


@dataclass
class Session:
    """With contracts `chosen`, `books` holds only their supply points."""

    books: Books
    address: LedgerAddress
    ledger: Ledger
    day: datetime.date
    chosen: list[str] | None = None
    workers: Workers = field(default_factory=Workers)

    def __post_init__(self) -> None:
        self.run = next_run(self.ledger)
        if self.chosen is not None:
            self.books = self.books.at_points_of(self.chosen)

    def narrowed(self, contract_ids: list[str]) -> Self:
        """To contracts that the ledger names, which the files may no longer have."""
        return replace(self, chosen=contract_ids)

    @property
    def scope(self) -> queries.Scope:
        if self.chosen is None:
            return None
        named = pl.DataFrame({"contract_id": self.chosen}, schema={"contract_id": pl.String})
        return named.join(self.books.contracts, on="contract_id", how="full", coalesce=True).unique("contract_id")

    def among_chosen(self, rows: pl.DataFrame) -> pl.DataFrame:
        return rows if self.chosen is None else rows.filter(pl.col.contract_id.is_in(self.chosen))

    @cached_property
    def readable(self) -> pl.DataFrame:
        """The contracts whose own rows could be read."""
        unreadable = self.books.bad_rows.filter("own_row")
        return self.books.contracts.join(unreadable, on="contract_id", how="anti", maintain_order="left")

    @cached_property
    def contracts(self) -> pl.DataFrame:
        """Those of them that the command is about."""
        return self.among_chosen(self.readable)

    @cached_property
    def billed(self) -> Billed:
        return queries.billed(self.ledger, self.scope)

    @cached_property
    def history(self) -> History:
        """With the opening balances, but without the payments, that this session is about to book."""
        booked = queries.history(self.ledger, self.scope)
        if self.books.opening_balances.is_empty():
            return booked
        return booked.plus(entries=self.stamped(Entry, new_openings(self.books, booked.entries, self.day)))

    @cached_property
    def facts(self) -> History:
        """With those payments too."""
        return self.history.plus(payments=self.booking.rows)

    @property
    def cluster(self) -> Workers | None:
        """On one machine the settlement runs in threads, which share its frames."""
        return self.workers if self.workers.cluster is not None else None

    def next_id(self, model: type[LedgerRow]) -> int:
        return self.ledger.highest(table_of(model).c.id) + 1

    def stamped(self, model: type[LedgerRow], rows: pl.DataFrame, after: pl.DataFrame | None = None) -> pl.DataFrame:
        """As rows of this run, with ids that follow the ledger's and those of rows that are not in it yet."""
        first = max([self.next_id(model), *(() if after is None else after["id"].tail(1) + 1)])
        dated = rows if "date" in rows else rows.with_columns(date=self.day)
        return shaped(dated.with_columns(id=pl.int_range(pl.len()) + first, run=self.run), model)

    @cached_property
    def booking(self) -> Booking:
        return book_payments(self.books, self.history, self.day, self.next_id(Payment), self.run)

    @cached_property
    def findings(self) -> pl.DataFrame:
        """What the books and the payments give cause to say, as far as it concerns this session."""
        found = pl.concat([self.books.findings, self.booking.warnings])
        if self.chosen is None:
            return found
        return found.filter(
            pl.col.contract_id.is_in(self.chosen)
            | pl.col.supply_point.is_in(self.books.contracts["supply_point"].implode())
        )

    def book_payments(self) -> None:
        self.ledger.add(Payment, self.booking.rows)
        self.ledger.add(Entry, self.history.entries.filter(run=self.run))

    def record(self, command: str) -> None:
        record_run(self.ledger, self.run, command, self.day)


@contextmanager
def session(
    folder: Folder,
    db: str | None,
    day: Day,
    *,
    writes: bool,
    contracts: Iterable[str] | None = None,
    workers: Workers | None = None,
) -> Iterator[Session]:
    address, dated = ledger_of(folder, db), day_of(day)
    state = fingerprint(Path(folder))
    # Before the ledger is touched, so that a broken file leaves nothing behind.
    books = usable_books(folder)
    chosen = known_contracts(books, contracts)
    with address.writing() if writes else address.reading() as ledger:
        refuse_if_moved(ledger)
        if writes:
            finish(Path(folder))
        if fingerprint(Path(folder)) != state:
            # The run that we waited for may have entered a move-out.
            books = usable_books(folder)
        yield Session(books, address, ledger, dated, chosen, workers or Workers())
