"""One contract's account, and the rules by which money finds its claims."""

from bisect import insort
from dataclasses import dataclass
from datetime import date
from typing import Any, NamedTuple

from billing.law.figures import DAY
from billing.receivables.money import Claim, Purse, Share, Source
from schemas.model import EARLIEST_DAY, LATEST_DAY
from schemas.tables import INSTALMENT

_KIND_ORDER = {"fee": 0, "interest": 1, "invoice": 2, "instalment": 2}
# Where an invoice looks first for the money that it deducted.
_ROLE_ORDER = {"advance": 0, "credit": 1, "waiting": 2, "paid": 3}


class PaymentFact(NamedTuple):
    id: int
    date: date
    amount: int
    purpose: str


@dataclass(frozen=True, slots=True)
class InvoiceFact:
    number: str
    kind: str
    replaces: str | None
    first_day: date
    last_day: date
    due: date
    gross: int
    deductions: list[tuple[Source, date, int]]
    """Each with the day that it counts for, and its amount."""


class Account:
    """Facts are told to it in the order of their dates."""

    def __init__(self, opens_on: date, end: date, numbers: set[str]) -> None:
        self.opens_on, self.end = opens_on, end
        self.as_of = EARLIEST_DAY
        """The day of the latest fact."""
        self.purse = Purse()
        self.claims: dict[str, Claim] = {}
        self.payable: dict[str, int] = {}
        """For each invoice, what was left to pay, or to get back, when it was issued."""
        self.movements: list[tuple[date, Any, str, int]] = []
        """Day, kind, reference and amount of all that changes the balance."""
        self.taken_back: dict[str, int] = {}
        """By how much the balance differs from a fee, interest or write-off as it was booked."""
        self.corrections: list[tuple[date, str, str, int]] = []
        """The same for the journal: day, kind of booking, the claim's key, and amount."""
        self.last_letter: date | None = None
        self._numbers = numbers
        self._schedule: list[Claim] = []
        self._reaches: list[tuple[date, date, str]] = []
        """Of each standing invoice, in order: the days whose instalments are its own, and its number."""
        self._payments: list[PaymentFact] = []
        self._standing: dict[str, InvoiceFact] = {}
        self._replacement: dict[str, str] = {}

    @property
    def balance(self) -> int:
        return sum(amount for *_, amount in self.movements)

    def moved(self, day: date, kind: str, reference: str, amount: int) -> None:
        if amount:
            self.movements.append((day, kind, reference, amount))

    def claim(self, claim: Claim) -> Claim:
        self.claims[claim.key] = claim
        if claim.kind == "instalment":
            insort(self._schedule, claim, key=lambda each: each.due or each.arose_on)
        return claim

    def open_claims(self) -> list[Claim]:
        """§§ 366, 367 BGB: costs, then interest, then the oldest principal."""
        waiting = [claim for claim in self.claims.values() if claim.open > 0 and not self._lapsed(claim)]
        return sorted(waiting, key=lambda claim: (_KIND_ORDER[claim.kind], claim.due or claim.arose_on))

    def _lapsed(self, claim: Claim) -> bool:
        return claim.kind == "instalment" and claim.due is not None and claim.due > self.end

    def _instalments(self) -> list[Claim]:
        # Every payment asks this, so it does not go through all the claims of all the years.
        return [claim for claim in self._schedule if not claim.closed and claim.open > 0 and not self._lapsed(claim)]

    def _reach(self, invoice: InvoiceFact) -> tuple[date, date]:
        """The days whose instalments are this invoice's."""
        if invoice.kind == "charges":
            return LATEST_DAY, EARLIEST_DAY
        first = EARLIEST_DAY if invoice.first_day <= self.opens_on else invoice.first_day
        return first, LATEST_DAY if invoice.last_day >= self.end else invoice.last_day

    def _note_reaches(self) -> None:
        in_order = sorted(self._standing.values(), key=lambda invoice: invoice.first_day)
        self._reaches = [(*self._reach(invoice), invoice.number) for invoice in in_order]

    def receive(self, payment: PaymentFact) -> None:
        named_invoice = payment.purpose if payment.purpose in self._numbers else ""
        self.moved(payment.date, "returned" if payment.amount < 0 else "payment", named_invoice, -payment.amount)
        if payment.amount < 0:
            self._take_back(payment)
            return
        self._payments.append(payment)
        share, day = self.purse.receive(payment.id, payment.amount, payment.date), payment.date
        number = payment.purpose
        while number in self._replacement:
            number = self._replacement[number]
        if payment.purpose == INSTALMENT.name:
            self.as_instalment(share, day, day)
        elif number in self._numbers and number not in self._standing:
            self.purse.move(share, "waiting")
            share.waits_for = number
        else:
            if number in self._standing:
                self._revive(self.claims[number], payment.amount - self.claims[number].open, day)
            claims = self.open_claims()
            named = [claim for claim in claims if claim.key == number]
            due = [claim for claim in claims if (claim.due or claim.arose_on) <= day]
            later = [claim for claim in claims if claim.kind != "instalment"]
            if rest := self.purse.pay(share, [*named, *due, *later], day):
                self.as_instalment(rest, day, day)

    def _revive(self, claim: Claim, amount: int, day: date) -> None:
        """Undo up to this much of a write-off, because the invoice is paid after all or cancelled."""
        if (amount := min(amount, claim.written_off)) > 0:
            key = f"write-off of {claim.key}"
            claim.written_off -= amount
            self.moved(day, "write_off", claim.key, amount)
            self.correct(key, day, "write_off", claim.key, amount)

    def correct(self, key: str, day: date, kind: str, claim: str, amount: int) -> None:
        self.taken_back[key] = self.taken_back.get(key, 0) + amount
        if amount:
            self.corrections.append((day, kind, claim, amount))

    def as_instalment(self, share: Share, counts_for: date, day: date) -> None:
        rest = self.purse.pay(share, self._instalments(), day) if self._schedule else share
        if rest:
            self._for_period(rest, counts_for, day)

    def _for_period(self, share: Share, counts_for: date, day: date) -> None:
        """If that period is billed, the money goes to its invoice, and the rest to the next period."""
        for first, last, number in self._reaches:
            if first <= counts_for <= last:
                share.counts_for = counts_for
                if not self.purse.pay(share, [self.claims[number]], day):
                    return
                if last == LATEST_DAY:
                    self.purse.move(share, "credit")
                    self.use_credits(day)
                    return
                counts_for = last + DAY
                if not self.purse.pay(share, self._instalments(), day):
                    return
        self.purse.move(share, "advance")
        share.counts_for = counts_for

    def _take_back(self, reversal: PaymentFact) -> None:
        """The latest payment of that amount; else the latest ones."""

        def likeness(payment: PaymentFact) -> tuple[bool, bool, date, int]:
            equal = sum(share.amount for share in self.purse.by_source[payment.id]) == -reversal.amount
            return equal, payment.purpose == reversal.purpose, payment.date, payment.id

        candidates = sorted(self._payments, key=likeness, reverse=True)
        parts = self.purse.take(
            (s for each in candidates for s in reversed(self.purse.by_source[each.id])), -reversal.amount
        )
        reopened = [part.claim for part in parts if part.claim and part.role == "deducted"]
        # What was refunded of it, the customer has now had twice.
        lacking = -reversal.amount - sum(part.amount for part in parts if part.role != "refunded")
        for part in parts:
            self.purse.remove(part)
        for claim in reopened:
            for own_credit in self.purse.take(self._unspent(claim.key), claim.open):
                self.purse.move(own_credit, "paid", claim, reversal.date)
        self.owe(f"payment {reversal.id}", lacking, reversal.date)

    def owe(self, key: str, amount: int, day: date) -> None:
        """Money went back to the customer that the account did not hold."""
        if amount > 0:
            self.claim(Claim(key, "invoice", day, day, amount))
        self.use_credits(day)

    def _unspent(self, source: Source) -> list[Share]:
        return [share for share in self.purse.by_source.get(source, ()) if share.role in ("credit", "advance")]

    def use_credits(self, day: date) -> None:
        for share in self.purse.having("credit"):
            self.purse.pay(share, sorted(self.open_claims(), key=lambda claim: claim.kind != "instalment"), day)

    def invoice(self, invoice: InvoiceFact, day: date) -> None:
        number, purse = invoice.number, self.purse
        claim = self.claim(Claim(number, "invoice", day, invoice.due, invoice.gross))
        self._standing[number] = invoice
        self._note_reaches()
        self.moved(day, "invoice", number, invoice.gross)
        first, last = self._reach(invoice)
        for source, counts_for, amount in invoice.deductions:
            free = [share for share in purse.by_source.get(source, ()) if share.role in _ROLE_ORDER]
            if len(free) > 1:
                free.sort(key=lambda share: (_ROLE_ORDER[share.role], not first <= (share.counts_for or day) <= last))
            for part in purse.take(free, amount):
                purse.move(part, "deducted", claim, day)
                part.counts_for = counts_for
        older_credits = purse.having("credit")
        own = [share for share in purse.having("waiting") if share.waits_for in (number, invoice.replaces)]
        if (excess := -claim.open) > 0:
            claim.amount += excess
            own.append(purse.receive(number, excess, day))
        claims = [claim]
        if invoice.replaces:
            self._replacement[invoice.replaces] = number
            if spent := self.claims.pop(_spent_key(invoice.replaces), None):
                spent.key, spent.due = _spent_key(number), invoice.due
                claims.insert(0, self.claim(spent))
        back = 0
        for share in own:
            if rest := purse.pay(share, claims, day):
                purse.move(rest, "credit")
                back += rest.amount
        for share in older_credits:
            purse.pay(share, claims, day)
        to_pay = sum(each.open for each in claims)
        self._close_instalments(invoice, day)
        owed = self._owed()
        self.use_credits(day)
        self.payable[number] = to_pay - max(0, back - (owed - self._owed()))

    def _owed(self) -> int:
        return sum(claim.open for claim in self.claims.values() if claim.kind != "instalment")

    def _close_instalments(self, invoice: InvoiceFact, day: date) -> None:
        first, last = self._reach(invoice)
        for claim in self._planned(first, last):
            claim.closed = True
        # What is still here was booked after the invoice was issued.
        for share in self.purse.having("advance"):
            if share.counts_for and first <= share.counts_for <= last:
                self.purse.move(share, "advance")
                self._for_period(share, share.counts_for, day)

    def _planned(self, first: date, last: date) -> list[Claim]:
        return [claim for claim in self._schedule if claim.due and first <= claim.due <= last]

    def cancel(self, number: str, day: date) -> None:
        invoice, claim, purse = self._standing.pop(number), self.claims[number], self.purse
        self._note_reaches()
        claim.closed = True
        self.moved(day, "cancellation", number, -invoice.gross)
        self._revive(claim, claim.written_off, day)
        first, last = self._reach(invoice)
        for instalment in self._planned(first, last):
            instalment.closed = False
        for share in list(claim.shares):
            if share.source == number:
                purse.move(share, "credit")
            elif share.role == "deducted" or (share.counts_for and first <= share.counts_for <= last):
                purse.move(share, "advance")
                self.cover_instalments(share, first, last)
            else:
                purse.move(share, "waiting")
                share.waits_for = number
        for share in list(purse.by_source.get(number, ())):
            if share.role == "credit":
                purse.remove(share)
        # Credit that was set off or paid out cannot be undone: the replacement claims it back.
        spent = self.claims.get(_spent_key(number)) or Claim(_spent_key(number), "invoice", day, None, 0)
        spent.amount += sum(share.amount for share in purse.by_source.get(number, ()))
        if spent.amount:
            self.claim(spent).due = None

    def cover_instalments(self, share: Share, first: date, last: date) -> None:
        """Set an advance against the open instalments that are due in a period."""
        planned = [claim for claim in self._instalments() if claim.due and first <= claim.due <= last]
        planned.sort(key=lambda claim: claim.due != share.counts_for)
        self.purse.pay(share, planned, share.received_on)


def _spent_key(number: str) -> str:
    return f"credit of {number}"
