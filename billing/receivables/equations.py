"""The money equations of a reconciliation. The two sides of each come from different records."""

from datetime import date

import polars as pl

from billing.receivables.journal import Invoiced
from billing.receivables.positions import Positions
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


def differences(rows: pl.DataFrame, equation: str, message: pl.Expr) -> pl.DataFrame:
    """From rows with a `contract_id` and a `difference` in cents."""
    return (
        rows.filter(pl.col.difference != 0)
        .with_columns(equation=pl.lit(equation), difference=euros("difference"), unit=pl.lit("EUR"), message=message)
        .select(DIFFERENCES.names())
        .cast(DIFFERENCES)
        .sort("contract_id", "message")
    )


def receivables(journal: pl.DataFrame, opening: Positions, closing: Positions) -> pl.DataFrame:
    """A row a contract. The movements are the documents'; `opening` and `closing` are open claims less money held."""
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
    for total, rows, column, what in (
        ("net", invoiced.lines, "net", "lines"),
        ("vat", invoiced.vat, "vat", "VAT rows"),
        ("paid", invoiced.deductions, "amount", "instalments"),
    ):
        sums = invoiced.heads.join(rows.group_by("invoice").agg(sum=pl.col(column).sum()), on="invoice", how="left")
        sums = sums.fill_null(0).with_columns(difference=pl.col(total) - pl.col.sum)
        message = pl.format(
            f"Invoice {{}} states {{}}, but its {what} add up to {{}}.", "number", euros(total), euros("sum")
        )
        found.append(differences(sums, "revenue", message))
    return pl.concat(found)


def payment_differences(
    vanished: pl.DataFrame, claimed: pl.DataFrame, payments: pl.DataFrame, days: tuple[date, date]
) -> pl.DataFrame:
    """Payments in the ledger that no file has, and those that other records name but the ledger lacks.

    `claimed` has `contract_id`, `payment`, `amount` and what it is named `by`."""
    lacking = (
        claimed.join(payments, left_on=["contract_id", "payment"], right_on=["contract_id", "id"], how="anti")
        .group_by("contract_id", "payment", "by")
        .agg(difference=-pl.col.amount.sum())
        .sort("by")
        .unique(["contract_id", "payment"], keep="first")
    )
    no_row = pl.format("The payment of {} ({}) is booked, but its row is gone.", "date", "source")
    return pl.concat(
        [
            differences(
                vanished.filter(pl.col.date.is_between(*days)).with_columns(difference="amount"), "payments", no_row
            ),
            differences(
                lacking, "payments", pl.format("The ledger lacks payment {}, which {} names.", "payment", "by")
            ),
        ]
    )
