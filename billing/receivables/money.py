"""Where each cent that an account has received sits."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from copy import copy
from dataclasses import dataclass
from datetime import date
from typing import Literal

from billing.receivables.claims import Claim

# paid: against a claim. deducted: as an instalment on an invoice. advance: an instalment that no invoice has
# deducted yet. credit: the customer's. waiting: for an invoice that is named but not there. refunded: paid out.
Role = Literal["paid", "deducted", "advance", "credit", "waiting", "refunded"]
# promised: it is to be refunded. surplus: beyond the invoice that its payment names.
# left_out: it stands for a date that a late plan left out.
Earmark = Literal["promised", "surplus", "left_out"]
# A payment's id, or the number of the invoice whose credit it is.
Source = int | str


@dataclass(eq=False, slots=True)
class Share:
    """A part of a payment or of a credit, in cents."""

    source: Source
    amount: int
    received_on: date
    role: Role = "credit"
    claim: Claim | None = None
    since: date | None = None
    """From the end of this day it has covered its claim."""
    counts_for: date | None = None
    """As an instalment: a day of the period that it belongs to."""
    waits_for: str | None = None
    earmark: Earmark | None = None


class Money:
    """All shares of an account. Money is only ever split and moved, so none is lost or used twice."""

    def __init__(self) -> None:
        self.by_source: dict[Source, list[Share]] = {}
        self.advances_moved: dict[tuple[Source, date], int] = defaultdict(int)
        """By source and day of receipt: how the advances have changed since they were last posted."""

    def __iter__(self) -> Iterator[Share]:
        return (share for shares in self.by_source.values() for share in shares)

    def having(self, role: Role) -> list[Share]:
        return [share for shares in self.by_source.values() for share in shares if share.role == role]

    def receive(self, source: Source, amount: int, day: date) -> Share:
        share = Share(source, amount, day)
        self.by_source.setdefault(source, []).append(share)
        return share

    def move(self, share: Share, role: Role, claim: Claim | None = None, since: date | None = None) -> None:
        if share.claim:
            share.claim.covered -= share.amount
            share.claim.shares.remove(share)
        if (role == "advance") != (share.role == "advance"):
            self.advances_moved[share.source, share.received_on] += share.amount if role == "advance" else -share.amount
        share.role, share.claim, share.since = role, claim, since
        if claim:
            claim.covered += share.amount
            claim.shares.append(share)

    def split(self, share: Share, amount: int) -> Share:
        """Take up to this much off a share, which keeps the rest. The part stays where the share is."""
        if amount >= share.amount:
            return share
        part = copy(share)
        part.amount, share.amount = amount, share.amount - amount
        self.by_source[share.source].append(part)
        if share.claim:
            share.claim.shares.append(part)
        return part

    def take(self, shares: Iterable[Share], amount: int) -> list[Share]:
        """Parts that add up to the amount, or to as much as there is, from the first shares on."""
        parts = []
        for share in list(shares):
            if amount <= 0:
                break
            parts.append(self.split(share, amount))
            amount -= parts[-1].amount
        return parts

    def pay(self, share: Share, claims: Iterable[Claim], day: date) -> Share | None:
        """Cover the claims in turn, and return what is left of the share."""
        for claim in claims:
            if claim.open > 0:
                part = self.split(share, claim.open)
                if claim.is_instalment:
                    part.counts_for = claim.due
                    if isinstance(part.source, str) and part.role == "credit":
                        # A credit becomes an instalment received on the day on which it is set off.
                        part.received_on = day
                if part.earmark == "promised":
                    part.earmark = None
                self.move(part, "advance" if claim.is_instalment else "paid", claim, day)
                if part is share:
                    return None
        return share

    def remove(self, share: Share) -> None:
        self.move(share, "credit")
        self.by_source[share.source].remove(share)


def total(shares: Iterable[Share]) -> int:
    return sum(share.amount for share in shares)
