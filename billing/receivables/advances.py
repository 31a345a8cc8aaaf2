"""What the accounts give to a settlement, and what they add to its invoices."""

from datetime import date

import polars as pl

from billing.receivables.subledger import Subledger
from schemas.billed import Drafts
from schemas.frames import ends_run, in_order, starts_run

ADVANCES = pl.Schema(
    {
        "contract": pl.UInt32,
        "payment": pl.Int64,
        "credit_of": pl.String,
        "received_on": pl.Date,
        "counts_for": pl.Date,
        "amount": pl.Int64,
    }
)


def advances_of(contracts: pl.DataFrame, accounts: Subledger, up_to: date) -> pl.DataFrame:
    """The instalments that these contracts have paid by a day and that no invoice has deducted."""
    shares = accounts.live(contracts["contract_id"]).shares.lazy()
    rows = (
        shares.filter(pl.col.received_on <= up_to, role="advance")
        .join(contracts.lazy().select("contract_id", "contract"), on="contract_id", maintain_order="left")
        .select(ADVANCES.names())
        .collect()
    )
    # Credits first, then the payments by their ids. The parts of one follow each other.
    rows = in_order(rows, pl.col.contract.cast(pl.Int64) * 2**40 + pl.col.payment.fill_null(0))
    return rows.sort("contract", "payment", "credit_of", "counts_for") if _is_split(rows) else rows


def _is_split(advances: pl.DataFrame) -> bool:
    return bool(advances.select((~starts_run("contract", "payment")).any()).item())


def invoice_facts(drafts: Drafts) -> dict[str, pl.DataFrame]:
    """Numbered drafts as the frames of a `History`."""
    heads = drafts.invoices.lazy().select("piece", "contract_id", "number")
    details = {name: getattr(drafts, name) for name in ("vat_totals", "deductions")}
    joined = {name: rows.join(heads, on="piece", maintain_order="left").collect() for name, rows in details.items()}
    return {"invoices": drafts.invoices, **joined}


def with_settled(drafts: Drafts, accounts: Subledger) -> pl.DataFrame:
    """The invoices with what their accounts set against each balance at once (`settled`), and the `refund` promised."""
    invoices = drafts.invoices
    touched = invoices.filter(pl.col.contract_id.is_in(_with_something_to_settle(invoices, accounts).implode()))
    if touched.is_empty():
        return invoices.with_columns(settled=pl.lit(0, pl.Int64), refund=pl.lit(None, pl.Int64))
    told = accounts.plus(**invoice_facts(drafts.only(touched))).effects.invoices_told.drop("contract_id")
    return (
        invoices.join(told, on="number", how="left", maintain_order="left")
        .with_columns(settled=(pl.col.balance - pl.col.payable).fill_null(0), refund=pl.col.refund.replace(0, None))
        .drop("payable")
    )


def _with_something_to_settle(invoices: pl.DataFrame, accounts: Subledger) -> pl.Series:
    """The contracts whose invoices may ask or give back anything else than their balances."""
    states = accounts.live(invoices["contract_id"].unique())
    gives_back = invoices.filter((pl.col.balance < 0) | (pl.col.kind == "final"))
    outstanding = states.claims.filter((pl.col.open > 0) | (pl.col.written_off > 0)).select(
        "contract_id", "kind", "due"
    )
    # An invoice closes the instalments of its own days.
    meets_claims = outstanding.join(
        gives_back.select("contract_id", "first_day", "last_day", own="kind"), on="contract_id"
    )
    later_instalments = states.claims.filter(kind="instalment").join(gives_back, on="contract_id", suffix="_invoice")
    found = (
        states.shares.filter(pl.col.role.is_in(["credit", "waiting"])),
        meets_claims.filter(
            (pl.col.kind != "instalment") | (pl.col.own == "charges") | (pl.col.due < pl.col.first_day)
        ),
        later_instalments.filter(pl.col.due > pl.col.last_day),
        invoices.filter(pl.col.replaces.is_not_null()),
        invoices.filter(~(starts_run("contract_id") & ends_run("contract_id"))).join(gives_back, on="contract_id"),
        invoices.join(states.heads, on="contract_id").filter(
            (pl.col.issued_on < pl.col.as_of) | (pl.col.first_day <= pl.col.billed_to)
        ),
    )
    return pl.concat(rows["contract_id"] for rows in found)
