"""Which facts can be applied to an account's live state alone, and which call for a replay of all its facts."""

import polars as pl

from billing.receivables.payment_allocation import RETURNED_REFUND
from billing.receivables.replay import ENTRY, INVOICE, PAYMENT, PLAN, REMINDER
from schemas.accounts import History, States
from schemas.tables import INSTALMENT

INVOICE_NUMBER = r"^\d{4}-\d{6,}$"


def names_an_invoice() -> pl.Expr:
    """Whether a payment's purpose is written like an invoice number."""
    return pl.col.purpose.str.starts_with(INSTALMENT.name).not_() & pl.col.purpose.str.contains(INVOICE_NUMBER)


def needing_replay(states: States, facts: History) -> pl.Series:
    """The contracts with a fact that is back-dated, undoes another, or reaches for what the live state has dropped."""
    heads = states.heads.select("contract_id", "as_of", "billed_to", "opens_on", last_run="run", last_rank="rank")

    def unusual(rows: pl.DataFrame, day: str, rank: int, *others: pl.Expr) -> pl.Series:
        if rows.is_empty():
            return rows["contract_id"]
        earlier_run = (pl.col.run < pl.col.last_run) | (pl.col.run == pl.col.last_run) & (pl.col.last_rank > rank)
        backdated = (pl.col(day) < pl.col.as_of) | (pl.col(day) == pl.col.as_of) & earlier_run
        found = rows.lazy().join(heads.lazy(), on="contract_id").filter(pl.any_horizontal(backdated, *others))
        return found.select("contract_id").collect().to_series()

    payments = facts.payments
    written_off = states.claims.filter(pl.col.written_off > 0)["contract_id"]
    on_hand = pl.concat(
        [
            states.claims.filter(kind="invoice").select("contract_id", purpose="ref"),
            facts.invoices.select("contract_id", purpose="number"),
        ]
    )
    within_billed_days = pl.max_horizontal("billed_to", "opens_on")
    found = (
        unusual(
            payments,
            "date",
            PAYMENT,
            pl.col.amount <= 0,
            pl.col.purpose == RETURNED_REFUND,
            pl.col.reverses.is_not_null(),
            pl.col.date <= pl.col.billed_to,
            pl.col.contract_id.is_in(written_off.implode()),
        ),
        payments.filter(names_an_invoice()).join(on_hand, on=on_hand.columns, how="anti")["contract_id"],
        unusual(
            facts.invoices,
            "issued_on",
            INVOICE,
            pl.col.replaces.is_not_null(),
            pl.col.contract_id.is_in(written_off.implode()),
            pl.col.billed_to.is_not_null() & (pl.col.kind != "charges") & (pl.col.first_day <= within_billed_days),
        ),
        unusual(facts.instalments, "date", PLAN, pl.col.due <= pl.col.billed_to),
        unusual(facts.reminders, "date", REMINDER),
        unusual(facts.entries, "date", ENTRY, pl.col.undoes.is_not_null(), ~pl.col.kind.is_in(["refund", "bank_fee"])),
    )
    return pl.concat(found).unique(maintain_order=True)
