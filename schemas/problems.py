"""What can be wrong, said so that a person can mend it."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

# A fatal problem stops every run, an error holds the contracts that it touches, a warning stops nothing.
Severity = Literal["fatal", "error", "warning"]


@dataclass(frozen=True)
class Problem:
    severity: Severity
    message: str
    remedy: str = ""
    file: str | None = None
    row: int | None = None
    column: str | None = None
    value: str | None = None
    contract_id: str | None = None
    supply_point: str | None = None

    def __str__(self) -> str:
        noun = "key" if self.file and self.file.endswith(".toml") else "column"
        places = (self.file, self.row and f"row {self.row}", self.column and f"{noun} {self.column}")
        where = ", ".join(str(place) for place in places if place)
        return f"{where}{': ' if where else ''}{self.message} {self.remedy}".strip()


class HeatbillError(Exception):
    """Nothing was done, for the reason in the message."""


class WrongCallError(HeatbillError):
    """An argument has a form that heatbill does not know."""


class BrokenBooksError(HeatbillError):
    """A file of the books cannot be used at all."""

    def __init__(self, problems: Iterable[Problem]) -> None:
        self.problems = tuple(problems)
        super().__init__("\n".join(str(problem) for problem in self.problems))


class LedgerError(HeatbillError):
    """The ledger cannot be opened or written."""


class OutputError(HeatbillError):
    """A table or document cannot be written. What the ledger has committed stays issued."""
