"""Where all accounts stand at the end of a day, by their open claims and the money that they hold."""

from dataclasses import dataclass
from datetime import date
from typing import Any

import polars as pl

from billing.receivables import replay
from billing.receivables.account_statement import allocations, held_as, item_of, open_items
from billing.receivables.interest import days_overdue
from schemas.billed import History

AGES = {
    "not_due": (0, 0),
    "days_1_30": (1, 30),
    "days_31_60": (31, 60),
    "days_61_90": (61, 90),
    "days_over_90": (91, 10**6),
}
_TEXT, _CENTS, _DAY = pl.String(), pl.Int64(), pl.Date()
ALLOCATIONS = {"contract_id": _TEXT, "source": _TEXT, "target": _TEXT, "amount": _CENTS}
_SCHEMAS: tuple[dict[str, Any], ...] = (
    {"contract_id": _TEXT} | dict.fromkeys(("balance", "claims", "advances", "credit"), _CENTS),
    {"contract_id": _TEXT, "claim": _TEXT, "kind": _TEXT, "due": _DAY}
    | dict.fromkeys(("open", "days_overdue", "level"), _CENTS),
    ALLOCATIONS,
    {"contract_id": _TEXT, "source": _TEXT, "received_on": _DAY, "amount": _CENTS},
    {"contract_id": _TEXT, "date": _DAY, "kind": _TEXT, "claim": _TEXT, "amount": _CENTS},
)


@dataclass(frozen=True)
class Positions:
    """In cents."""

    balances: pl.DataFrame
    """A row a contract, with what is `overdue` and its open items by age. `claims` are without instalments."""
    items: pl.DataFrame
    allocations: pl.DataFrame
    advances: pl.DataFrame
    """The instalments received that no invoice has deducted."""
    corrections: pl.DataFrame
    """Fees, interest and write-offs that later facts have taken back."""


def positions(holders: pl.DataFrame, facts: History, day: date) -> Positions:
    tables: list[list[tuple[object, ...]]] = [[] for _ in _SCHEMAS]
    balances, items, allocated, advances, corrections = tables
    for key, account in replay.accounts(holders, facts, day):
        claims = open_items(account, day)
        owed = sum(claim.open for claim in claims if claim.kind != "instalment")
        held = held_as(account, "advance"), held_as(account, "credit", "waiting")
        balances.append((key, account.balance, owed, *held))
        items += [(key, c.key, item_of(c).kind, c.due, c.open, days_overdue(c, day), c.level) for c in claims]
        allocated += [(key, *pair, amount) for pair, amount in allocations(account).items()]
        advances += [(key, str(s.source), s.received_on, s.amount) for s in account.purse.having("advance")]
        corrections += [(key, *each) for each in account.corrections]
    sums, listed, *rest = (pl.DataFrame(rows, schema=s, orient="row") for rows, s in zip(tables, _SCHEMAS, strict=True))
    by_age = listed.group_by("contract_id").agg(
        pl.col.open.filter(pl.col.days_overdue.is_between(*days)).sum().alias(name)
        for name, days in ({"overdue": (1, 10**6)} | AGES).items()
    )
    return Positions(sums.join(by_age, on="contract_id", how="left", maintain_order="left").fill_null(0), listed, *rest)
