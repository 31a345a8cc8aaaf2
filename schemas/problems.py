"""What can be wrong, said so that a person can mend it."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal

from billing.wording.message import Message, Text, code_of, one_after_another, worded

# A fatal problem stops every run, an error holds the contracts that it touches, a warning stops nothing.
Severity = Literal["fatal", "error", "warning"]


@dataclass(frozen=True)
class Problem:
    severity: Severity
    message: Text
    remedy: Text = ""
    file: str | None = None
    row: int | None = None
    column: str | None = None
    value: str | None = None
    contract_id: str | None = None
    supply_point: str | None = None

    def __str__(self) -> str:
        return str(self.with_place())

    def with_place(self) -> Message:
        """The problem as one message: where it is, what is wrong, and the remedy."""
        place = [Message("common.file", file=self.file)] if self.file else []
        if self.row:
            place.append(Message("common.row", row=self.row))
        if self.column and self.file and self.file.endswith(".toml"):
            place.append(Message("common.key", key=self.column))
        elif self.column:
            place.append(Message("common.column", column=self.column))
        if not place:
            return one_after_another(self.message, self.remedy)
        return Message("common.problem", place=place, sentences=[self.message, self.remedy])


class HeatbillError(Exception):
    """Nothing was done, for the reason in the message. Its `code` names that reason in any language."""

    def __init__(self, message: Text = "", *more: object) -> None:
        super().__init__(worded(message), *more)
        self.message, self.code = message, code_of(message)

    def __str__(self) -> str:
        return worded(self.message)


class WrongCallError(HeatbillError):
    """An argument has a form that heatbill does not know."""


class BrokenBooksError(HeatbillError):
    """A file of the books cannot be used at all. The `code` is that of the first problem."""

    def __init__(self, problems: Iterable[Problem]) -> None:
        self.found = tuple(problems)
        super().__init__(Message("common.lines", lines=[problem.with_place() for problem in self.found]))
        self.code = code_of(self.found[0].message) if self.found else None

    @property
    def problems(self) -> tuple[Problem, ...]:
        """The problems that were `found`, with their messages in words."""
        return tuple(replace(each, message=worded(each.message), remedy=worded(each.remedy)) for each in self.found)


class LedgerError(HeatbillError):
    """The ledger cannot be opened or written."""


class OutputError(HeatbillError):
    """A table or document cannot be written. What the ledger has committed stays issued."""
