"""The settlement from top to bottom."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date
from functools import partial

import polars as pl

from billing.law.working_days import due_date
from billing.pricing.periods import PriceBook
from billing.pricing.series import IndexSeries
from billing.settlement import lines as line_stages
from billing.settlement.charges import charge_lines, charge_pieces
from billing.settlement.consumption import change_warnings, consumption_of, meter_uses, spans_of, with_consumption
from billing.settlement.drafts import addressed, described
from billing.settlement.emissions import EMISSIONS, emissions
from billing.settlement.holds import bad_row_holds, first_holds, overlap_holds
from billing.settlement.meter_holds import meter_holds
from billing.settlement.parts import Cluster, Part, split
from billing.settlement.pieces import numbered, unbilled_pieces
from billing.settlement.rates import rates_for, with_agreements
from billing.settlement.stretches import cut_at_changes, unknown_tariff_holds
from billing.settlement.surcharges import surcharge_lines
from billing.settlement.totals import deductions_from, vat_totals, with_totals
from schemas.billed import Billed, Drafts
from schemas.books import Books
from schemas.period import Period
from schemas.snapshots import keep
from schemas.threads import in_threads


@dataclass(frozen=True)
class Settlement:
    drafts: Drafts
    held: pl.DataFrame
    """A row a contract, none of whose pieces are among the drafts: `contract`, `reason`, `message`."""
    warnings: pl.DataFrame


def price_book(books: Books) -> PriceBook:
    return PriceBook(books.tariffs, IndexSeries(books.indices), books.law)


def pieces_due(books: Books, contracts: pl.DataFrame, billed: Billed, period: Period, estimate: bool) -> pl.DataFrame:
    """What a run for the period has to settle, for these contracts."""
    supplied = unbilled_pieces(books, contracts, billed, period)
    return as_pieces(supplied, charge_pieces(books, contracts, billed, supplied, period), estimate)


def as_pieces(supplied: pl.DataFrame, charged: pl.DataFrame, estimate: bool) -> pl.DataFrame:
    return pl.concat([supplied.with_columns(charges_only=False), charged.with_columns(charges_only=True)]).with_columns(
        may_estimate=estimate, resettles=pl.lit(None, pl.String)
    )


def settle(
    books: Books,
    billed: Billed,
    pieces: pl.DataFrame,
    advances: pl.DataFrame,
    holds: pl.DataFrame,
    issued_on: date,
    cluster: Cluster | None = None,
) -> Settlement:
    """One invoice for each piece.

    A piece is a row of `contract`, `first_day`, `last_day`, `charges_only`, `may_estimate`, and `resettles`, the
    standing invoice that it works out again. `advances` are the instalments received and not yet deducted;
    `holds` are those known beforehand.
    """
    pieces = numbered(pieces, books)
    cuts = split(books, billed, pieces, advances, cluster.size if cluster else pl.thread_pool_size())
    work = partial(_settle_part, holds=holds, issued_on=issued_on)
    if cluster:
        parts = list(cluster.map(partial(_elsewhere, work), (cut() for cut in cuts)))
    else:
        parts = in_threads(lambda cut: work(cut()), cuts)
    return Settlement(
        Drafts.joined([part.drafts for part in parts]),
        pl.concat(part.held for part in parts).sort("contract"),
        pl.concat(part.warnings for part in parts),
    )


def _elsewhere(work: Callable[[Part], Settlement], part: Part) -> Settlement:
    settled = work(part)
    return replace(settled, drafts=settled.drafts.collected())


def _settle_part(part: Part, holds: pl.DataFrame, issued_on: date) -> Settlement:
    books, billed, pieces, advances = part
    supplied = pieces.filter(~pl.col.charges_only)
    cut = cut_at_changes(supplied, books)
    stretches, agreements = with_agreements(cut, books.tariffs)
    rates = rates_for(agreements, price_book(books))
    consumption = consumption_of(books, billed, spans_of(supplied, line_stages.water_days(stretches, rates)))
    supplied = with_consumption(supplied, consumption)
    stretches = line_stages.with_yearly_size(stretches, supplied, consumption.timeline)
    priced = line_stages.join_prices(stretches, rates)
    components = (
        priced.pipe(line_stages.with_terms, stretches, rates, books)
        .pipe(line_stages.merged)
        .pipe(line_stages.with_quantities, stretches, rates, consumption.timeline)
        .pipe(line_stages.with_amounts, rates)
    )
    charges, charge_holds = charge_lines(books, billed, pieces, rates.items)
    lines = pl.concat([components, surcharge_lines(components, rates.items, books.tariffs), charges], how="diagonal")

    held = first_holds(
        [
            holds,
            bad_row_holds(books),
            unknown_tariff_holds(cut, books),
            overlap_holds(books, supplied),
            charge_holds,
            *line_stages.price_holds(priced, stretches, rates),
            *meter_holds(books, billed, pieces, cut, consumption),
        ]
    ).join(pieces, on="contract", how="semi", maintain_order="left")

    by_rate = vat_totals(lines)
    deductions = deductions_from(advances, supplied, books.law)
    # Lazily, so that only the columns that are asked for are moved.
    in_turn = lines.lazy() if lines["piece"].is_sorted() else lines.lazy().sort("piece", maintain_order=True)
    snapshots = dict(rates.snapshots)
    invoices = (
        pieces.join(
            supplied.select("piece", "kwh", "prior_kwh", "estimated"), on="piece", how="left", maintain_order="left"
        )
        .join(held, on="contract", how="anti", maintain_order="left")
        .pipe(with_totals, by_rate, deductions)
        .pipe(addressed, books, issued_on)
        .with_columns(
            issued_on=issued_on,
            due=due_date(issued_on, books.supplier.billing.payment_days),
            sender=pl.lit(keep(snapshots, books.sender)),
        )
    )
    uses = pl.defer(lambda: meter_uses(consumption, books), schema=lambda: meter_uses(consumption, books, 0).schema)
    drafts = Drafts(
        invoices=invoices,
        lines=described(in_turn, rates, consumption.timeline.weights),
        vat_totals=by_rate.lazy().drop("doubts"),
        meter_uses=uses,
        deductions=deductions.lazy().sort("piece", "received_on", "amount", maintain_order=True),
        emissions=pl.defer(lambda: emissions(cut, supplied, consumption.timeline, books), schema=EMISSIONS),
        snapshots=snapshots,
    )
    return Settlement(drafts.only(invoices) if held.height else drafts, held, change_warnings(invoices))
