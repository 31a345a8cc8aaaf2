"""Random values that favour the edges."""

import random
from datetime import date, timedelta
from decimal import Decimal

from tests.reference.days import DAY, Span
from tests.reference.law import VAT_CHANGES


class Dice(random.Random):
    def chance(self, probability: float) -> bool:
        return self.random() < probability

    def decimal(self, low: int, high: int, places: int) -> Decimal:
        return Decimal(self.randint(low * 10**places, high * 10**places)).scaleb(-places)

    def days(self, low: int, high: int) -> timedelta:
        return timedelta(days=self.randint(low, high))

    def day(self, span: Span) -> date:
        """Often the first, second or last of a month, an end of the span or a change of VAT."""
        plain = span.first + self.days(0, span.days - 1)
        first = plain.replace(day=1)
        edge = self.choice([first, first, first - DAY, first + DAY, self.choice(span), self.choice(VAT_CHANGES)])
        return edge if span.covers(edge) and self.chance(0.6) else plain

    def some_days(self, span: Span, at_most: int) -> list[date]:
        return sorted({self.day(span) for _ in range(self.randint(0, at_most))}) if span.days > 0 else []
