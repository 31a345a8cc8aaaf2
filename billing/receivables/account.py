"""One contract's account: its claims, its money, and what the facts that were applied to it have posted."""

from bisect import bisect_right
from dataclasses import dataclass, field
from datetime import date
from typing import Any, NamedTuple

from billing.receivables.claims import Claim, ClaimId
from billing.receivables.money import Money, Source
from schemas.model import EARLIEST_DAY, LATEST_DAY

# §§ 366, 367 BGB: costs, then interest, then the oldest principal.
_PAID_FIRST = {"fee": 0, "bank_fee": 0, "interest": 1}
_PRINCIPAL = 2


class InvoiceFact(NamedTuple):
    number: str
    kind: str
    replaces: str | None
    due: date
    gross: int
    payable: int | None
    """As its document says; None while it is being made."""
    first_day: date
    instalments_from: date
    instalments_to: date
    """The days whose instalments are this invoice's."""
    deductions: list[tuple[Source, date, date, int]]
    """Each with the day on which it was received, the day that it counts for, and its amount."""


class Booking(NamedTuple):
    """What the account's rules post, before VAT is worked out. Positive is owed to the supplier."""

    day: date
    kind: str
    document: str | None
    amount: int
    claim: str | None = None
    """The claim that is written off or revived, or the one invoice that a payment names or pays."""
    received_on: date | None = None
    """Of an advance, for its VAT rate."""
    payment: int | None = None
    """In place of the document."""


@dataclass(eq=False)
class Account:
    """Facts are applied to it in the order of their dates, by the rules in the files beside this one.

    An account that is restored from its live state has only the claims that are open and the money that is held."""

    opens_on: date = EARLIEST_DAY
    end: date = LATEST_DAY
    cycle_changes: tuple[date, ...] = ()
    """The days on which the contract leaves the annual cycle and returns to it, in turn."""
    latest: tuple[date, int, int] = (EARLIEST_DAY, 0, 0)
    """Date, run and rank of the latest fact."""
    balance: int = 0
    returned: int = 0
    """What returned debits have taken away and the customer has not made good."""
    last_letter: date | None = None
    billed_to: date | None = None
    """The last day whose instalments an invoice has taken over; LATEST_DAY after the final invoice."""
    backdated: bool = False
    """An invoice or a plan counts on a later day than it bears."""
    claims: dict[ClaimId, Claim] = field(default_factory=dict)
    money: Money = field(default_factory=Money)

    old_rules: bool = False
    """The fact at hand was booked in ledger format 0004 or earlier, and keeps the rules of its time."""
    standing: dict[str, InvoiceFact] = field(default_factory=dict)
    cancelled: dict[str, InvoiceFact] = field(default_factory=dict)
    replacement: dict[str, str] = field(default_factory=dict)
    unused_waivers: dict[str, int] = field(default_factory=dict)
    """By invoice: the goodwill that it inherited beyond what it had open."""
    payments: list[tuple[int, date, str]] = field(default_factory=list)
    """Id, date and purpose of each, for a return to choose from."""

    movements: list[tuple[date, Any, str, int]] = field(default_factory=list)
    """Day, kind, reference and amount of all that has changed the balance."""
    bookings: list[Booking] = field(default_factory=list)
    invoices_told: list[tuple[str, int, int]] = field(default_factory=list)
    """For each invoice: its number, what is left to pay or to get back, and what of that is to be refunded."""
    plans_told: list[tuple[int, date, int, int]] = field(default_factory=list)
    """For each instalment of a plan: its letter, its due date, what is covered, and the plan's promised refund."""
    paid_twice: list[tuple[int, str | None]] = field(default_factory=list)
    """The payments that name an invoice of which nothing was open, each with that invoice; and, without an invoice,
    the negative ones that equal a recent refund."""

    def moved(self, day: date, kind: str, reference: str, amount: int) -> None:
        """Change the balance."""
        if amount:
            self.balance += amount
            self.movements.append((day, kind, reference, amount))

    def claim(self, claim: Claim) -> Claim:
        self.claims[claim.id] = claim
        claim.lapsed = claim.is_instalment and self._lapses(claim.dated)
        return claim

    def _lapses(self, due: date) -> bool:
        return due > self.end or (not self.old_rules and bisect_right(self.cycle_changes, due) % 2 == 1)

    def follow_rules(self, *, old: bool) -> None:
        """Switch between today's rules and those up to ledger format 0004."""
        if old != self.old_rules:
            self.old_rules = old
            for claim in self.instalments():
                claim.lapsed = self._lapses(claim.dated)

    def open_claims(self) -> list[Claim]:
        """All that is open, instalments still to come too, in the order in which money pays it."""
        waiting = [claim for claim in self.claims.values() if claim.open > 0]
        return sorted(waiting, key=lambda claim: (_PAID_FIRST.get(claim.id.kind, _PRINCIPAL), claim.dated))

    def debts(self) -> list[Claim]:
        """The open claims that are part of the balance: all but instalments."""
        return [claim for claim in self.open_claims() if not claim.is_instalment]

    def written_off(self) -> list[Claim]:
        """The claims that a payment can revive, the oldest first."""
        return sorted((claim for claim in self.claims.values() if claim.written_off), key=lambda claim: claim.dated)

    def instalments(self, first: date = EARLIEST_DAY, last: date = LATEST_DAY) -> list[Claim]:
        """The instalments that are due in these days, open or not, the oldest first."""
        planned = [claim for claim in self.claims.values() if claim.is_instalment and first <= claim.dated <= last]
        return sorted(planned, key=lambda claim: claim.dated)

    def unpaid(self, *kinds: str) -> int:
        return sum(claim.open for claim in self.claims.values() if claim.id.kind in kinds)

    def post_advances(self, day: date) -> None:
        """After each fact. VAT is due on an instalment when it is received (§ 13 (1) no. 1a UStG)."""
        for (source, received_on), amount in self.money.advances_moved.items():
            if amount:
                document, payment = (None, source) if isinstance(source, int) else (source, None)
                self.bookings.append(Booking(day, "advance", document, amount, None, received_on, payment))
        self.money.advances_moved.clear()
