"""The truth about one contract's money.

It keeps sums and does not allocate: a second engine would only repeat the first one's mistakes. Invoices, payments,
refunds and bank fees are exact. Two figures depend on the allocation in rare cases: what stands of a reminder's charges
once an earlier payment turns up, and how much of a write-off comes back. There the model knows limits, and adopts the
books' figure if it lies within them.
"""

from dataclasses import dataclass, field
from datetime import date

INSTALMENT = "instalment"


@dataclass
class Invoice:
    number: str
    first: date
    last: date
    by_rate: dict[int, int]
    dated: date
    payable: int = 0
    """What its document asked for; negative for a credit."""
    due: date | None = None
    debit: int = 0
    """How much of that it announced as a direct debit."""
    waived: int = 0
    """Once it is cancelled: the goodwill that passes to its replacement."""

    @property
    def gross(self) -> int:
        return sum(self.by_rate.values())


@dataclass(eq=False)
class Payment:
    day: date
    amount: int
    purpose: str = ""
    """`INSTALMENT`, an invoice number, or nothing."""
    entered: date | None = None
    undone: bool = False


@dataclass
class Instalment:
    amount: int
    to_pay: int
    """The amount less what the document showed as covered."""


@dataclass
class Reminder:
    day: date
    charges: int
    owed: int
    """At most so much was owed before its charges."""
    in_doubt: bool = False


@dataclass
class WriteOff:
    day: date
    claim: str
    amount: int
    waived: bool
    in_doubt: bool = False


@dataclass
class Account:
    end: date = date.max
    invoices: dict[int, Invoice] = field(default_factory=dict)
    """Those that stand, by billing year."""
    cancelled: dict[int, Invoice] = field(default_factory=dict)
    """Those that await a replacement."""
    plan: dict[date, Instalment] = field(default_factory=dict)
    left_out: dict[int, tuple[date, int]] = field(default_factory=dict)
    """By year: the day of a late plan, and the sum of the instalments that it came too late for."""
    payments: list[Payment] = field(default_factory=list)
    reminders: list[Reminder] = field(default_factory=list)
    write_offs: list[WriteOff] = field(default_factory=list)
    returned: int = 0
    refunded: int = 0
    bank_fees: int = 0
    charges: int = 0
    """The dunning fees and interest that stand."""
    given_up: int = 0
    """What stands of the write-offs."""
    must_revive: int = 0
    may_revive: int = 0
    rewritten: bool = False
    """Whether a fact has changed the past since the books' figures were last adopted."""
    advances: int = 0
    """At most so much is tied to instalments of the years that have never been billed."""
    credit: int = 0
    """At most so much is held as a credit that documents have told of."""
    disputed: tuple[str, int] | None = None
    """A blocked invoice, and at least how much of it is open."""
    invoice_blocked_until: date = date.min
    last_told: date = date.min
    """The day of the latest invoice or plan."""
    promise_in_doubt: bool = False
    """Whether a fact from before such a document has changed what was left of its credit to refund."""
    last_raised: date = date.min
    """The latest day on which a claim other than an instalment arose."""

    @property
    def received(self) -> int:
        return sum(each.amount for each in self.payments if not each.undone) - self.returned - self.refunded

    @property
    def balance(self) -> int:
        billed = sum(each.gross for each in self.invoices.values())
        return billed + self.bank_fees + self.charges - self.given_up - self.received

    @property
    def closed(self) -> bool:
        """Whether every day of the contract is billed."""
        return not self.cancelled and any(each.last == self.end for each in self.invoices.values())

    def instalments(self, until: date = date.max, year: int | None = None) -> int:
        """The sum of those that are due by a day, and that neither an invoice nor the contract's end has closed."""
        return sum(
            each.amount
            for due, each in self.plan.items()
            if due <= min(until, self.end) and due.year not in self.invoices and year in (None, due.year)
        )

    def _expected(self, year: int, until: date) -> int:
        """A year's instalments due by a day, with the dates left out of its plan as far as money came for them."""
        planned_on, left_out = self.left_out.get(year, (date.min, 0))
        before = sum(each.amount for each in self.payments if each.day <= planned_on)
        return self.instalments(until, year) + min(left_out, before)

    def _expected_in_unbilled_years(self, until: date) -> int:
        years = {due.year for due in self.plan if due.year <= self.end.year} - {*self.invoices, *self.cancelled}
        return sum(self._expected(year, until) for year in years)

    def owes_at_most(self, until: date) -> int:
        """What can be asked for by a day, with any credit set off: the rest is paid, or tied to later instalments."""
        # A cancelled invoice's credit is gone until the replacement shows it again.
        awaited = sum(each.gross + self.credit for each in self.cancelled.values())
        return self.balance + awaited + max(self.advances, self._expected_in_unbilled_years(until))

    def owes_unblocked_at_most(self, until: date) -> int:
        return self.owes_at_most(until) - (self.disputed[1] if self.disputed else 0)

    def receive(self, payment: Payment, today: date) -> None:
        payment.entered = today
        self.payments.append(payment)
        self._reopen(payment.day)
        self._revive(payment)
        if payment.purpose == INSTALMENT or self.cancelled or payment.day <= self.last_raised:
            self.advances += payment.amount
            self._pay_disputed(payment.amount if payment.purpose != INSTALMENT else 0)
        elif payment.day <= self.invoice_blocked_until:
            # It pays the plan's later instalments before the blocked invoice.
            self.advances += payment.amount
        else:
            self.meet_instalments(payment.amount, today)
        self.tie_surplus()

    def meet_instalments(self, amount: int, today: date) -> None:
        """Money that is not meant for instalments may still pay those that are due."""
        self.advances = max(self.advances, min(self.advances + amount, self._expected_in_unbilled_years(today)))

    def tie_surplus(self) -> None:
        """What exceeds all claims pays a blocked one, or counts as an instalment."""
        if self.closed:
            self.advances = 0
        if not self.cancelled:
            blocked = self.disputed[1] if self.disputed else 0
            self.advances = max(self.advances, -self.balance - self.credit) if not self.closed else 0
            self._pay_disputed(blocked - self.balance - self._expected_in_unbilled_years(self._last_payment()))

    def _last_payment(self) -> date:
        return self.payments[-1].day if self.payments else date.min

    def _pay_disputed(self, amount: int) -> None:
        if self.disputed and amount > 0:
            self.disputed = self.disputed[0], max(0, self.disputed[1] - amount)

    def _revive(self, payment: Payment) -> None:
        if not self.given_up:
            return
        surplus = min(payment.amount, max(0, -self.balance - self.instalments() - self.credit))
        certain = not payment.purpose and not self.cancelled and not self.rewritten
        self.must_revive += surplus if self.closed else 0
        self.may_revive += min(payment.amount, max(0, -self.balance)) if certain else payment.amount

    def _reopen(self, day: date) -> None:
        """A fact of that day has come or gone after later ones were booked."""
        self.promise_in_doubt |= day <= self.last_told
        for each in (*self.reminders, *self.write_offs):
            if day <= each.day:
                each.in_doubt = self.rewritten = True

    def undo(self, payment: Payment) -> None:
        """It was never this customer's money."""
        payment.undone = True
        self._reopen(payment.day)
        self._lose(payment)

    def give_back(self, payment: Payment, fee: int, day: date) -> None:
        """Its debit was returned."""
        self.returned += payment.amount
        self.bank_fees += fee
        self.last_raised = max(self.last_raised, day)
        self._reopen(day)
        self._lose(payment)

    def _lose(self, payment: Payment) -> None:
        self.rewritten |= self.given_up != sum(each.amount for each in self.write_offs)
        if payment.purpose == INSTALMENT and payment.day.year not in {*self.invoices, *self.cancelled}:
            self.advances = max(0, self.advances - payment.amount)

    def bill(self, invoice: Invoice) -> None:
        year = invoice.first.year
        replaced = self.cancelled.pop(year, None)
        if replaced and replaced.waived:
            self.write_off(WriteOff(invoice.dated, invoice.number, replaced.waived, waived=True, in_doubt=True))
            self.rewritten = True
        if not replaced:
            later = sum(each.amount for each in self.payments if each.day > invoice.last)
            self.advances = min(self.advances, later)
        self.invoices[year] = invoice
        # Its credit, if it has one, meets what was written off.
        self.may_revive += self.given_up
        self.last_raised = invoice.dated

    def cancel(self, year: int) -> None:
        invoice = self.cancelled[year] = self.invoices.pop(year)
        untouched = self.given_up == sum(each.amount for each in self.write_offs)
        undone = sum(each.amount for each in self.write_offs if each.claim == invoice.number)
        invoice.waived = sum(each.amount for each in self.write_offs if each.claim == invoice.number and each.waived)
        self.write_offs = [each for each in self.write_offs if each.claim != invoice.number]
        if untouched:
            self.given_up -= undone
        else:
            self.rewritten = True
            self.may_revive += undone
        self.disputed = None

    def leave(self, end: date) -> None:
        self.end = end
        self._reopen(end)

    def remind(self, day: date, charges: int) -> None:
        self.reminders.append(Reminder(day, charges, self.owes_at_most(day)))
        self.charges += charges
        self.last_raised = day

    def write_off(self, entry: WriteOff) -> None:
        self.write_offs.append(entry)
        self.given_up += entry.amount
        self.disputed = None

    def limits_of_charges(self) -> tuple[int, int]:
        if not self.rewritten:
            return self.charges, self.charges
        certain = sum(each.charges for each in self.reminders if not each.in_doubt)
        return certain, sum(each.charges for each in self.reminders if not self._was_needless(each))

    def _was_needless(self, reminder: Reminder) -> bool:
        """Whether payments that turned up later had paid everything before it was written."""
        late = (each for each in self.payments if each.day < reminder.day <= each.entered and not each.purpose)
        undone = any(each.undone and each.day <= reminder.day for each in self.payments)
        return not undone and sum(each.amount for each in late) >= reminder.owed

    def limits_of_given_up(self) -> tuple[int, int]:
        waived = [each for each in self.write_offs if each.waived]
        certain = sum(each.amount for each in waived if not each.in_doubt)
        if self.rewritten:
            return certain, sum(each.amount for each in self.write_offs)
        at_most_waived = min(self.given_up, sum(each.amount for each in waived))
        return max(certain, self.given_up - self.may_revive), max(at_most_waived, self.given_up - self.must_revive)

    def adopt(self, charges: int, given_up: int) -> None:
        freed = max(0, self.charges - charges) + max(0, given_up - self.given_up)
        self.charges, self.given_up = charges, given_up
        self.must_revive = self.may_revive = 0
        self.rewritten = False
        self.advances += freed
        self._pay_disputed(freed)
        self.tie_surplus()
