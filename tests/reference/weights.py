"""How much of a year's heat falls on a run of days."""

from fractions import Fraction

from tests.reference.days import Span, blocks
from tests.reference.law import DEGREE_DAY_SHARES
from tests.reference.records import Weighting


class Weights:
    def __init__(self, weighting: Weighting) -> None:
        self._shares: list[Fraction] | None = None
        if weighting != "days":
            shares = [Fraction(share) for share in (DEGREE_DAY_SHARES if weighting == "degree_days" else weighting)]
            self._shares = [share / sum(shares) for share in shares]
        # Most contracts ask for the same few spans.
        self._known: dict[Span, Fraction] = {}

    def of(self, span: Span) -> Fraction:
        if self._shares is None:
            return Fraction(span.days, 365)
        if span not in self._known:
            parts = (self._shares[month.first.month - 1] * part.days / month.days for month, part in blocks(span, 1))
            self._known[span] = sum(parts, Fraction(0))
        return self._known[span]
