"""The books folder, read: typed frames and what is wrong with them."""

from dataclasses import dataclass, replace
from typing import Self

import polars as pl

from schemas.degree_days import DegreeDays
from schemas.frames import day_key, is_among
from schemas.invoice import Sender
from schemas.law import LawAdditions
from schemas.payment_files import PaymentFiles
from schemas.supplier import Supplier
from schemas.tariff import Tariff


@dataclass(frozen=True)
class Books:
    """`contract`, `point` and `meter` are integers that stand for the ids within one reading of the books.

    `contract` sorts as `contract_id` does. Rows of the user's tables keep their `file` and `row`.
    """

    sender: Sender
    tariffs: dict[str, Tariff]
    law: LawAdditions
    contracts: pl.DataFrame
    """A row a contract, with what never changes. `end` is the latest possible day for an open one."""
    terms: pl.DataFrame
    """A row for each run of days, `first_day` to `last_day`, on which no column of a contract changes.
    The first starts with the contract and the last never ends."""
    readings: pl.DataFrame
    """Sorted by meter and date, each with its meter's unit, factor, digits and medium."""
    payments: pl.DataFrame
    """Without the rows of the files that were skipped."""
    payment_files: PaymentFiles
    charges: pl.DataFrame
    opening_balances: pl.DataFrame
    dunning_blocks: pl.DataFrame
    indices: pl.DataFrame
    """With the rows that are `bad`, so that no other value is taken in their place."""
    degree_days: DegreeDays
    bad_rows: pl.DataFrame
    """A row for each contract that a bad row holds: `contract_id`, `message`, and `own_row` if the contract
    itself could not be read, so that it is not known which invoices it needs."""
    findings: pl.DataFrame
    listed: int
    """How many contracts the files list. Every `contract` and `point` is below it."""

    @property
    def supplier(self) -> Supplier:
        return self.sender.supplier

    def at_points_of(self, contract_ids: list[str] | pl.Series) -> Self:
        """The books of these contracts and of their neighbours in time, who share their readings."""
        named = self.contracts.filter(pl.col.contract_id.is_in(pl.Series(contract_ids, dtype=pl.String).implode()))
        return self.at_points(named["point"])

    def at_points(self, points: pl.Series) -> Self:
        """The books of these supply points."""
        chosen = is_among("point", points, self.listed)
        contracts = self.contracts.filter(chosen)
        kept = is_among("contract", contracts["contract"], self.listed)
        return replace(
            self,
            contracts=contracts,
            terms=self.terms.filter(kept),
            readings=self.readings.filter(chosen),
            payments=self.payments.filter(kept),
            charges=self.charges.filter(kept),
            opening_balances=self.opening_balances.filter(kept),
        )

    def with_terms(self, rows: pl.DataFrame, day: pl.Expr, *columns: str) -> pl.DataFrame:
        """Add columns of each row's `contract` as they are on a day."""
        ends = self.terms.select(day_key("contract", "last_day")).to_series()
        found = ends.search_sorted(rows.select(day_key("contract", day)).to_series())
        return rows.with_columns(self.terms.select(columns).gather(found))
