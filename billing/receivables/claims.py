"""A claim on a customer: an invoice, an instalment, a fee or interest. Amounts are in cents."""

from dataclasses import dataclass, field
from datetime import date
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, Self

if TYPE_CHECKING:
    from billing.receivables.money import Share

# credit_of: a credit that was used before its invoice was cancelled. payment, refund: money that went back to the
# customer although the account did not hold it.
ClaimKind = Literal["invoice", "instalment", "fee", "bank_fee", "interest", "opening", "credit_of", "payment", "refund"]
COSTS = ("fee", "bank_fee", "interest")


class ClaimId(NamedTuple):
    """It prints as the ledger and the tables write it: `2023-000001`, `instalment 2023-02-10`, `bank fee 7`."""

    kind: ClaimKind
    ref: str

    def __str__(self) -> str:
        return self.ref if self.kind == "invoice" else f"{self.kind.replace('_', ' ')} {self.ref}"

    @classmethod
    def of(cls, printed: str) -> Self:
        words, _, ref = printed.rpartition(" ")
        kind: Any = words.replace(" ", "_") or "invoice"
        return cls(kind, ref)

    @property
    def invoice(self) -> str | None:
        """The number of the invoice that asks for it."""
        return self.ref if self.kind in ("invoice", "credit_of") else None

    @property
    def in_blocks(self) -> str:
        """How a dunning block names it: by invoice number, or an instalment by its due date."""
        return self.ref if self.kind in ("invoice", "credit_of", "instalment") else str(self)


@dataclass(eq=False, slots=True)
class Claim:
    id: ClaimId
    arose_on: date
    due: date | None
    """None while nobody has been asked to pay it."""
    amount: int
    covered: int = 0
    written_off: int = 0
    """Given up as lost, so a payment can revive it."""
    waived: int = 0
    """Given up for good."""
    announced: int = 0
    """What the latest document asked the customer to pay of it."""
    level: int = 0
    interest_booked: int = 0
    closed: bool = False
    """Cancelled; or for an instalment, taken over by an invoice."""
    lapsed: bool = False
    """An instalment that falls after the contract's end, or outside its annual cycle."""
    shares: list["Share"] = field(default_factory=list)

    @property
    def open(self) -> int:
        return 0 if self.closed or self.lapsed else self.amount - self.covered - self.written_off - self.waived

    @property
    def is_instalment(self) -> bool:
        return self.id.kind == "instalment"

    @property
    def dated(self) -> date:
        """The day by which claims are put in order."""
        return self.due or self.arose_on
