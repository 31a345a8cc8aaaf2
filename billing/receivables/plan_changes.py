"""Who follows a price change, and how running instalments take new or agreed amounts."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from itertools import groupby
from operator import itemgetter

import polars as pl

from billing.receivables.plans import AgreedAmounts, Planned, earliest_due, to_step
from schemas.accounts import States
from schemas.books import Books
from schemas.period import months_from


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
    running: pl.DataFrame, instalments: pl.DataFrame, sent: pl.DataFrame, change: PriceChange | None
) -> pl.DataFrame:
    """Add whether each instalment's plan `follows` the price change. None does so twice, as the letters `sent` tell."""
    if change is None:
        return running.with_columns(follows=False)
    plan = pl.struct("contract_id", "year_first")
    told = sent.filter(about=change.about).join(instalments.select("year_first", id="letter"), on="id")
    followed = plan.is_in(told.select(plan).to_series().implode())
    # The plan of a customer who came with or after the change was made at the new prices.
    newcomer = (pl.col.opens_on > pl.col.period_first) & (pl.col.opens_on >= change.since)
    other_tariff = pl.col.tariff != change.tariff if change.tariff else pl.lit(False)
    return running.with_columns(follows=~(followed | newcomer | other_tariff).fill_null(False))


def changed_plans(
    books: Books,
    instalments: pl.DataFrame,
    running: pl.DataFrame,
    sent: pl.DataFrame,
    change: PriceChange | None,
    made_on: date,
) -> Iterator[Planned]:
    """The plans whose running instalments get another amount. An agreed amount does not follow prices."""
    running = books.with_terms(running, pl.col.due, "tariff")
    running = with_follows(running, instalments, sent, change)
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


def unannounced(states: States, day: date) -> pl.DataFrame:
    """The instalments still to come of which more is open than their letter asked for.

    That happens when money that the letter showed as covering them is refunded or returned."""
    claims = states.claims.filter(pl.col.open > pl.col.announced, pl.col.due >= day, kind="instalment")
    return claims.select("contract_id", "due", "amount")


def reopened_plans(raised: pl.DataFrame, instalments: pl.DataFrame) -> Iterator[Planned]:
    """Plans that announce the `unannounced` instalments again, at their present amounts."""
    years = instalments.select("contract_id", "due", "year_first").unique(["contract_id", "due"], keep="last")
    rows = raised.join(years, on=["contract_id", "due"]).sort("contract_id", "due")
    for (contract_id, first), own in groupby(rows.iter_rows(), key=itemgetter(0, 3)):
        amounts = {due: amount for _, due, amount, _ in own}
        year = months_from(first.year, first.month, 12)
        yield Planned(contract_id, year, "reopened", amounts, before=amounts, reopened=True)
