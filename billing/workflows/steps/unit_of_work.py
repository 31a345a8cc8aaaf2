"""The one way by which a command books: its facts, their postings and the accounts' states, all or nothing."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from functools import partial

import polars as pl

from billing.ledger.accounts import StoredAccounts, replace_states
from billing.ledger.database import Ledger, shaped, table_of
from billing.ledger.issue import add_snapshots, issue, record_run
from billing.ledger.payment_cache import PaymentCache
from billing.ledger.postings import add_postings, postings_of
from billing.receivables.advances import invoice_facts
from billing.receivables.blocks import with_blocked
from billing.receivables.contract_dates import contract_dates
from billing.receivables.postings import in_journal_order, postings_for, to_post
from billing.receivables.subledger import Subledger
from billing.workflows.steps.payment_comparison import PaymentComparison
from schemas.account_tables import Entry, Instalment, Reminded
from schemas.accounts import CONTRACT_DATES, LIVE
from schemas.billed import Drafts
from schemas.books import Books
from schemas.findings import source
from schemas.ledger import LedgerRow, Payment
from schemas.posting_tables import ContractFact, Milestone, Posting

Table = type[LedgerRow]
_FACTS: dict[Table, str] = {Payment: "payments", Reminded: "reminders", Entry: "entries"}
# So many accounts are replayed or written at a time, to bound the memory.
REPLAYED_AT_ONCE = 10_000
WRITTEN_AT_ONCE = 10_000


@dataclass
class UnitOfWork:
    """Rows are added to it first, and `subledger` follows them. A dry run stops there; `book` writes them."""

    ledger: Ledger
    books: Books
    run: int
    day: date
    subledger: Subledger
    snapshots: dict[str, str] = field(default_factory=dict)
    _rows: dict[Table, list[pl.LazyFrame]] = field(default_factory=lambda: defaultdict(list))
    _next_ids: dict[Table, int] = field(default_factory=dict)
    _drafts: Drafts | None = None
    _remember_comparison: Callable[[], None] | None = None

    def next_id(self, table: Table) -> int:
        if table not in self._next_ids:
            self._next_ids[table] = self.ledger.highest(table_of(table).c.id) + 1
        return self._next_ids[table]

    def stamped(self, table: Table, rows: pl.DataFrame) -> pl.DataFrame:
        """The rows with the ids that they get if they are added next, this run, and its day unless they have one."""
        if "id" not in table_of(table).c:
            return rows
        dated = rows if "date" in rows else rows.with_columns(date=self.day)
        ids = pl.int_range(pl.len(), dtype=pl.Int64) + self.next_id(table)
        return dated.with_columns(id=ids, run=pl.lit(self.run, pl.Int64))

    def add(self, table: Table, rows: pl.DataFrame) -> pl.DataFrame:
        """Add rows, and return them as the ledger will hold them. Facts are applied to the accounts."""
        rows = self.stamped(table, rows)
        rows = shaped(with_blocked(rows, self.books) if table is Payment else rows, table)
        self._keep(table, rows.lazy(), rows.height)
        if table in _FACTS:
            self.subledger = self.subledger.plus(**{_FACTS[table]: rows})
        return rows

    def add_payment_rows(self, comparison: PaymentComparison) -> None:
        """Add the new rows of the payments files. Their `source` is put into words only if they are booked."""
        rows = self.stamped(Payment, comparison.rows.new)
        self._remember_comparison = partial(comparison.remember, rows["id"])
        rows = with_blocked(rows, self.books)
        self._keep(Payment, rows.lazy().with_columns(source=source()), rows.height)
        self.subledger = self.subledger.plus(payments=rows)

    def add_instalments(self, rows: pl.DataFrame) -> pl.DataFrame:
        """Returns the rows with what is `covered` of each, and the `refund` that their letter promises."""
        rows = self.stamped(Instalment, rows)
        self.subledger = self.subledger.plus(instalments=rows)
        told = self.subledger.effects.plans_told.drop("contract_id")
        rows = rows.join(told, on=["letter", "due"], maintain_order="left")
        self._keep(Instalment, rows.lazy(), rows.height)
        return rows

    def add_invoices(self, drafts: Drafts) -> None:
        """Add the run's numbered drafts. If they were added before, only their documents' contents may differ."""
        if self._drafts is None:
            self.subledger = self.subledger.plus(**invoice_facts(drafts))
        self._drafts = drafts

    def _keep(self, table: Table, rows: pl.LazyFrame, count: int) -> None:
        if count:
            self._rows[table].append(rows)
            if table in self._next_ids:
                self._next_ids[table] += count

    def added(self, table: Table) -> list[pl.DataFrame]:
        """The rows of a table that are not in the ledger yet."""
        return [shaped(rows.collect(), table) for rows in self._rows[table]]

    def postings(self) -> pl.DataFrame:
        """What the added facts post, with their ids. For a replayed account, that is the difference to what stands."""
        return self._postings_of(self.subledger)

    def _postings_of(self, accounts: Subledger) -> pl.DataFrame:
        law, again = self.books.law, accounts.replayed
        rows = postings_for(accounts.added.without(again), accounts.effects.without(again).bookings, law)
        if again.len():
            wanted = postings_for(accounts.history(again), accounts.effects.of(again).bookings, law)
            rows = pl.concat([rows, to_post(wanted, postings_of(self.ledger, again))])
        return self.stamped(Posting, in_journal_order(rows)).with_columns(booked_on=self.day)

    def book(self, command: str) -> None:
        """Write all that was added, and record the run. Nothing may be added or read from the subledger afterwards."""
        if self._remember_comparison:
            self._remember_comparison()
        PaymentCache(self.ledger).forget_settled(self.subledger.replayed)
        self._write_accounts()
        add_snapshots(self.ledger, self.snapshots)
        for table in list(self._rows):
            for rows in self.added(table):
                self.ledger.add(table, rows)
        if self._drafts is not None:
            issue(self.ledger, self._drafts)
        record_run(self.ledger, self.run, command, self.day)

    def _write_accounts(self) -> None:
        for accounts in self.subledger.in_parts(WRITTEN_AT_ONCE):
            dates = accounts.changed.heads.filter(until=LIVE).select(CONTRACT_DATES.names())
            booked = accounts.stored.live(dates["contract_id"]).heads
            dates = dates.join(booked, on=dates.columns, how="anti", nulls_equal=True, maintain_order="left")
            add_postings(self.ledger, self._postings_of(accounts))
            self.ledger.add(ContractFact, self.stamped(ContractFact, dates))
            replace_states(self.ledger, accounts.changed, accounts.replayed)
            # The next part's ids follow those that the ledger now has.
            self._next_ids.pop(Posting)
            self._next_ids.pop(ContractFact)


def post_old_facts(ledger: Ledger, books: Books, run: int, day: date) -> None:
    """Give the facts of a ledger of format 0004 or earlier their postings and states, as a run of its own."""
    dates = contract_dates(books)
    for ids in StoredAccounts(ledger).with_facts().to_frame().iter_slices(REPLAYED_AT_ONCE):
        accounts = Subledger(StoredAccounts(ledger), dates).replaying(ids.to_series())
        UnitOfWork(ledger, books, run, day, accounts)._write_accounts()
    ledger.add(Milestone, pl.DataFrame({"name": ["posted"], "run": [run]}))
    record_run(ledger, run, "post the accounts", day)
