"""Holds what is read from the bookmarks against a reading of all bank entries, orders and payments."""

import polars as pl

from billing.ledger import bank_queries
from billing.ledger.bookmarks import has_bookmarks
from billing.ledger.database import Ledger
from billing.ledger.verify import FAULTS
from billing.wording.message import Message
from billing.workflows.steps.bank_entries import payer_accounts, payer_accounts_in, unmatched_entries
from billing.workflows.steps.debits import Debits


def bookmark_faults(ledger: Ledger) -> pl.DataFrame:
    """One row of `FAULTS` if the bookmarks lead to other unmatched entries, payer accounts or pending debits."""
    differs = has_bookmarks(ledger) and not _agree(ledger)
    faults = [(None, "accounts", Message("audit.bookmarks_differ").stored)] if differs else []
    return pl.DataFrame(faults, schema=FAULTS, orient="row")


def _agree(ledger: Ledger) -> bool:
    debited = bank_queries.order_columns(ledger, ("id", "contract_id"))["contract_id"].unique().to_list()
    pairs = (
        (unmatched_entries(ledger).select("id"), bank_queries.unmatched_among(ledger).select("id")),
        (payer_accounts(ledger, None), payer_accounts_in(bank_queries.assignments(ledger))),
        (Debits.of_all(ledger, []).pending, Debits.of_contracts(ledger, [], debited).pending),
    )
    return all(kept.sort(kept.columns).equals(whole.sort(kept.columns)) for kept, whole in pairs)
