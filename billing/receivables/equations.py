"""The money equations of a reconciliation. The two sides of each come from different records."""

from dataclasses import dataclass
from datetime import date

import polars as pl

from billing.receivables.positions import Positions
from billing.wording.frames import message_of
from schemas.frames import euros

DIFFERENCES = pl.Schema(
    {
        "equation": pl.String(),
        "contract_id": pl.String(),
        "difference": pl.Decimal(38, 6),
        "unit": pl.String(),
        "message": pl.String(),
    }
)
# The journal's kinds under the terms of the receivables equation.
MOVEMENTS = {
    "brought_in": ("opening",),
    "invoices": ("invoice",),
    "fees": ("fee", "bank_fee"),
    "interest": ("interest",),
    "payments": ("payment",),
    "refunds": ("refund",),
    "write_offs": ("write_off",),
}
# The kinds whose amounts a document states. The others follow from the accounts' rules.
_STATED = ("invoice", "release", "payment", "opening", "refund", "bank_fee")


@dataclass(frozen=True)
class Invoiced:
    """Invoices and cancellations with the parts of their amounts. Each row names its `invoice`."""

    heads: pl.DataFrame
    lines: pl.DataFrame
    vat: pl.DataFrame
    deductions: pl.DataFrame


def differences(rows: pl.DataFrame, equation: str, message: pl.Expr) -> pl.DataFrame:
    """An equation's differences, from rows with a `contract_id` and a `difference` in cents."""
    return (
        rows.filter(pl.col.difference != 0)
        .with_columns(equation=pl.lit(equation), difference=euros("difference"), unit=pl.lit("EUR"), message=message)
        .select(DIFFERENCES.names())
        .cast(DIFFERENCES)
        .sort("contract_id", "message")
    )


def receivables(journal: pl.DataFrame, opening: Positions, closing: Positions) -> pl.DataFrame:
    """The receivables equation, one row for each contract.

    The movements are the postings; `opening` and `closing` are open claims less money held."""
    standing = pl.col.claims - pl.col.advances - pl.col.credit
    moved = journal.group_by("contract_id").agg(
        pl.col.amount.filter(pl.col.kind.is_in(kinds)).sum().alias(term) for term, kinds in MOVEMENTS.items()
    )
    return (
        opening.balances.select("contract_id", opening=standing)
        .join(moved, on="contract_id", how="left", maintain_order="left")
        .join(closing.balances.select("contract_id", closing=standing), on="contract_id", maintain_order="left")
        .fill_null(0)
        .with_columns(difference=pl.sum_horizontal("opening", *MOVEMENTS) - pl.col.closing)
    )


def invoice_differences(invoiced: Invoiced) -> pl.DataFrame:
    """Each invoice's totals against its lines, its VAT rows and the instalments that it lists."""
    found = []
    for total, rows, column, code in (
        ("net", invoiced.lines, "net", "reconcile.lines_differ"),
        ("vat", invoiced.vat, "vat", "reconcile.vat_rows_differ"),
        ("paid", invoiced.deductions, "amount", "reconcile.instalments_differ"),
    ):
        sums = invoiced.heads.join(rows.group_by("invoice").agg(sum=pl.col(column).sum()), on="invoice", how="left")
        sums = sums.fill_null(0).with_columns(difference=pl.col(total) - pl.col.sum)
        message = message_of(code, number="number", stated=total, sum="sum")
        found.append(differences(sums, "revenue", message))
    return pl.concat(found)


def unlike_postings(stated: pl.DataFrame, posted: pl.DataFrame, first_day: date, last_day: date) -> pl.DataFrame:
    """A row for each document, day and VAT rate whose `stated` and `posted` cents have a `difference`."""
    key = ["contract_id", "date", "kind", "document", "vat_rate"]
    sides = (stated.select(*key, stated="amount"), posted.select(*key, posted="amount"))
    return (
        pl.concat(sides, how="diagonal")
        .filter(pl.col.kind.is_in(_STATED), pl.col.date.is_between(first_day, last_day))
        .group_by(key)
        .sum()
        .with_columns(difference=pl.col.stated - pl.col.posted)
        .filter(pl.col.difference != 0)
    )


def payments_without_row(booked: pl.DataFrame) -> pl.DataFrame:
    """A difference for each booked payment whose row has left the files."""
    message = message_of("reconcile.payment_row_gone", day="date", source="source")
    return differences(booked.with_columns(difference="amount"), "payments", message)


def payments_lacking(named: pl.DataFrame, booked: pl.DataFrame) -> pl.DataFrame:
    """A difference for each payment that a record names but the ledger lacks.

    `named` has `contract_id`, `payment`, `amount` and the record that it is named `by`, the most telling first."""
    lacking = (
        named.join(
            booked,
            left_on=["contract_id", "payment"],
            right_on=["contract_id", "id"],
            how="anti",
            maintain_order="left",
        )
        .group_by("contract_id", "payment", "by", maintain_order=True)
        .agg(difference=-pl.col.amount.sum())
        .unique(["contract_id", "payment"], keep="first")
    )
    return differences(lacking, "payments", message_of("reconcile.payment_lacking", payment="payment", by="by"))


def payments_unlike_bank(booked: pl.DataFrame, assigned: pl.DataFrame) -> pl.DataFrame:
    """Each payment that came from a bank statement, against the part of the bank entry that was assigned to it."""
    parts = assigned.group_by("contract_id", "bank_entry", id="payment").agg(at_bank=pl.col.amount.sum())
    rows = (
        booked.drop_nulls("bank_entry")
        .join(parts, on=["contract_id", "bank_entry", "id"], how="left")
        .with_columns(pl.col.at_bank.fill_null(0))
        .with_columns(difference=pl.col.amount - pl.col.at_bank)
    )
    message = message_of(
        "reconcile.payment_unlike_bank", payment="id", booked="amount", entry="bank_entry", at_bank="at_bank"
    )
    return differences(rows, "payments", message)
