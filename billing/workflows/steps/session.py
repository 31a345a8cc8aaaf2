"""What every workflow begins with: the books, and the ledger in one transaction."""

import datetime
import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Self

import polars as pl
import sqlalchemy as sa

from billing.books.entering import finish
from billing.books.folder import fingerprint
from billing.ledger import queries
from billing.ledger.accounts import StoredAccounts
from billing.ledger.address import LedgerAddress
from billing.ledger.database import Ledger, table_of
from billing.ledger.issue import next_run
from billing.ledger.moving import refuse_if_moved
from billing.ledger.payment_cache import PaymentCache
from billing.receivables.blocks import passed_on
from billing.receivables.contract_dates import contract_dates
from billing.receivables.payment_rows import PaymentRows, new_openings, paid_twice
from billing.receivables.subledger import Subledger
from billing.settlement.pieces import neighbours_of
from billing.workflows.output.delivery import Delivery
from billing.workflows.output.dispatch import Dispatch
from billing.workflows.output.workers import Workers
from billing.workflows.steps.arguments import Day, Folder, day_of, known_contracts
from billing.workflows.steps.payment_comparison import PaymentComparison
from billing.workflows.steps.read_books import usable_books
from billing.workflows.steps.unit_of_work import UnitOfWork, post_old_facts
from schemas.account_tables import Entry
from schemas.billed import Billed
from schemas.books import Books
from schemas.ledger import LedgerRow
from schemas.payment_files import BookedFile
from schemas.problems import LedgerError


def ledger_of(folder: Folder, db: str | None) -> LedgerAddress:
    return LedgerAddress.of(Path(folder), db or os.environ.get("HEATBILL_DB"))


def state_of(folder: Folder, db: str | None) -> tuple[object, int]:
    """The state of the files and the ledger. While it lasts, a command does what its dry run showed."""
    with ledger_of(folder, db).reading() as ledger:
        return fingerprint(Path(folder)), next_run(ledger)


@dataclass
class Session:
    """The books and the ledger on one day. With contracts `chosen`, `books` holds only their supply points."""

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
        if (blocked := self.books.dunning_blocks.drop_nulls("claim").unique("contract_id")).height:
            blocks = passed_on(self.books.dunning_blocks, queries.invoice_heads(self.ledger, blocked))
            self.books = replace(self.books, dunning_blocks=blocks)

    def narrowed(self, contract_ids: list[str]) -> Self:
        """The session for contracts that the ledger names, which the files may no longer have."""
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
        """The readable contracts that the command is about."""
        return self.among_chosen(self.readable)

    @cached_property
    def billed(self) -> Billed:
        return queries.billed(self.ledger, self.scope)

    def billed_around(self, pieces: pl.DataFrame) -> Billed:
        """What is billed, with the meter states that these pieces must join."""
        if self.billed.invoices.is_empty():
            return replace(self.billed, borders=self.billed.projections)
        neighbours = neighbours_of(pieces, self.books, self.billed)
        return replace(self.billed, borders=queries.borders_of(self.ledger, neighbours))

    @cached_property
    def stored_accounts(self) -> Subledger:
        """The accounts as they are booked."""
        stored = StoredAccounts(self.ledger, None if self.scope is None else self.scope["contract_id"])
        accounts = Subledger(stored, contract_dates(self.books))
        return accounts.replaying(stored.with_facts()) if stored.unposted else accounts

    @cached_property
    def work(self) -> UnitOfWork:
        """What this run books. It begins with the opening balances and payments that are new in the files."""
        work = UnitOfWork(self.ledger, self.books, self.run, self.day, self.stored_accounts)
        if self.books.opening_balances.height:
            booked = self.booked(Entry, table_of(Entry).c.kind == "opening")
            work.add(Entry, new_openings(self.books, booked, self.day))
        work.add_payment_rows(self._comparison)
        return work

    @property
    def accounts(self) -> Subledger:
        """The accounts with all that this run has added, and with their contracts' dates as the files give them."""
        # All states are compared with the files, so read them once, before new payments ask for their own.
        self.stored_accounts.stored.live(None)
        self.work.subledger = self.work.subledger.following_the_files()
        return self.work.subledger

    def booked(self, table: type[LedgerRow], *where: sa.ColumnElement[bool]) -> pl.DataFrame:
        """The ledger's rows of a table for the session's contracts."""
        return queries.rows_of(self.ledger, table, self.scope, *where)

    def rows(self, table: type[LedgerRow]) -> pl.DataFrame:
        """The booked rows of a table for the session's contracts, and those that this run has added."""
        return pl.concat([self.booked(table), *self.work.added(table)])

    @cached_property
    def invoices(self) -> pl.DataFrame:
        """The heads of all invoices and cancellations of the session's contracts."""
        return queries.invoice_heads(self.ledger, self.scope)

    @property
    def cluster(self) -> Workers | None:
        """On one machine the settlement runs in threads, which share its frames."""
        return self.workers if self.workers.cluster is not None else None

    @cached_property
    def _comparison(self) -> PaymentComparison:
        scope = None if self.scope is None else self.scope["contract_id"]
        return PaymentComparison(self.books, self.ledger, self.stored_accounts, scope, self.day)

    @property
    def payment_rows(self) -> PaymentRows:
        return self._comparison.rows

    def payment_rows_in_full(self, folder: Path, first_day: datetime.date, last_day: datetime.date) -> PaymentRows:
        """The comparison with every row and every booked payment of some days, whatever is known of them."""
        books, skipped = self.books, self.books.payment_files.skipped
        others = [file for file in skipped if file.last_day < first_day or file.first_day > last_day]
        if len(others) < len(skipped):
            books = usable_books(folder, booked=others)
        return replace(self._comparison, books=books, days=(first_day, last_day)).rows

    @property
    def findings(self) -> pl.DataFrame:
        """What the books and the payments give cause to say, as far as it concerns this session."""
        found = pl.concat([self.books.findings, self.payment_rows.warnings, paid_twice(self.work.subledger)])
        if self.chosen is None:
            return found
        return found.filter(
            pl.col.contract_id.is_in(self.chosen)
            | pl.col.supply_point.is_in(self.books.contracts["supply_point"].implode())
        )

    @property
    def dispatch(self) -> Dispatch:
        """How this day's letters reach the customers."""
        terms = self.books.with_terms(self.readable, pl.lit(self.day), "delivery")
        return Dispatch(self.books.supplier, terms.filter(delivery="post")["contract_id"])

    def delivery(self, command: str, out: Path, dry_run: bool) -> Delivery:
        """The files that this run will owe. `command` is the name under which the run is recorded."""
        return Delivery.prepare(self.address, self.ledger, self.run, command, out, dry_run)


@contextmanager
def session(
    folder: Folder,
    db: str | None,
    day: Day,
    *,
    writes: bool,
    contracts: Iterable[str] | None = None,
    workers: Workers | None = None,
    readings: bool = True,
) -> Iterator[Session]:
    """Without `readings`, the books have no meters or readings, and faults in them hold nothing."""
    address, dated = ledger_of(folder, db), day_of(day)
    state = fingerprint(Path(folder))
    # Before the ledger is touched, so that a broken file leaves nothing behind.
    read = partial(usable_books, folder, None, readings=readings)
    books = read(_booked_files(address))
    chosen = known_contracts(books, contracts)
    with address.writing() if writes else address.reading() as ledger:
        refuse_if_moved(ledger)
        if writes:
            finish(Path(folder))
        if fingerprint(Path(folder)) != state:
            # The run that we waited for may have entered a move-out.
            books = read(books.payment_files.skipped)
        books = _without_doubtful_skips(books, ledger, read)
        if writes and StoredAccounts(ledger).unposted:
            post_old_facts(ledger, books, next_run(ledger), dated)
        yield Session(books, address, ledger, dated, chosen, workers or Workers())


def _booked_files(address: LedgerAddress) -> list[BookedFile]:
    """The payments files that can probably be skipped. A fault of the ledger is reported after those of the books."""
    with suppress(LedgerError), address.glancing() as ledger:
        return PaymentCache(ledger).files
    return []


def _without_doubtful_skips(books: Books, ledger: Ledger, read: Callable[[list[BookedFile]], Books]) -> Books:
    """The books, read again if they skip a file that the ledger in this transaction does not vouch for."""
    while skipped := books.payment_files.skipped:
        sound = PaymentCache(ledger).files_to_skip(books.contracts["contract_id"])
        vouched = {(file.version.name, file.version.digest, file.payments) for file in sound}
        kept = [file for file in skipped if (file.version.name, file.version.digest, file.payments) in vouched]
        if len(kept) == len(skipped):
            break
        books = read(kept)
    return books
