"""The parts of an account: claims, and where each cent that was received sits. Amounts are in cents."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Literal

ClaimKind = Literal["fee", "interest", "invoice", "instalment"]

# paid: against a claim. deducted: as an instalment on an invoice. advance: an instalment that no invoice has
# deducted yet. credit: the customer's. waiting: for an invoice that is named but not there. refunded: paid out.
Role = Literal["paid", "deducted", "advance", "credit", "waiting", "refunded"]

# A payment's id, or the number of the invoice whose credit it is.
Source = int | str


@dataclass(eq=False, slots=True)
class Claim:
    key: str
    kind: ClaimKind
    arose_on: date
    due: date | None
    """None while nobody has been asked to pay it."""
    amount: int
    covered: int = 0
    closed: bool = False
    """Cancelled, or for an instalment, taken over by an invoice."""
    written_off: int = 0
    level: int = 0
    interest_booked: int = 0
    shares: list["Share"] = field(default_factory=list)

    @property
    def open(self) -> int:
        return 0 if self.closed else self.amount - self.covered - self.written_off


@dataclass(eq=False, slots=True)
class Share:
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


class Purse:
    """All shares of an account. Money is only ever split and moved, so none is lost or used twice."""

    def __init__(self) -> None:
        self.by_source: dict[Source, list[Share]] = {}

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
        share.role, share.claim, share.since = role, claim, since
        if claim:
            claim.covered += share.amount
            claim.shares.append(share)

    def split(self, share: Share, amount: int) -> Share:
        """Take up to this much off a share, which keeps the rest. The part stays where the share is."""
        if amount >= share.amount:
            return share
        part = replace(share, amount=amount)
        share.amount -= amount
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
        """Cover the claims in turn, and return what is left."""
        for claim in claims:
            if claim.open > 0:
                part = self.split(share, claim.open)
                if claim.kind == "instalment":
                    part.counts_for = claim.due
                    if isinstance(part.source, str) and part.role == "credit":
                        # A credit becomes an instalment received on the day on which it is set off.
                        part.received_on = day
                self.move(part, "advance" if claim.kind == "instalment" else "paid", claim, day)
                if part is share:
                    return None
        return share

    def remove(self, share: Share) -> None:
        self.move(share, "credit")
        self.by_source[share.source].remove(share)
