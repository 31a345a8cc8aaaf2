"""Turns the meter values that a caller gives into rows of the readings."""

import datetime
from collections.abc import Mapping
from decimal import Decimal, InvalidOperation

import polars as pl

from billing.settlement.meters import service_periods, timed_readings
from billing.workflows.steps.arguments import Number
from schemas.books import Books
from schemas.frames import Row
from schemas.numbers import to_micro
from schemas.problems import HeatbillError, WrongCallError


def reading_rows(books: Books, own: Row, day: datetime.date, given: Number | Mapping[str, Number] | None) -> list[Row]:
    if given is None:
        return []
    readings = books.readings.filter(pl.col.point == own["point"])
    if not isinstance(given, Mapping):
        lives = service_periods(timed_readings(readings, books.contracts))
        serving = lives.filter(
            pl.col.first_at < day, (pl.col.last_date >= day) | pl.col.status.is_in(["serving", "lost"])
        )
        ids = readings.join(serving, on="meter", how="semi")["meter_id"].unique().sort().to_list()
        if len(ids) != 1:
            found = f"the meters {', '.join(ids)}" if ids else "no meter"
            raise HeatbillError(
                f"On {day} the readings show {found} at {own['supply_point']}. Write --reading METER=VALUE."
            )
        given = {ids[0]: given}
    rows = []
    for meter_id, value in given.items():
        if not (of_meter := readings.filter(pl.col.meter_id == meter_id)).height:
            raise HeatbillError(
                f"{own['supply_point']} has no reading of a meter {meter_id}. Check the id, or add its first reading."
            )
        number = _number(value)
        if not of_meter.filter(pl.col.date == day, pl.col.value == to_micro(number)).height:
            rows.append(
                {"supply_point": own["supply_point"], "meter_id": meter_id, "date": day, "value": f"{number:f}"}
            )
    return rows


def _number(value: Number) -> Decimal:
    try:
        number = Decimal(str(value))
    except InvalidOperation:
        number = Decimal("NaN")
    if isinstance(value, float) or not number.is_finite() or not 0 <= number < 10**12:
        raise WrongCallError(f"'{value}' is no meter value. Write it like 40870 or 40870.5, in the meter's own unit.")
    return number
