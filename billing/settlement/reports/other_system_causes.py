"""The likely cause of a difference between our invoices and another system's, with the evidence."""

import polars as pl

from schemas.frames import divide, euros, figure_text, wide
from schemas.numbers import MICRO

# What rounding each line and each VAT rate another way can add up to.
_CENTS, _CENTS_AN_INVOICE = 3, 2
# Fewer days come from reading the meter on another day; a month is an invoice.
_MISSING_DAYS = 28
# Only to recognise a gross amount as our net at another rate. Nothing is billed with them.
_USUAL_RATES = (0, 7, 16, 19)


def explained(rows: pl.DataFrame) -> pl.DataFrame:
    """Adds `difference`, `cause` and `note` to rows with our_… and their_… invoices, days, kwh, net, vat and gross."""
    ours_lack, theirs_lack = pl.col.our_invoices.is_null(), pl.col.their_invoices.is_null()
    in_net = ~theirs_lack & pl.col.their_gross.is_null()
    our, their = (pl.when(in_net).then(f"{side}_net").otherwise(f"{side}_gross") for side in ("our", "their"))
    rows = rows.with_columns(difference=our.fill_null(0) - pl.when(theirs_lack).then(0).otherwise(their))

    difference, invoices = pl.col.difference, pl.max_horizontal("our_invoices", "their_invoices")
    slack = _CENTS + _CENTS_AN_INVOICE * invoices
    more_kwh, more_net = pl.col.our_kwh - pl.col.their_kwh, pl.col.our_net - pl.col.their_net
    # At our average price, which includes the fixed charges and so overstates what a kWh more costs.
    worth = divide(wide(more_kwh.abs()) * our.abs(), pl.when(pl.col.our_kwh != 0).then(wide("our_kwh").abs()))
    kwh_rounded = more_kwh.abs() < invoices * MICRO
    by_kwh = (more_kwh.sign() == difference.sign()) & (difference.abs() <= 2 * worth + slack).fill_null(True)
    their_rate = pl.coalesce(
        pl.when((divide(pl.col.our_net * (100 + rate), 100) - pl.col.their_gross).abs() <= slack).then(rate)
        for rate in _USUAL_RATES
    )

    kwh = pl.format("We bill {} kWh, they {}.", figure_text("our_kwh"), figure_text("their_kwh"))
    days = pl.format("We bill {} days, they {}.", "our_days", "their_days")
    vat = pl.format("Our VAT is {}, theirs {}.", _vat_on_net("our"), _vat_on_net("their"))
    cases = (
        ((difference == 0) & (more_net.abs() > slack), "vat", vat),
        (difference == 0, None, pl.when(more_kwh != 0).then(kwh)),
        (theirs_lack, "missing", pl.lit("Their list has no invoice for this.")),
        (ours_lack, "missing", pl.lit("We have no invoice for this.")),
        (difference.is_null(), "missing", pl.lit("Some of their invoices lack the gross amount, and some the net.")),
        (difference.abs() <= slack, "rounding", pl.format("The amounts are {} apart.", euros(difference.abs()))),
        ((pl.col.our_days - pl.col.their_days).abs() >= _MISSING_DAYS, "missing", days),
        (more_net.abs() <= slack, "vat", vat),
        (kwh_rounded & by_kwh & (difference.abs() <= worth + slack), "rounding", kwh),
        (by_kwh, "consumption", kwh),
        (
            pl.col.their_net.is_null() & their_rate.is_not_null(),
            "vat",
            pl.format("Their gross is our net with {} % VAT; our VAT is {}.", their_rate, _vat_on_net("our")),
        ),
        (pl.lit(True), "price", _price_note(more_kwh, kwh)),
    )
    verdict = pl.coalesce(
        pl.when(holds).then(pl.struct(cause=pl.lit(cause, pl.String), note=note)) for holds, cause, note in cases
    )
    remarks = (
        pl.when((pl.col.cause != "missing") & (pl.col.our_days != pl.col.their_days)).then(days),
        pl.when(in_net & (difference != 0)).then(pl.lit("They give no gross amount, so the difference is net.")),
    )
    note = pl.concat_str("note", *remarks, separator=" ", ignore_nulls=True).replace("", None)
    return rows.with_columns(verdict=verdict).unnest("verdict").with_columns(note=note)


def _vat_on_net(side: str) -> pl.Expr:
    return pl.format("{} on {} net", euros(f"{side}_vat"), euros(f"{side}_net"))


def _price_note(more_kwh: pl.Expr, kwh: pl.Expr) -> pl.Expr:
    amounts = pl.coalesce(
        pl.format(f"We charge {{}} {name}, they {{}}.", euros(f"our_{name}"), euros(f"their_{name}"))
        for name in ("net", "gross")
    )
    consumption = (
        pl.when(more_kwh == 0)
        .then(pl.format("Both bill {} kWh.", figure_text("our_kwh")))
        .when(more_kwh != 0)
        .then(kwh + " That does not explain it.")
        .otherwise(pl.lit("Without both sides' kWh, it may as well be the consumption."))
    )
    return pl.format("{} {}", amounts, consumption)
