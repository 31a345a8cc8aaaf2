"""German or English: words, numbers and dates."""

import re
import tomllib
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cache
from importlib.resources import files
from typing import Self

from billing.web.messages import in_german
from schemas.problems import WrongCallError

_SWAPPED = str.maketrans(",.", ".,")


@cache
def words() -> dict[str, dict[str, str]]:
    """`german` for each English phrase of the pages, and the English `labels` of columns and of `values`."""
    return tomllib.loads(files(__package__).joinpath("words.toml").read_text("utf-8"))


def trimmed(value: Decimal | int) -> Decimal:
    """Without zeros at the end, for a quantity. Money keeps its places."""
    return Decimal(f"{Decimal(value).normalize():f}")


@dataclass(frozen=True)
class Language:
    code: str = "de"

    @classmethod
    def preferred(cls, accepted: str) -> Self:
        """By an Accept-Language header. German unless English ranks higher."""
        offers = re.findall(r"(?i)(?:^|,)\s*(de|en)\b[^,;]*(?:;\s*q=([01](?:\.\d*)?))?", accepted[:500])
        weight, _, code = max(
            ((Decimal(q or 1), -at, code.lower()) for at, (code, q) in enumerate(offers)), default=(0, 0, "de")
        )
        return cls(code if weight else "de")

    def say(self, english: str, **values: object) -> str:
        text = words()["german"].get(english, english) if self.code == "de" else english
        return text.format(**{name: self.show(value) for name, value in values.items()}) if values else text

    def label(self, column: str) -> str:
        return self.say(words()["labels"].get(column, column))

    def value(self, word: str) -> str:
        return self.say(words()["values"].get(word, word))

    def message(self, english: str) -> str:
        return in_german(english) if self.code == "de" else english

    def unit(self, unit: str) -> str:
        return unit.replace("EUR", "€").replace("month", self.say("month")).replace("year", self.say("year"))

    def show(self, value: object) -> str:
        if isinstance(value, bool):
            return self.say("yes") if value else ""
        if isinstance(value, Decimal | int):
            text = f"{Decimal(value):,f}".replace("-", "−")
            return text.translate(_SWAPPED) if self.code == "de" else text
        if isinstance(value, date):
            return f"{value:%d.%m.%Y}" if self.code == "de" else value.isoformat()
        return "" if value is None else str(value)

    def number(self, typed: str) -> Decimal:
        """Without thousands marks, since 41.200 could be either of two numbers."""
        mark = "," if self.code == "de" else "."
        if not re.fullmatch(rf"[0-9]{{1,12}}([{mark}][0-9]{{1,6}})?", text := typed.strip()):
            raise WrongCallError(
                self.say("“{typed}” is no number. Write it without thousands marks, like 41200.5.", typed=text)
            )
        return Decimal(text.replace(",", "."))
