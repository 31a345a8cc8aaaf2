"""Who follows a price change, and how running instalments take new or agreed amounts."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction

import polars as pl

from billing.receivables.plans import AgreedAmounts, Planned, earliest_due, to_step
from billing.receivables.standing_instalments import running_instalments
from schemas.billed import History
from schemas.books import Books


@dataclass(frozen=True)
class PriceChange:
    percent: Decimal
    since: date
    tariff: str | None
    """The one tariff whose prices change, or None for all."""

    @property
    def about(self) -> str:
        """The key by which the ledger's letters tell that a plan has followed this change."""
        return f"{self.percent.normalize():f} % from {self.since}"


def with_follows(
    running: pl.DataFrame, history: History, sent: pl.DataFrame, change: PriceChange | None
) -> pl.DataFrame:
    """Add whether each instalment's plan `follows` the price change. None does so twice, as the letters `sent` tell."""
    if change is None:
        return running.with_columns(follows=False)
    plan = pl.struct("contract_id", "year_first")
    told = sent.filter(about=change.about).join(history.instalments.select("year_first", id="letter"), on="id")
    followed = plan.is_in(told.select(plan).to_series().implode())
    # The plan of a customer who came with or after the change was made at the new prices.
    newcomer = (pl.col.opens_on > pl.col.period_first) & (pl.col.opens_on >= change.since)
    other_tariff = pl.col.tariff != change.tariff if change.tariff else pl.lit(False)
    return running.with_columns(follows=~(followed | newcomer | other_tariff).fill_null(False))


def changed_plans(
    books: Books, history: History, in_year: pl.DataFrame, sent: pl.DataFrame, change: PriceChange | None, made_on: date
) -> Iterator[Planned]:
    """The plans whose running instalments get another amount. An agreed amount does not follow prices."""
    running = books.with_terms(running_instalments(history, in_year), pl.col.due, "tariff")
    running = with_follows(running, history, sent, change)
    agreed = AgreedAmounts(books)
    earliest = max(change.since, earliest_due(books, made_on)) if change else date.max
    by_contract = defaultdict(list)
    for row in running.sort("contract", "due").iter_rows(named=True):
        by_contract[row["contract_id"]].append(row)
    for contract_id, rows in by_contract.items():
        amounts, own = {}, set()
        for row in rows:
            if (amount := agreed.on(row["contract"], row["due"])) is not None:
                own.add(row["due"])
            elif change and row["due"] >= earliest and row["follows"] and row["tariff"] in books.tariffs:
                scaled = Fraction(row["amount"], 100) * (100 + Fraction(change.percent)) / 100
                amount = to_step(scaled, books.tariffs[row["tariff"]].instalments)
            if amount not in (None, row["amount"]):
                amounts[row["due"]] = amount or 0
        if amounts:
            followed = change if amounts.keys() - own else None
            yield Planned(
                contract_id,
                (rows[0]["period_first"], rows[0]["period_last"]),
                followed.about if followed else "agreed",
                amounts,
                frozenset(own),
                before={row["due"]: row["amount"] for row in rows},
                percent=followed.percent if followed else None,
                since=followed.since if followed else None,
            )
