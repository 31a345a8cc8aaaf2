"""Random readings for one supply point."""

from datetime import date
from decimal import Decimal
from itertools import pairwise
from typing import Any

from tests.reference.days import DAY, Span
from tests.reference.dice import Dice

Row = dict[str, Any]

# Unit, factor, decimals shown, and roughly the kWh in one unit.
SCALES = [
    *[("kWh", None, 0, 1)] * 3,
    ("kWh", None, 1, 1),
    ("kWh", Decimal("2.5"), 0, 3),
    ("MWh", None, 3, 1000),
    ("GJ", None, 2, 278),
    ("t", Decimal("697.35"), 3, 700),
    ("m3", Decimal("46.52"), 2, 47),
]


class RandomMeters:
    """Collects the `readings` and `meters` rows of a supply point, and the features that they show."""

    def __init__(self, dice: Dice, supply_point: str, capacity_kw: Decimal, asked: Span) -> None:
        self.dice = dice
        self.supply_point = supply_point
        self.daily_kwh = int(capacity_kw * 6)
        self.asked = asked
        self.readings: list[Row] = []
        self.meters: list[Row] = []
        self.features: set[str] = set()
        self._count = 0

    def add_chain(self, days: list[date]) -> None:
        """Read a meter on the days. It may fail, be exchanged or be removed on the way."""
        dice, own = self.dice, [days[0]]
        for day, following in pairwise([*days[1:], days[-1]]):
            own.append(day)
            room = (following - day).days
            if room > 3 and dice.chance(0.25):
                removal = dice.chance(0.4)
                pause = min(dice.choice([2, 9, 31, 32, 33, 60]), room - 1) if removal else dice.randint(0, 1)
                self.add_meter(own, faulty=dice.chance(0.15), last_kind="removal" if removal else None)
                own = [day + pause * DAY]
                self._note("removal" if removal else f"exchange after {pause} days", day)
        self.add_meter(own, faulty=dice.chance(0.12))

    def add_meter(self, days: list[date], *, faulty: bool = False, last_kind: str | None = None) -> list[Row]:
        dice = self.dice
        self._count += 1
        meter_id = f"{self.supply_point}-{dice.randint(10, 99)}{self._count}"
        unit, factor, places, kwh_per_unit = dice.choice(SCALES)
        values = [dice.decimal(0, 900, places)]
        for span in map(Span, days, days[1:]):
            most = (span.days - 1) * self.daily_kwh * 10**places // kwh_per_unit
            values.append(values[-1] + Decimal(0 if dice.chance(0.04) else dice.randint(0, most)).scaleb(-places))
        digits = None
        if dice.chance(0.2) and values[-1] > values[0]:
            digits = len(str(int(values[-1]))) + 1
            middle = round((values[0] + values[-1]) / 2, places)
            values = [(value - middle + 10**digits) % 10**digits for value in values]

        rows = [
            {"supply_point": self.supply_point, "meter_id": meter_id, "date": day, "value": value}
            | ({"kind": "customer"} if dice.chance(0.1) else {})
            for day, value in zip(days, values, strict=True)
        ]
        self._describe(rows, {"unit": unit, "factor": factor, "digits": digits})
        if faulty and len(rows) > 1:
            rows[-1]["kind"] = "faulty"
        if last_kind:
            rows[-1]["kind"] = last_kind
        for before, row in pairwise(rows):
            self._note(unit, row["date"])
            if row["value"] < before["value"]:
                self._note("rollover", row["date"])
            if row.get("kind") == "faulty":
                self._note("faulty", row["date"])
            if row["date"].day == 1:
                self._note("reading on the first", row["date"])
        self.readings += rows
        if dice.chance(0.05):
            self.readings.append(dict(dice.choice(rows)))
        return rows

    def _describe(self, rows: list[Row], scale: Row) -> None:
        """Put unit, factor and digits on every reading, on one of them, or in the meters table."""
        place = self.dice.choice(["every", "every", "one", "table"])
        if place == "table":
            self.meters.append({"meter_id": rows[0]["meter_id"], "supply_point": self.supply_point} | scale)
            self._note("meters table", rows[-1]["date"])
            return
        for row in rows if place == "every" else [self.dice.choice(rows)]:
            row.update(scale)
            if place == "every" and scale["unit"] == "t":
                row["factor"] += self.dice.randint(-9, 9)

    def _note(self, feature: str, day: date) -> None:
        if self.asked.covers(day):
            self.features.add(feature)
