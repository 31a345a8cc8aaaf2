"""From readings to what each piece consumed. A span is a piece's days in one circuit."""

from dataclasses import dataclass

import polars as pl

from billing.settlement.calendar import weights_of
from billing.settlement.estimates import with_estimates
from billing.settlement.intervals import intervals_between, issued_projections, meter_states
from billing.settlement.meters import circuit_of, service_periods, timed_readings
from billing.settlement.timeline import Timeline
from billing.wording.frames import message_of
from billing.wording.message import Message
from schemas.billed import Billed
from schemas.books import Books
from schemas.findings import findings
from schemas.frames import plus_days

_SLICE_COLUMNS = ("meter", "method", "fault", "used", "open_offset", "read_at", "newly_estimated")


@dataclass(frozen=True)
class Consumption:
    """What the meters counted, and which of their intervals each piece draws on."""

    timeline: Timeline
    meters: pl.DataFrame
    spans: pl.DataFrame
    slices: pl.DataFrame
    """A row for each span and interval with days in common."""


def spans_of(pieces: pl.DataFrame, water_lines: pl.DataFrame) -> pl.DataFrame:
    """A row a span: each piece's days of heat, and its days of hot water if it has any."""
    heat = pieces.select("piece", "contract", "point", "first_day", "last_day", "may_estimate", water=False)
    water_days = water_lines.group_by("piece").agg(pl.col.first_day.min(), pl.col.last_day.max())
    water = heat.drop("first_day", "last_day").join(water_days, on="piece").with_columns(water=True)
    return pl.concat([heat, water], how="diagonal").with_columns(circuit=circuit_of(pl.col.water)).drop("point")


def timeline_of(books: Books, billed: Billed, spans: pl.DataFrame) -> tuple[Timeline, pl.DataFrame]:
    """The timeline of all meters, projected to the end of each span; and a row a meter, from `service_periods`."""
    weights = weights_of(books.supplier.billing.weighting, books.degree_days)
    readings = timed_readings(books.readings, books.contracts)
    meters = service_periods(readings)
    intervals = (
        meter_states(readings, meters, issued_projections(books, billed), spans)
        .pipe(intervals_between, meters)
        .pipe(with_estimates, books, weights)
    )
    return Timeline(intervals, weights), meters


def consumption_of(books: Books, billed: Billed, spans: pl.DataFrame) -> Consumption:
    """The consumption of the spans, from the readings and the projections on standing invoices."""
    timeline, meters = timeline_of(books, billed, spans)
    return Consumption(timeline, meters, spans, timeline.slices(spans, *_SLICE_COLUMNS))


def with_consumption(pieces: pl.DataFrame, consumption: Consumption) -> pl.DataFrame:
    """Add `kwh`, `estimated`, and `prior_kwh`: the contract's use on the same days a year before, where it is known."""
    timeline, heat = consumption.timeline, pieces.with_columns(circuit=circuit_of(pl.lit(False)))
    unmeasured = consumption.slices.filter(pl.col.method != "measured")["piece"]
    before = heat.select(
        "piece",
        "circuit",
        "start",
        first_day=pl.col.first_day.dt.offset_by("-1y"),
        last_day=plus_days(plus_days("last_day", 1).dt.offset_by("-1y"), -1),
    ).filter(pl.col.first_day >= pl.col.start)
    known = (
        timeline.slices(before, "fault", "used")
        .group_by("piece")
        .agg(
            known=(pl.col.since.min() < pl.col.first_day.min())
            & (pl.col.fault.is_null() & pl.col.used.is_not_null()).all()
        )
    )
    before = before.join(known.filter("known"), on="piece", how="semi")
    prior = before.select("piece", prior_kwh=timeline.use(before))
    return pieces.with_columns(kwh=timeline.use(heat), estimated=pl.col.piece.is_in(unmeasured.implode())).join(
        prior, on="piece", how="left", maintain_order="left"
    )


def change_warnings(invoices: pl.DataFrame) -> pl.DataFrame:
    """A warning for each invoice whose kWh differ from those of a year before by more than half."""
    return findings(
        invoices.filter((pl.col.kwh - pl.col.prior_kwh).abs() * 2 > pl.col.prior_kwh),
        "warning",
        message=message_of(
            "metering.large_change",
            contract_id="contract_id",
            kwh="kwh",
            first_day="first_day",
            last_day="last_day",
            prior_kwh="prior_kwh",
        ),
        remedy=Message("metering.check_readings"),
    )


def meter_uses(consumption: Consumption, books: Books, at_most: int | None = None) -> pl.DataFrame:
    """A row for each slice, as the invoice shows it and the ledger keeps it."""
    timeline, slices = consumption.timeline, consumption.slices.slice(0, at_most)
    uses = slices.select("piece", "since", "through").hstack(timeline.intervals.gather(slices["interval"]))

    def reading(column: str, source: str) -> pl.Expr:
        return pl.lit(books.readings[column]).gather(pl.col(source))

    meter_ids = books.readings["meter_id"].gather(books.readings["meter"].search_sorted(uses["meter"]))
    uses = uses.select(
        "piece",
        "water",
        pl.col("unit", "method").cast(pl.String),
        "factor",
        "yearly",
        "yearly_from",
        meter_id=meter_ids,
        first_day=plus_days("since", 1),
        last_day="through",
        used=timeline.part_up_to("through") - timeline.part_up_to("since"),
        interval_first_day=plus_days("after", 1),
        interval_last_day="until",
        interval_used="used",
        interval_share=timeline.weights.percent_of_year("after", "until"),
        share=timeline.weights.percent_of_year("since", "through"),
        opening_source=pl.format("{}, row {}", reading("file", "open_source"), reading("row", "open_source")),
        closing_source=pl.format("{}, row {}", reading("file", "source"), reading("row", "source")),
        **{f"opening_{name}": state for name, state in timeline.state_at("since").items()},
        **{f"closing_{name}": state for name, state in timeline.state_at("through").items()},
    )
    return uses.with_columns(
        pl.col("opening_kind", "closing_kind").cast(pl.String),
        rolled_over=(pl.col.closing_value < pl.col.opening_value) & (pl.col.method != "faulty"),
    ).sort("piece", "water", maintain_order=True)
