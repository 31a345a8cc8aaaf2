"""Holds the stored states and postings against a full replay of every account's facts."""

from collections.abc import Iterator

import polars as pl

from billing.ledger.accounts import StoredAccounts, packed, remove_stray_states, replace_states
from billing.ledger.database import Ledger
from billing.ledger.postings import broken_links, postings_of
from billing.ledger.verify import FAULTS
from billing.receivables.postings import postings_for, to_post
from billing.receivables.subledger import Subledger
from billing.wording.message import Message
from billing.workflows.steps.unit_of_work import REPLAYED_AT_ONCE
from schemas.law import LawAdditions


def account_faults(ledger: Ledger) -> pl.DataFrame:
    """A row of `FAULTS` for each broken link of the postings' chain, and each account that differs from its replay."""
    faults = [("hash", Message("audit.posting_altered", posting=id, contract_id=of)) for id, of in broken_links(ledger)]
    for ids, accounts in _replayed(ledger):
        if isinstance(accounts, Message):
            faults.append(("accounts", accounts))
            continue
        stored = StoredAccounts(ledger).packed_states(ids)
        rows = pl.concat([stored, packed(accounts.changed).select(stored.columns).cast(stored.schema)])
        for contract_id in rows.filter(rows.is_unique())["contract_id"].unique().sort():
            faults.append(("accounts", Message("audit.state_differs", contract_id=contract_id)))
        # The comparison does not depend on VAT rates, so the supplier's own additions to the law are not needed.
        wanted = postings_for(accounts.history(ids), accounts.effects.bookings, LawAdditions())
        lacking = to_post(wanted, postings_of(ledger, ids)).unique(["contract_id", "document"], maintain_order=True)
        for contract_id, document, day in lacking.select("contract_id", "document", "date").iter_rows():
            message = Message("audit.postings_differ", contract_id=contract_id, document=document, day=day)
            faults.append(("postings", message))
    return pl.DataFrame([(None, check, message.stored) for check, message in faults], schema=FAULTS, orient="row")


def rebuild_states(ledger: Ledger) -> None:
    """Replace every account's stored states by those of a full replay. Facts and postings stay as they are."""
    remove_stray_states(ledger)
    for ids, accounts in _replayed(ledger):
        if isinstance(accounts, Subledger):
            replace_states(ledger, accounts.changed, ids)


def _replayed(ledger: Ledger) -> Iterator[tuple[pl.Series, Subledger | Message]]:
    """The accounts, some at a time; or why one cannot be replayed."""
    if (stored := StoredAccounts(ledger)).unposted:
        return
    for part in stored.with_facts().to_frame().iter_slices(REPLAYED_AT_ONCE):
        ids = part.to_series()
        try:
            yield ids, Subledger(stored, stored.booked_dates(ids)).replaying(ids)
        except (KeyError, ValueError):
            # Rows that were removed or altered past the guards, such as the invoice that a cancellation names.
            yield ids, Message("audit.cannot_replay", first=ids[0], last=ids[-1])
