"""Readings, completed from what is known of their meters."""

import polars as pl

from billing.books.ids import normalised_id, unknown_id_findings
from billing.books.tables import Rows
from billing.wording.frames import message_of
from billing.wording.message import Message
from schemas.findings import findings, joined
from schemas.frames import ends_run, starts_run
from schemas.tables import METER_FACTS


def meter_readings(rows: Rows, meters: Rows, contracts: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The readings by meter and date, each with its meter's unit, factor, digits and medium; and the findings."""
    readings, meter_findings = _from_meters_table(rows.frame, meters)
    found = [_at_points(rows.findings, readings), meter_findings]
    readings = Rows(readings, rows.findings).good
    points = contracts.select("supply_point", "point").unique("point")
    readings = readings.join(points, on="supply_point", how="left", maintain_order="left")
    unmatched = readings.filter(pl.col.point.is_null())
    unknown = (
        pl.when(pl.col.supply_point.is_null())
        .then(message_of("books.no_supply_point"))
        .otherwise(message_of("books.unknown_supply_point", supply_point="supply_point"))
    )
    found.append(
        unknown_id_findings(unmatched, "supply_point", contracts, unknown, Message("books.correct_supply_point"))
    )
    readings = (
        readings.filter(pl.col.point.is_not_null())
        .sort("point", "meter_id", "date", "value", "kind")
        .with_columns(meter=starts_run("point", "meter_id").cum_sum())
    )
    found.append(_one_meter_in_two_spellings(readings))
    # A meter has one unit, so a reading that leaves it out means that of the others.
    partly = [fact for fact in METER_FACTS if 0 < readings[fact].null_count() < readings.height]
    readings = readings.with_columns(_from_neighbours(fact) for fact in partly).with_columns(
        pl.col.medium.fill_null("heat")
    )
    water = pl.col.medium == "water"
    readings = readings.with_columns(
        pl.col.unit.fill_null(pl.when(water).then(pl.lit("m3")).otherwise(pl.lit("kWh"))).cast(readings["unit"].dtype)
    )
    for wrong, column, message, remedy in (
        (
            ~water & pl.col.unit.is_in(["m3", "t"]) & pl.col.factor.is_null(),
            "factor",
            message_of("books.factor_missing", unit="unit"),
            Message("books.enter_factor"),
        ),
        (
            water & (pl.col.unit != "m3"),
            "unit",
            message_of("books.water_not_in_m3", unit="unit"),
            Message("books.correct_unit"),
        ),
        (
            pl.col.value >= pl.lit(10, pl.Int64).pow(pl.col.digits + 6),
            "digits",
            message_of("books.more_digits_than_meter", digits="digits"),
            Message("books.correct_value_or_digits"),
        ),
    ):
        found.append(findings(readings.filter(wrong), "error", column=column, message=message, remedy=remedy))
    return readings, joined(found)


def _one_meter_in_two_spellings(readings: pl.DataFrame) -> pl.DataFrame:
    firsts = readings.select("point", "supply_point", "meter_id", "file", "row").filter(starts_run("point", "meter_id"))
    among_several = firsts.filter(~(starts_run("point") & ends_run("point"))).with_columns(
        normalised=normalised_id("meter_id")
    )
    return findings(
        among_several.with_columns(other=pl.col.meter_id.first().over("point", "normalised")).filter(
            pl.col.other != pl.col.meter_id
        ),
        "error",
        column="meter_id",
        value=pl.col.meter_id,
        message=message_of("books.meter_in_two_spellings", meter_id="meter_id", other="other"),
        remedy=Message("books.write_meter_alike"),
    )


def _from_neighbours(fact: str) -> pl.Expr:
    stated_by = pl.when(pl.col(fact).is_not_null()).then("meter")
    return (
        pl.when(stated_by.forward_fill() == pl.col.meter)
        .then(pl.col(fact).forward_fill())
        .when(stated_by.backward_fill() == pl.col.meter)
        .then(pl.col(fact).backward_fill())
    )


def _from_meters_table(readings: pl.DataFrame, meters: Rows) -> tuple[pl.DataFrame, pl.DataFrame]:
    if meters.frame.is_empty():
        return readings, meters.findings
    facts = ("supply_point", *METER_FACTS)
    listed = meters.frame.unique(["meter_id", *facts], keep="first", maintain_order=True)
    twice = findings(
        listed.filter(pl.col.meter_id.is_duplicated()),
        "error",
        column="meter_id",
        value=pl.col.meter_id,
        message=message_of("books.meter_twice", meter_id="meter_id"),
        remedy=Message("books.keep_one_meter_row"),
    )
    known = listed.unique("meter_id", keep="first").select("meter_id", *facts)
    # A meter that is missed for its spelling would be read without its unit and factor.
    unlisted = readings.join(known, on="meter_id", how="anti").unique(
        ["meter_id", "supply_point"], keep="first", maintain_order=True
    )
    misspelt = unknown_id_findings(unlisted, "meter_id", known, pl.lit(""), "").filter(severity="error")
    readings = (
        readings.join(known, on="meter_id", how="left", maintain_order="left")
        .with_columns(pl.coalesce(fact, f"{fact}_right") for fact in facts)
        .select(readings.columns)
    )
    used_at = meters.frame.select("file", "row", "meter_id").join(
        readings.select("meter_id", "supply_point").unique(), on="meter_id"
    )
    return readings, joined([_at_points(joined([meters.findings, twice]), used_at), misspelt])


def _at_points(found: pl.DataFrame, places: pl.DataFrame) -> pl.DataFrame:
    """Give each finding the supply points that its row turned out to belong to."""
    if found.is_empty():
        return found
    return (
        found.join(places.select("file", "row", "supply_point"), on=["file", "row"], how="left", maintain_order="left")
        .with_columns(supply_point=pl.coalesce("supply_point_right", "supply_point"))
        .drop("supply_point_right")
    )
