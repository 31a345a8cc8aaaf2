"""Compares the payments files that were read with as few booked payments as give the same result as all would."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

import polars as pl

from billing.ledger.database import Ledger
from billing.ledger.payment_cache import PaymentCache
from billing.ledger.payments import BookedPayments
from billing.receivables.payment_rows import PaymentRows, compare_payment_rows, wholly_booked
from billing.receivables.subledger import Subledger
from schemas.books import Books
from schemas.id_ranges import IdRanges


@dataclass(frozen=True)
class PaymentComparison:
    """For the contracts in `scope`, or for all. On the `days`, every payment without a row counts as `gone`."""

    books: Books
    ledger: Ledger
    accounts: Subledger
    scope: pl.Series | None
    up_to: date
    days: tuple[date, date] | None = None

    @cached_property
    def rows(self) -> PaymentRows:
        booked = self._booked
        needing_no_row = PaymentCache(self.ledger).needing_no_row(self._contracts, self.scope)
        if self.scope is None:
            unexplained = IdRanges.union([self._in_skipped_files, needing_no_row]).others(booked.highest)
            payments = booked.from_files(unexplained, self.books.payments, self.days)
        else:
            payments = booked.of_contracts(self.scope)
        return compare_payment_rows(
            self.books, payments, self._in_skipped_files, needing_no_row, booked, self.accounts, self.up_to
        )

    def remember(self, new_ids: pl.Series) -> None:
        """Store the outcome, given the ids of the `new` rows."""
        if self.scope is not None:
            return
        files = [*self.books.payment_files.skipped, *wholly_booked(self.books, self.rows, new_ids)]
        with_rows = pl.concat([self.rows.matched["id"], self.rows.vanished["id"]])
        needing_a_row = IdRanges.union([self._in_skipped_files, IdRanges.of(with_rows)])
        PaymentCache(self.ledger).replace(files, needing_a_row.others(self._booked.highest), self._contracts)

    @cached_property
    def _booked(self) -> BookedPayments:
        return BookedPayments(self.ledger)

    @cached_property
    def _in_skipped_files(self) -> IdRanges:
        return IdRanges.union(file.payments for file in self.books.payment_files.skipped)

    @cached_property
    def _contracts(self) -> pl.DataFrame:
        """Every contract, with its dates if its account follows those in the files."""
        ids = self.books.contracts.select("contract_id")
        return ids.join(self.accounts.dates, on="contract_id", how="left", maintain_order="left")
