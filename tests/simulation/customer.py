"""A contract and its holder: their own dice, their meter, their true account, and a diary of all that happened."""

from dataclasses import dataclass, field
from datetime import date
from random import Random

from tests.simulation.account import Account
from tests.simulation.tariff import VAT_CHANGES_AFTER
from tests.simulation.units import DAY, months_later

FIRST_DAY = date(2021, 1, 1)
_PER_MILLE_OF_A_YEAR = (170, 150, 130, 80, 40, 14, 13, 13, 30, 80, 120, 160)


def iban(number: int) -> str:
    account = f"37040044{number:010}"
    return f"DE{98 - int(account + '131400') % 97:02}{account}"


@dataclass(frozen=True)
class Fault:
    seed: int
    contract: str
    day: date
    rule: str
    figures: str
    diary: tuple[str, ...]

    def headline(self) -> str:
        return f"seed {self.seed}, {self.day:%Y-%m}, contract {self.contract}: {self.rule} ({self.figures})"

    def __str__(self) -> str:
        alone = f"Play it alone: python -m tests.simulation {self.seed} {self.seed + 1}"
        return "\n".join([self.headline(), *(f"  {line}" for line in self.diary), alone])


@dataclass
class Shown:
    """An account as heatbill last showed it, in cents."""

    balance: int = 0
    overdue: int = 0
    advances: int = 0
    credit: int = 0
    open_items: dict[str, int] = field(default_factory=dict)


class Customer:
    def __init__(self, seed: int) -> None:
        self.seed, self.dice = seed, Random(seed)
        self.id, self.name, self.iban = f"C-{seed:05}", f"Kunde Nr{seed}", iban(2 * seed + 1)
        self.debtor = 10000 + seed % 60000
        self.today = FIRST_DAY
        self.start = FIRST_DAY if self.chance(60) else months_later(FIRST_DAY, self.dice.randrange(1, 20))
        self.has_mandate = self.chance(45)
        self.sloppiness = self.dice.choice((0, 10, 30, 60))
        """How many payments in a hundred go astray in some way."""
        self.has_standing_order = self.chance(50)
        self.restlessness = self.dice.choice((0, 2, 3))
        """In how many months of a hundred they move out."""
        self.broke_until = date.min
        self.yearly_kwh = self.dice.randrange(6000, 20000)
        self.meter = {self.start - DAY: self.dice.randrange(50000)}
        """The true state at each month's end."""
        self.readings = dict(self.meter)
        """What the supplier's files have."""
        self.account, self.shown = Account(), Shown()
        self.agenda: dict[str, date] = {}
        """What the clerk means to do for this contract, and when."""
        self.blocked: tuple[str | None, date] | None = None
        """The invoice that is blocked, or None for the whole contract, and the block's last day."""
        self.promised = 0
        """The refund that documents have announced, and that is not yet paid."""
        self.as_told = True
        """Whether all has gone as the latest invoice or plan said."""
        self.in_files = True
        self.diary: list[str] = []
        self.fault: Fault | None = None
        self.note("signs " + ("with" if self.has_mandate else "without") + f" a mandate, from {self.start}")

    def chance(self, percent: int) -> bool:
        return self.dice.randrange(100) < percent

    def plan_to(self, act: str, earliest: int, latest: int) -> None:
        """Put an act on the agenda, for the first of a month so many months from now."""
        self.agenda[act] = months_later(self.today.replace(day=1), self.dice.randint(earliest, latest))

    def is_time_to(self, act: str) -> bool:
        """Takes the act off the agenda if so."""
        return self.agenda.get(act, date.max) <= self.today and bool(self.agenda.pop(act))

    def block_in_force(self) -> tuple[str | None, date] | None:
        return self.blocked if self.blocked and self.today <= self.blocked[1] else None

    def heat(self) -> None:
        """Let the meter count the month that ends today. Only some of its states reach the supplier."""
        before = self.meter[self.today.replace(day=1) - DAY]
        self.meter[self.today] = before + self.yearly_kwh * _PER_MILLE_OF_A_YEAR[self.today.month - 1] // 1000
        if self.today.month == 12 or self.today in VAT_CHANGES_AFTER:
            self.readings[self.today] = self.meter[self.today]
        if self.today.month == 12:
            percent = self.dice.choice((45, 70, 95, 100, 105, 130, 160))
            self.yearly_kwh = min(25000, max(3000, self.yearly_kwh * percent // 100))

    def note(self, what: str) -> None:
        self.diary.append(f"{self.today} {what}")

    def expect(self, holds: object, rule: str, figures: str = "") -> None:
        """Only the first fault is kept, since the model and the books part there. The other customers play on."""
        if not holds and not self.fault:
            self.fault = Fault(self.seed, self.id, self.today, rule, figures, tuple(self.diary))
