"""The kWh of a piece: measured, apportioned or estimated."""

from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction

from tests.reference.days import DAY, Span
from tests.reference.meters import Chain, Interval, meter_chains
from tests.reference.records import Contract, HeldError, SupplyPoint
from tests.reference.rounding import rounded
from tests.reference.weights import Weights

AUTOMATIC_DAYS = 31
MINIMUM_MEASURED_DAYS = 90
PLAUSIBLE_HOURS_A_DAY = 36  # 1.5 × 24


@dataclass(frozen=True)
class Use:
    """The intervals that a piece overlaps, all with their kWh."""

    intervals: list[Interval]
    weights: Weights

    @property
    def estimated(self) -> bool:
        return any(interval.kind != "measured" for interval in self.intervals)

    def kwh(self, span: Span) -> Decimal:
        parts = (self._up_to(each, span.last) - self._up_to(each, span.first - DAY) for each in self.intervals)
        return sum(parts, Decimal(0))

    def _up_to(self, interval: Interval, day: date) -> Decimal:
        if day < interval.span.first:
            return Decimal(0)
        if day >= interval.span.last:
            return interval.kwh
        so_far = Span(interval.span.first, day)
        whole = self.weights.of(interval.span)
        share = self.weights.of(so_far) / whole if whole else Fraction(so_far.days, interval.span.days)
        return min(rounded(Fraction(interval.kwh) * share), interval.kwh)


class Metering:
    """One supply point in one run. `piece_ends` are those of all its contracts, since projections chain."""

    def __init__(self, point: SupplyPoint, piece_ends: list[date], weights: Weights, estimate: bool) -> None:
        self.contracts = point.contracts
        self.chains = meter_chains(point)
        self.piece_ends = piece_ends
        self.weights = weights
        self.estimate = estimate

    def use(self, contract: Contract, piece: Span) -> Use:
        self._require_meters(contract, piece)
        intervals = []
        for chain in self.chains:
            for interval in chain.intervals:
                if interval.span.overlap(piece):
                    intervals.append(self._usable(interval, chain, contract, piece))
            if chain.unread_from <= piece.last <= chain.serves.last:
                intervals.append(self._projected(chain, contract, piece))
        return Use(intervals, self.weights)

    def _serving(self, day: date) -> int:
        return sum(chain.serves.covers(day) for chain in self.chains)

    def _require_meters(self, contract: Contract, piece: Span) -> None:
        if not any(chain.first_day <= piece.first for chain in self.chains):
            raise HeldError("no_opening_reading")
        cuts = [change.since for change in contract.changes] + [chain.serves.last + DAY for chain in self.chains]
        for part in piece.cut_before(cuts):
            if self._serving(part.first) < contract.terms_on(part.first)["meters"]:
                raise HeldError("meter_gap")

    def _usable(self, interval: Interval, chain: Chain, contract: Contract, piece: Span) -> Interval:
        span = interval.span
        if interval.kind == "measured":
            parts = contract.cut_at_changes(span.overlap(piece))
            capacity_kw = max(contract.terms_on(part.first)["capacity_kw"] for part in parts)
            if interval.kwh > capacity_kw * PLAUSIBLE_HOURS_A_DAY * span.days:
                raise HeldError("implausible")
            return interval
        if interval.kind not in ("faulty", "removed"):
            raise HeldError(interval.kind)
        if interval.kind == "removed" and span.days > AUTOMATIC_DAYS and not self.estimate:
            raise HeldError("meter_gap")
        lacking = "meter_gap" if interval.kind == "removed" else "no_closing_reading"
        first_tenant = next(tenant for tenant in self.contracts if tenant.runs.overlap(span))
        return replace(interval, kwh=self._estimated(chain, first_tenant, span, lacking))

    def _projected(self, chain: Chain, contract: Contract, piece: Span) -> Interval:
        if Span(chain.unread_from, piece.last).days > AUTOMATIC_DAYS and not self.estimate:
            raise HeldError("no_closing_reading")
        first = max([chain.unread_from, *(end + DAY for end in self.piece_ends if end < piece.last)])
        span = Span(first, piece.last)
        return Interval(span, "projected", self._estimated(chain, contract, span, "no_closing_reading"))

    def _estimated(self, chain: Chain, contract: Contract, span: Span, lacking: str) -> Decimal:
        return rounded(Fraction(self._yearly_kwh(chain, contract, span.first, lacking)) * self.weights.of(span))

    def _yearly_kwh(self, chain: Chain, contract: Contract, before: date, lacking: str) -> Decimal:
        own = [
            interval
            for interval in chain.intervals
            if interval.kind == "measured"
            and interval.span.last < before
            and interval.span.overlap(contract.runs) == interval.span
        ]
        recent = [interval for interval in own if (own[-1].span.last - interval.span.last).days < 365]
        weight = sum(self.weights.of(interval.span) for interval in recent)
        if weight and sum(interval.span.days for interval in recent) >= MINIMUM_MEASURED_DAYS:
            return rounded(Fraction(sum(interval.kwh for interval in recent)) / weight)
        expected_kwh = contract.terms_on(before).get("expected_kwh")
        if expected_kwh is None:
            raise HeldError(lacking)
        return rounded(Fraction(expected_kwh) / self._serving(before))
