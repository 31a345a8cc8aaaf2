"""A supply point's readings as chains of intervals."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise

from tests.reference.days import DAY, NEVER, Span
from tests.reference.records import Reading, SupplyPoint
from tests.reference.rounding import rounded

KWH_PER_UNIT = {"kWh": 1, "MWh": 1000, "GJ": Fraction(2500, 9), "m3": 1, "t": 1}


@dataclass(frozen=True)
class Interval:
    span: Span
    kind: str
    """measured; faulty, removed or projected, which are estimated; or the reason for a hold."""
    kwh: Decimal | None = None


@dataclass
class Chain:
    """Meters that replace each other."""

    first_day: date
    unread_from: date
    last_reading: Reading
    intervals: list[Interval] = field(default_factory=list)
    retired: bool = False

    @property
    def serves(self) -> Span:
        return Span(self.first_day, self.unread_from - DAY if self.retired else NEVER)

    def extend(self, until: date, kind: str, kwh: Decimal | None = None) -> None:
        """Add the interval that ends as `until` begins."""
        self.intervals.append(Interval(Span(self.unread_from, until - DAY), kind, kwh))
        self.unread_from = until


def meter_chains(point: SupplyPoint) -> list[Chain]:
    meters: dict[str, dict[date, Reading]] = defaultdict(dict)
    conflicts = set()
    for reading in sorted(point.readings, key=lambda reading: (reading.day, reading.meter)):
        if meters[reading.meter].setdefault(reading.day, reading).value != reading.value:
            conflicts.add((reading.meter, reading.day))

    chains: list[Chain] = []
    for meter, by_day in meters.items():
        readings = list(by_day.values())
        chain = _chain_for(readings[0], chains, point)
        for opening, closing in pairwise(readings):
            until = _first_day_after(closing, point)
            if (meter, opening.day) in conflicts or (meter, closing.day) in conflicts:
                chain.extend(until, "conflicting_readings")
            elif closing.kind == "faulty":
                chain.extend(until, "faulty")
            elif (kwh := _counted(opening, closing)) is None:
                chain.extend(until, "reading_falls")
            else:
                chain.extend(until, "measured", kwh)
        chain.last_reading = readings[-1]
    for chain in chains:
        # The last meter of a supply point is projected even after its removal.
        chain.retired = chain.last_reading.kind == "removal" and any(
            other.last_reading.kind != "removal" or other.unread_from > chain.unread_from for other in chains
        )
    return chains


def _chain_for(first: Reading, chains: list[Chain], point: SupplyPoint) -> Chain:
    """The chain that a new meter continues, brought up to its first reading; else a new chain."""
    ended = [chain for chain in chains if chain.last_reading.day <= first.day]
    for chain in ended:
        if first.day - chain.last_reading.day <= DAY:
            return chain
    starts = _first_day_after(first, point)
    if not ended:
        chains.append(Chain(starts, starts, first))
        return chains[-1]
    chain = max(ended, key=lambda chain: (chain.last_reading.kind == "removal", chain.last_reading.day))
    chain.extend(starts, "removed" if chain.last_reading.kind == "removal" else "meter_gap")
    return chain


def _first_day_after(reading: Reading, point: SupplyPoint) -> date:
    """The reading's own day if it counts at the start of it, else the next."""
    day = reading.day
    opens = day.day == 1 or any(contract.runs.first == day for contract in point.contracts)
    at_start = (
        opens
        and not any(other.day == day - DAY for other in point.readings)
        and not any(contract.runs.last == day or contract.runs.first == day + DAY for contract in point.contracts)
    )
    return day if at_start else day + DAY


def _counted(opening: Reading, closing: Reading) -> Decimal | None:
    """The kWh between two readings, or None if the meter fell."""
    step = closing.value - opening.value
    if step < 0:
        if closing.digits is None:
            return None
        step += 10**closing.digits
        if 2 * step >= 10**closing.digits:
            return None
    return rounded(Fraction(step * closing.factor) * KWH_PER_UNIT[closing.unit], 3 if closing.unit == "GJ" else 6)
