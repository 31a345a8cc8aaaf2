"""The statement of one account: its movements, its open items and where its money stands."""

from collections import Counter
from datetime import date
from itertools import accumulate
from typing import Any

from billing.receivables.account import Account
from billing.receivables.claims import Claim
from billing.receivables.interest import days_overdue
from billing.receivables.money import total
from schemas.letters import OPENING, AccountStatement, Item, Movement
from schemas.numbers import from_cents

# The kinds of claim that tables and letters show as another kind.
ITEM_KINDS = {"opening": "invoice", "credit_of": "returned", "payment": "returned", "refund": "returned"}


def item_of(claim: Claim) -> Item:
    kind: Any = ITEM_KINDS.get(claim.id.kind, claim.id.kind)
    reference = {"opening": OPENING, "invoice": claim.id.ref}.get(claim.id.kind, "")
    return Item(kind, reference, claim.dated, from_cents(claim.open))


def statement_of(account: Account, day: date) -> AccountStatement:
    """The account must be a replayed one, since the live state has no movements."""
    balances = accumulate(amount for *_, amount in account.movements)
    # An instalment is a claim only once it is due.
    claims = [claim for claim in account.open_claims() if not claim.is_instalment or claim.dated <= day]
    claims.sort(key=lambda claim: claim.dated)
    return AccountStatement(
        movements=tuple(
            Movement(on, kind, reference, from_cents(amount), from_cents(balance))
            for (on, kind, reference, amount), balance in zip(account.movements, balances, strict=True)
        ),
        balance=from_cents(account.balance),
        open_items=tuple(map(item_of, claims)),
        advances=from_cents(total(account.money.having("advance"))),
        credit=from_cents(total(share for share in account.money if share.role in ("credit", "waiting"))),
        overdue=from_cents(sum(claim.open for claim in claims if days_overdue(claim, day))),
    )


def allocations(account: Account) -> Counter[tuple[str, str]]:
    """Where each payment and credit of a replayed account stands: cents by source and target."""
    amounts: Counter[tuple[str, str]] = Counter()
    for share in account.money:
        target: str = share.role
        if share.role == "waiting":
            target = f"waiting for {share.waits_for}"
        elif share.claim:
            target = f"deducted on {share.claim.id}" if share.role == "deducted" else str(share.claim.id)
        elif share.role == "advance":
            target = f"instalment for {share.counts_for}"
        amounts[str(share.source), target] += share.amount
    return amounts
