"""Whose accounts a command is about, and which of them cannot be relied on."""

import polars as pl

from billing.settlement.holds import bad_row_holds, first_holds
from billing.workflows.steps.drafts import named_holds
from billing.workflows.steps.session import Session


def account_holders(current: Session) -> pl.DataFrame:
    """The session's contracts, and those that only the ledger still knows."""
    gone = current.among_chosen(current.accounts.live().heads.select("contract_id")).join(
        current.contracts, on="contract_id", how="anti"
    )
    return pl.concat([current.contracts, gone], how="diagonal").sort("contract_id")


def account_holds(current: Session) -> pl.DataFrame:
    """The contracts whose new payments cannot be booked: a row cannot be read, or a booked one has vanished."""
    return first_holds([bad_row_holds(current.books), current.payment_rows.holds])


def held_accounts(current: Session) -> pl.DataFrame:
    """The `account_holds` of the contracts that the command is about, as rows of the table `held`."""
    return current.among_chosen(named_holds(current, account_holds(current)))
