"""What an account shows: its balance, its open items and where its money stands."""

from collections import Counter
from datetime import date
from itertools import accumulate
from typing import Any

from billing.receivables.account import Account
from billing.receivables.events import BANK_FEE
from billing.receivables.interest import days_overdue
from billing.receivables.money import Claim
from schemas.letters import OPENING, AccountStatement, Item, Movement
from schemas.numbers import from_cents


def item_of(claim: Claim) -> Item:
    kind: Any = "bank_fee" if claim.key.startswith(BANK_FEE) else claim.kind
    reference = OPENING if claim.key.startswith(OPENING) else claim.key if claim.key[:1].isdigit() else ""
    return Item(
        "returned" if kind == "invoice" and not reference else kind,
        reference,
        claim.due or claim.arose_on,
        from_cents(claim.open),
    )


def open_items(account: Account, day: date) -> list[Claim]:
    """An instalment is a claim only once it is due."""
    claims = [c for c in account.open_claims() if c.kind != "instalment" or (c.due and c.due <= day)]
    return sorted(claims, key=lambda claim: claim.due or claim.arose_on)


def held_as(account: Account, *roles: str) -> int:
    return sum(share.amount for share in account.purse if share.role in roles)


def statement_of(account: Account, day: date) -> AccountStatement:
    balances = accumulate(amount for *_, amount in account.movements)
    claims = open_items(account, day)
    return AccountStatement(
        movements=tuple(
            Movement(on, kind, reference, from_cents(amount), from_cents(balance))
            for (on, kind, reference, amount), balance in zip(account.movements, balances, strict=True)
        ),
        balance=from_cents(account.balance),
        open_items=tuple(map(item_of, claims)),
        advances=from_cents(held_as(account, "advance")),
        credit=from_cents(held_as(account, "credit", "waiting")),
        overdue=from_cents(sum(claim.open for claim in claims if days_overdue(claim, day))),
    )


def allocations(account: Account) -> Counter[tuple[str, str]]:
    """Cents by source and target."""
    amounts: Counter[tuple[str, str]] = Counter()
    for share in account.purse:
        if share.claim:
            target = f"deducted on {share.claim.key}" if share.role == "deducted" else share.claim.key
        else:
            target = {"advance": f"instalment for {share.counts_for}", "waiting": f"waiting for {share.waits_for}"}.get(
                share.role, share.role
            )
        amounts[str(share.source), target] += share.amount
    return amounts
