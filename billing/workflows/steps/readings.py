"""Turns the meter values that a caller gives into rows of the readings."""

import datetime
from collections.abc import Mapping

import polars as pl

from billing.settlement.meters import service_periods, timed_readings
from billing.wording.message import Message
from billing.workflows.steps.arguments import Number, number_of
from schemas.books import Books
from schemas.frames import Row
from schemas.numbers import to_micro
from schemas.problems import HeatbillError


def reading_rows(
    books: Books, contract: Row, day: datetime.date, given: Number | Mapping[str, Number] | None
) -> list[Row]:
    """The `given` values at a contract's supply point that the books lack. One value alone is of its only meter."""
    if given is None:
        return []
    readings = books.readings.filter(pl.col.point == contract["point"])
    if not isinstance(given, Mapping):
        lives = service_periods(timed_readings(readings, books.contracts))
        serving = lives.filter(
            pl.col.first_at < day, (pl.col.last_date >= day) | pl.col.status.is_in(["serving", "lost"])
        )
        ids = readings.join(serving, on="meter", how="semi")["meter_id"].unique().sort().to_list()
        if not ids:
            raise HeatbillError(Message("entering.no_meter", day=day, supply_point=contract["supply_point"]))
        if len(ids) > 1:
            raise HeatbillError(
                Message("entering.several_meters", day=day, meters=ids, supply_point=contract["supply_point"])
            )
        given = {ids[0]: given}
    rows = []
    for meter_id, value in given.items():
        if not (of_meter := readings.filter(pl.col.meter_id == meter_id)).height:
            raise HeatbillError(
                Message("entering.unknown_meter", supply_point=contract["supply_point"], meter_id=meter_id)
            )
        number = number_of(value, "meter value", "40870.5", signed=False)
        if not of_meter.filter(pl.col.date == day, pl.col.value == to_micro(number)).height:
            rows.append(
                {"supply_point": contract["supply_point"], "meter_id": meter_id, "date": day, "value": f"{number:f}"}
            )
    return rows
