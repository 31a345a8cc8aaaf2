"""Where the heat went that the meters counted in a period."""

from datetime import date

import polars as pl

from billing.settlement.consumption import timeline_of
from billing.settlement.meters import circuit_of
from billing.settlement.pieces import opens_on, without_billed_days
from schemas.billed import Billed
from schemas.books import Books
from schemas.frames import ends_run, plus_days, starts_run
from schemas.model import EARLIEST_DAY, LATEST_DAY

TERMS = ("billed", "billed_by_earlier_system", "vacant", "held", "not_yet_billed")


def energy_balance(
    books: Books, billed: Billed, standing: pl.DataFrame, held: pl.Series, first_day: date, last_day: date
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """A row a supply point: the kWh `metered`, each of TERMS, the `difference`, and its `contracts`; and the
    invoices that are left out, since the files no longer have their supply point.

    `standing` are the standing invoices with their `kwh`, so `billed` is the ledger's figure and the rest the
    readings'. Days after the last reading are projected; `estimated` is that part of `metered`."""

    def clipped(rows: pl.DataFrame, first: pl.Expr, last: pl.Expr) -> pl.DataFrame:
        rows = rows.with_columns(
            first_day=pl.max_horizontal(first, first_day), last_day=pl.min_horizontal(last, last_day)
        )
        return rows.filter(pl.col.first_day <= pl.col.last_day)

    contracts = books.contracts.with_columns(circuit=circuit_of(pl.lit(False)))
    placed = _with_circuit(
        standing.filter(pl.col.kind != "charges", pl.col.first_day <= last_day, pl.col.last_day >= first_day), contracts
    )
    invoices = placed.drop_nulls("circuit")
    # The days of a contract that has left the files were not vacant.
    departed = invoices.join(contracts, on="contract_id", how="anti").rename({"first_day": "start", "last_day": "end"})
    tenancies = pl.concat(rows.select("circuit", "contract_id", "start", "end") for rows in (contracts, departed))
    tenancies = tenancies.sort("circuit", "start", "contract_id")
    points = _points(contracts, tenancies, first_day, last_day)

    unbilled = without_billed_days(clipped(contracts, opens_on(), pl.col.end), billed).join(contracts, on="contract")
    timeline, _ = timeline_of(books, billed, unbilled.with_columns(water=False, may_estimate=True))
    unbilled = _each_day_once(unbilled)
    earlier = clipped(contracts.drop_nulls("billed_until"), pl.col.start, pl.min_horizontal("billed_until", "end"))

    def used(rows: pl.DataFrame, term: str) -> pl.DataFrame:
        return rows.select("circuit").with_columns(timeline.use(rows).alias(term))

    outside = [
        invoices.filter(pl.col.first_day < first_day).with_columns(last_day=plus_days(pl.lit(first_day), -1)),
        invoices.filter(pl.col.last_day > last_day).with_columns(first_day=plus_days(pl.lit(last_day), 1)),
    ]
    next_start = pl.when(ends_run("circuit")).then(LATEST_DAY).otherwise(pl.col.start.shift(-1))
    gaps = [
        clipped(tenancies.filter(starts_run("circuit")), pl.lit(EARLIEST_DAY), plus_days("start", -1)),
        clipped(tenancies, plus_days(pl.col.end.cum_max().over("circuit"), 1), plus_days(next_start, -1)),
    ]
    whole, is_held = points.with_columns(first_day=first_day, last_day=last_day), pl.col.contract.is_in(held.implode())
    guessed = timeline.slices(whole.select("circuit", "first_day", "last_day"), "method", "weight", "water", "used")
    parts = [
        used(whole, "metered"),
        guessed.filter(pl.col.method != "measured").select(
            "circuit", estimated=timeline.part_up_to("through") - timeline.part_up_to("since")
        ),
        invoices.select("circuit", billed="kwh"),
        *(used(rows, "billed").with_columns(-pl.col.billed) for rows in outside),
        used(_each_day_once(earlier), "billed_by_earlier_system"),
        *(used(rows, "vacant") for rows in gaps),
        used(unbilled.filter(is_held), "held"),
        used(unbilled.filter(~is_held), "not_yet_billed"),
    ]
    sums = pl.concat(parts, how="diagonal").group_by("circuit").sum()
    balance = points.join(sums, on="circuit", maintain_order="left").select(
        "supply_point",
        "contracts",
        "metered",
        "estimated",
        *TERMS,
        difference=pl.col.metered - pl.sum_horizontal(TERMS),
    )
    return balance, placed.filter(pl.col.circuit.is_null())


def _with_circuit(invoices: pl.DataFrame, contracts: pl.DataFrame) -> pl.DataFrame:
    """Each invoice with its `circuit`: by its contract, since a supply point may be renamed; else by its point."""
    of_point = contracts.select("supply_point", of_point="circuit").unique("supply_point")
    return (
        invoices.join(contracts.select("contract_id", "circuit"), on="contract_id", how="left", maintain_order="left")
        .join(of_point, on="supply_point", how="left", maintain_order="left")
        .with_columns(circuit=pl.coalesce("circuit", "of_point"))
    )


def _points(contracts: pl.DataFrame, tenancies: pl.DataFrame, first_day: date, last_day: date) -> pl.DataFrame:
    """A row a supply point, with the `contracts` that it had in the period, or with all if it had none."""
    within = (pl.col.start <= last_day) & (pl.col.end >= first_day)
    named = tenancies.filter(within | ~within.any().over("circuit")).unique("contract_id", maintain_order=True)
    names = named.group_by("circuit").agg(contracts=pl.col.contract_id).with_columns(pl.col.contracts.list.join(" "))
    return contracts.select("circuit", "supply_point").unique("circuit").join(names, on="circuit").sort("supply_point")


def _each_day_once(spans: pl.DataFrame) -> pl.DataFrame:
    """The spans, cut so that contracts that overlap do not count the same heat twice."""
    free_from = plus_days(pl.col.last_day.cum_max().shift().over("circuit"), 1)
    return (
        spans.sort("circuit", "first_day", "contract")
        .with_columns(first_day=pl.max_horizontal("first_day", free_from))
        .filter(pl.col.first_day <= pl.col.last_day)
    )
