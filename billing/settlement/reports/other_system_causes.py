"""The likely cause of a difference between our invoices and another system's, with the evidence."""

import polars as pl

from billing.wording.frames import message_of
from schemas.frames import divide, wide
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

    kwh = pl.when(_both_give("kwh")).then(message_of("comparison.kwh_differ", ours="our_kwh", theirs="their_kwh"))
    days = message_of("comparison.days_differ", ours="our_days", theirs="their_days")
    vat = pl.when(_both_give("vat", "net")).then(
        message_of(
            "comparison.vat_differs", our_vat="our_vat", our_net="our_net", their_vat="their_vat", their_net="their_net"
        )
    )
    other_rate = message_of("comparison.other_vat_rate", rate=their_rate, vat="our_vat", net="our_net")
    cases = (
        ((difference == 0) & (more_net.abs() > slack), "vat", vat),
        (difference == 0, None, pl.when(more_kwh != 0).then(kwh)),
        (theirs_lack, "missing", message_of("comparison.they_have_no_invoice")),
        (ours_lack, "missing", message_of("comparison.we_have_no_invoice")),
        (difference.is_null(), "missing", message_of("comparison.amounts_incomplete")),
        (difference.abs() <= slack, "rounding", message_of("comparison.cents_apart", difference=difference.abs())),
        ((pl.col.our_days - pl.col.their_days).abs() >= _MISSING_DAYS, "missing", days),
        (more_net.abs() <= slack, "vat", vat),
        (kwh_rounded & by_kwh & (difference.abs() <= worth + slack), "rounding", kwh),
        (by_kwh, "consumption", kwh),
        (pl.col.their_net.is_null() & their_rate.is_not_null(), "vat", other_rate),
        (pl.lit(True), "price", _price_note(more_kwh)),
    )
    verdict = pl.coalesce(
        pl.when(holds).then(pl.struct(cause=pl.lit(cause, pl.String), note=note)) for holds, cause, note in cases
    )
    remarks = (
        pl.when((pl.col.cause != "missing") & (pl.col.our_days != pl.col.their_days)).then(days),
        pl.when(in_net & (difference != 0)).then(message_of("comparison.difference_is_net")),
    )
    sentences = pl.concat_list("note", *remarks).list.drop_nulls()
    note = pl.when(sentences.list.len() > 0).then(message_of("common.sentences", sentences=sentences))
    return rows.with_columns(verdict=verdict).unnest("verdict").with_columns(note=note)


def _price_note(more_kwh: pl.Expr) -> pl.Expr:
    amounts = pl.coalesce(
        pl.when(_both_give("net")).then(message_of("comparison.net_differs", ours="our_net", theirs="their_net")),
        pl.when(_both_give("gross")).then(
            message_of("comparison.gross_differs", ours="our_gross", theirs="their_gross")
        ),
    )
    consumption = (
        pl.when(more_kwh == 0)
        .then(message_of("comparison.kwh_agree", kwh="our_kwh"))
        .when(more_kwh != 0)
        .then(message_of("comparison.kwh_do_not_explain", ours="our_kwh", theirs="their_kwh"))
        .otherwise(message_of("comparison.kwh_unknown"))
    )
    return message_of("common.sentences", sentences=pl.concat_list(amounts, consumption))


def _both_give(*figures: str) -> pl.Expr:
    return pl.all_horizontal(pl.col(f"our_{name}", f"their_{name}").is_not_null() for name in figures)
