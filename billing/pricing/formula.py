"""The formula of a clause. It is parsed, never executed."""

import operator
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

from billing.wording.message import Message, Text

MAX_LENGTH = 1000
MAX_DEPTH = 20
_TOKEN = re.compile(r"\s*(?:(?P<number>[0-9]{1,15}(?:\.[0-9]{1,15})?)|(?P<name>[^\W\d]\w*)|(?P<sign>[-+*/(),]))")
_FUNCTIONS = ("min", "max")
_OPERATIONS: dict[str, Callable[..., Fraction]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "min": min,
    "max": max,
    "negate": operator.neg,
}


class FormulaError(ValueError):
    """A formula cannot be read or worked out."""

    def __init__(self, message: Message) -> None:
        super().__init__(message)
        self.message = message


@dataclass(frozen=True)
class Formula:
    steps: tuple[Fraction | str | tuple[str, int], ...]
    """In postfix order: a number, a name, or an operation with the count of its operands."""
    names: tuple[str, ...]

    def evaluate(
        self, values: Mapping[str, Fraction], round_step: Callable[[Fraction], Fraction] | None = None
    ) -> Fraction:
        stack: list[Fraction] = []
        for step in self.steps:
            if not isinstance(step, tuple):
                stack.append(values[step] if isinstance(step, str) else step)
                continue
            operation, count = step
            try:
                result = _OPERATIONS[operation](*stack[-count:])
            except ZeroDivisionError:
                raise FormulaError(Message("formula.divides_by_zero")) from None
            # A sign is part of its number, not a step of the calculation.
            stack[-count:] = [round_step(result) if round_step and operation != "negate" else result]
        return stack[0]


@lru_cache(maxsize=1024)
def parse(text: str) -> Formula:
    """The formula that a text spells. Raises `FormulaError` if it spells none."""
    if len(text) > MAX_LENGTH:
        raise FormulaError(Message("formula.too_long", length=len(text), limit=MAX_LENGTH))
    parser = _Parser(text)
    parser.sum(depth=0)
    parser.expect("", Message("formula.an_operator"))
    names = dict.fromkeys(step for step in parser.steps if isinstance(step, str))
    return Formula(tuple(parser.steps), tuple(names))


class _Parser:
    def __init__(self, text: str) -> None:
        self.steps: list[Fraction | str | tuple[str, int]] = []
        self._text, self._end = text.rstrip(), 0
        self._advance()

    def _advance(self) -> None:
        rest = self._text[self._end :]
        self._position = len(self._text) - len(rest.lstrip()) + 1
        if match := _TOKEN.match(self._text, self._end):
            self._kind, self._token, self._end = match.lastgroup, match[0].strip(), match.end()
        else:
            self._kind, self._token = None, rest.lstrip()[:1]

    def _take(self, *signs: str) -> str | None:
        if (token := self._token) not in signs:
            return None
        self._advance()
        return token

    def expect(self, sign: str, wanted: Text) -> None:
        if self._take(sign) is None:
            raise self._unexpected(wanted)

    def _unexpected(self, wanted: Text) -> FormulaError:
        if not self._token:
            return FormulaError(Message("formula.ends_early", wanted=wanted))
        return FormulaError(
            Message("formula.unexpected_sign", found=self._token, position=self._position, wanted=wanted)
        )

    def sum(self, depth: int) -> None:
        self._product(depth)
        while sign := self._take("+", "-"):
            self._product(depth)
            self.steps.append((sign, 2))

    def _product(self, depth: int) -> None:
        self._operand(depth)
        while sign := self._take("*", "/"):
            self._operand(depth)
            self.steps.append((sign, 2))

    def _operand(self, depth: int) -> None:
        if depth > MAX_DEPTH:
            raise FormulaError(Message("formula.too_deep", limit=MAX_DEPTH))
        if sign := self._take("+", "-"):
            self._operand(depth + 1)
            if sign == "-":
                self.steps.append(("negate", 1))
        elif self._take("("):
            self.sum(depth + 1)
            self.expect(")", "')'")
        elif function := self._take(*_FUNCTIONS):
            self.steps.append((function, self._arguments(depth + 1)))
        elif self._kind in ("number", "name"):
            self.steps.append(Fraction(self._token) if self._kind == "number" else self._token)
            self._advance()
        else:
            raise self._unexpected(Message("formula.an_operand"))

    def _arguments(self, depth: int) -> int:
        self.expect("(", "'('")
        count = 0
        while count == 0 or self._token == ",":
            # min(1,5, X) would otherwise be read as three values.
            if count and re.fullmatch(r"\d,\d", self._text[self._position - 2 : self._position + 1]):
                raise self._unexpected(Message("formula.a_decimal_point"))
            if count:
                self._advance()
            self.sum(depth)
            count += 1
        if count < 2:
            raise self._unexpected(Message("formula.a_second_value"))
        self.expect(")", "')'")
        return count
