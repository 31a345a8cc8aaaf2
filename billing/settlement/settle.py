"""The rules of the settlement, from the days that are due to draft invoices."""

from datetime import date
from functools import partial

import polars as pl

from billing.pricing.periods import price_book
from billing.settlement.applicable_prices import join_prices, price_holds, water_days, with_yearly_size
from billing.settlement.charges import charge_lines, charge_pieces
from billing.settlement.consumption import change_warnings, consumption_of, spans_of, with_consumption
from billing.settlement.drafts import drafts_of
from billing.settlement.holds import bad_row_holds, first_holds, overlap_holds
from billing.settlement.lines import component_lines
from billing.settlement.meter_holds import meter_holds
from billing.settlement.parts import Cluster, Part, in_parts
from billing.settlement.pieces import numbered, unbilled_pieces
from billing.settlement.rates import with_rates
from billing.settlement.result import Settlement
from billing.settlement.stretches import cut_at_changes, unknown_tariff_holds
from billing.settlement.surcharges import surcharge_lines
from billing.settlement.totals import deductions_from, vat_totals, with_totals
from schemas.billed import Billed
from schemas.books import Books
from schemas.period import Period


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
    whole = Part(books, billed, numbered(pieces, books), advances)
    return in_parts(partial(_apply_rules, holds=holds, issued_on=issued_on), whole, cluster)


def _apply_rules(part: Part, holds: pl.DataFrame, issued_on: date) -> Settlement:
    books, billed, pieces, advances = part

    # The days of supply are cut wherever the contract changes, and each stretch takes the rates agreed for it.
    supplied = pieces.filter(~pl.col.charges_only)
    stretches = cut_at_changes(supplied, books)
    rated, rates = with_rates(stretches, price_book(books))

    # Consumption comes before the prices, since a band or zone can go by it.
    consumption = consumption_of(books, billed, spans_of(supplied, water_days(rated, rates)))
    supplied = with_consumption(supplied, consumption)
    rated = with_yearly_size(rated, supplied, consumption.timeline)
    priced = join_prices(rated, rates)

    # Each line is rounded to the cent, and surcharges are taken of the rounded lines.
    components = component_lines(priced, rated, rates, consumption.timeline, books)
    surcharges = surcharge_lines(components, rates.items, books.tariffs)
    charges, charge_holds = charge_lines(books, billed, pieces, rates.items)
    lines = pl.concat([components, surcharges, charges], how="diagonal")

    # VAT is worked out once for each rate, and the instalments received are deducted from the gross amount.
    vat = vat_totals(lines)
    deductions = deductions_from(advances, supplied, books.law)
    invoices = with_totals(pieces, supplied, vat, deductions)

    # One fault holds all invoices of its contract, and no others.
    held = first_holds(
        [
            holds,
            bad_row_holds(books),
            unknown_tariff_holds(stretches, books),
            overlap_holds(books, supplied),
            charge_holds,
            *price_holds(priced, rated, rates),
            *meter_holds(books, billed, pieces, stretches, consumption),
        ]
    ).join(pieces, on="contract", how="semi", maintain_order="left")

    drafts = drafts_of(
        invoices,
        held,
        lines=lines,
        vat=vat,
        deductions=deductions,
        supplied=supplied,
        stretches=stretches,
        consumption=consumption,
        rates=rates,
        books=books,
        issued_on=issued_on,
    )
    return Settlement(drafts, held, change_warnings(drafts.invoices))


def pieces_due(books: Books, contracts: pl.DataFrame, billed: Billed, period: Period, estimate: bool) -> pl.DataFrame:
    """A row for each piece of these contracts that a run for the period has to settle."""
    supplied = unbilled_pieces(books, contracts, billed, period)
    return as_pieces(supplied, charge_pieces(books, contracts, billed, supplied, period), estimate)


def as_pieces(supplied: pl.DataFrame, charged: pl.DataFrame, estimate: bool) -> pl.DataFrame:
    """Days of supply and days of charges alone, both rows of `contract`, `first_day` and `last_day`, as new pieces."""
    return pl.concat([supplied.with_columns(charges_only=False), charged.with_columns(charges_only=True)]).with_columns(
        may_estimate=estimate, resettles=pl.lit(None, pl.String)
    )
