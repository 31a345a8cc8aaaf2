"""The use of any stretch of days, as a difference of figures that depend on nothing but the day."""

import polars as pl

from billing.settlement.calendar import Weights
from billing.settlement.intervals import STATE_KINDS, shown_value
from schemas.frames import Operand, day_key, days_between, divide, ends_run, plus_days, starts_run, streamed, wide
from schemas.numbers import MICRO


class Timeline:
    """Intervals that follow each other without a gap at each meter position."""

    def __init__(self, intervals: pl.DataFrame, weights: Weights) -> None:
        self.weights = weights
        self.intervals = intervals.with_columns(weight=weights.between("after", "until")).rechunk()
        counted = pl.col.used.fill_null(0).clip(lower_bound=0)
        # The running sum may wrap around; the differences that are taken of it stay exact.
        self._cuts = self.intervals.select(
            "after", "until", "weight", "water", used=counted, before=counted.cum_sum() - counted
        )
        self._closing = self._cuts["before"] + self._cuts["used"]
        self._ends = self.intervals.select(day_key("position", "until")).to_series()
        self.positions = (
            self.intervals.filter(starts_run("position"))
            .select("position", "circuit", position_after="after")
            .hstack(self.intervals.filter(ends_run("position")).select(position_until="until"))
        )

    def part_up_to(self, day: Operand) -> pl.Expr:
        """The use of a row's interval up to the end of a day in it."""
        weightless = pl.col.weight == 0
        so_far = pl.when(weightless).then(days_between("after", day)).otherwise(self.weights.between("after", day))
        whole = pl.when(weightless).then(days_between("after", "until")).otherwise("weight")
        part = divide(wide("used") * so_far, wide(whole) * MICRO) * MICRO
        return pl.when(days_between(day, "until") == 0).then("used").otherwise(pl.min_horizontal(part, "used"))

    def state_at(self, day: Operand) -> dict[str, pl.Expr]:
        """The state of the meter of a row's interval at the end of a day in it."""
        opens, closes = days_between("after", day) == 0, days_between(day, "until") == 0
        inside = pl.when(pl.col.method == "measured").then(pl.lit("interpolated")).otherwise(pl.lit("estimated"))
        base = pl.when(closes).then("value").otherwise("open_value")
        offset = pl.when(closes).then("offset").otherwise(pl.col.open_offset + self.part_up_to(day))
        return {
            "base": base,
            "offset": offset,
            "value": shown_value(base, offset),
            "kind": pl.when(closes).then("kind").when(opens).then("open_kind").otherwise(inside.cast(STATE_KINDS)),
            "read_on": pl.when(closes).then("date").when(opens).then("open_date"),
        }

    def _by_position(self, spans: pl.DataFrame) -> pl.DataFrame:
        """A row for each span and position of its `circuit` with days in common, `since` one `through` another."""
        return (
            spans.join(self.positions, on="circuit", maintain_order="left_right")
            .with_columns(
                since=pl.max_horizontal(plus_days("first_day", -1), "position_after"),
                through=pl.min_horizontal("last_day", "position_until"),
            )
            .filter(pl.col.since < pl.col.through)
        )

    def _interval_of(self, rows: pl.DataFrame, day: Operand) -> pl.Series:
        return self._ends.search_sorted(rows.select(day_key("position", day)).to_series())

    def _use_up_to(self, rows: pl.DataFrame, day: str) -> pl.Series:
        places = self._interval_of(rows, day)
        # Many days close their interval, and need no division.
        inside = (self._cuts["until"].gather(places) != rows[day]).arg_true()
        cuts = self._cuts.gather(places.gather(inside)).with_columns(rows[day].gather(inside))
        parts = streamed(cuts, pl.col.before + self.part_up_to(day)).to_series()
        return self._closing.gather(places).scatter(inside, parts)

    def use(self, spans: pl.DataFrame) -> pl.Series:
        """For each row of `circuit`, `first_day` and `last_day`: what all its meters counted."""
        rows = self._by_position(spans.select("circuit", "first_day", "last_day").with_row_index("span"))
        closing = self._use_up_to(rows, "through")
        # Most spans open where the one before closed, and that figure is known already.
        opens_anew = rows.select(
            day_key("position", "since").ne_missing(day_key("position", "through").shift())
        ).to_series()
        opening = closing.shift().scatter(opens_anew.arg_true(), self._use_up_to(rows.filter(opens_anew), "since"))
        used = rows.select("span", used=closing - opening)
        if used.height and not used.select(starts_run("span").all()).item():
            used = used.group_by("span").sum()
        return pl.zeros(spans.height, pl.Int64, eager=True).scatter(used["span"], used["used"])

    def slices(self, spans: pl.DataFrame, *columns: str) -> pl.DataFrame:
        """A row for each span and `interval` with days in common, those `since` one day and `through` another."""
        rows = self._by_position(spans)
        first, last = self._interval_of(rows, plus_days("since", 1)), self._interval_of(rows, "through")
        rows = rows.with_columns(interval=pl.int_ranges(first, last + 1, dtype=pl.UInt32)).explode("interval")
        return (
            rows.drop("position_after", "position_until")
            .hstack(self.intervals.select("after", "until", *columns).gather(rows["interval"]))
            .with_columns(since=pl.max_horizontal("since", "after"), through=pl.min_horizontal("through", "until"))
        )
