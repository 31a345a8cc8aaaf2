"""The bank entries that wait, and the accounts that have paid for each contract, without reading every statement."""

from collections.abc import Collection
from datetime import date

import polars as pl
import sqlalchemy as sa

from billing.ledger import bank_queries
from billing.ledger.bank_queries import ASSIGNMENT, ENTRY
from billing.ledger.bookmarks import Place, place_of, set_place
from billing.ledger.database import Ledger, table_of
from billing.ledger.queries import read_among
from billing.receivables.matching.clues import all_squeezed
from schemas.bank_tables import PayerAccount

_ENTRIES, _ASSIGNMENTS = "unmatched entries", "assignments of entries"
_PAYER = table_of(PayerAccount)
_MATCHED = ASSIGNMENT.c.status == "matched"


def unmatched_entries(ledger: Ledger) -> pl.DataFrame:
    """The bank entries with a `rest` that no assignment accounts for, and whether a person has `touched` each."""
    entries, seen = place_of(ledger, _ENTRIES), place_of(ledger, _ASSIGNMENTS).last_id
    since = sa.select(ASSIGNMENT.c.bank_entry).where(ASSIGNMENT.c.id > seen)
    decided = [each for each in ledger.read(since)["bank_entry"] if each <= entries.last_id] if entries.last_id else []
    earlier = bank_queries.unmatched_among(ledger, id=[*entries.open_ids, *decided])
    return pl.concat([earlier, bank_queries.unmatched_among(ledger, ENTRY.c.id > entries.last_id)])


def payer_accounts(ledger: Ledger, ibans: Collection[str] | None) -> pl.DataFrame:
    """Each of these `squeezed` IBANs, or each of all, with every `contract_id` for which it has paid."""
    undone, recent = _since_the_bookmark(ledger)
    kept = read_among(ledger, sa.select(_PAYER), _PAYER.c.iban, None if ibans is None else sorted(ibans))
    found = pl.concat([kept.filter(~pl.col.contract_id.is_in(undone)), recent]).unique()
    return found if ibans is None else found.filter(pl.col.iban.is_in(list(ibans)))


def payer_accounts_in(assigned: pl.DataFrame) -> pl.DataFrame:
    """The `iban` and `contract_id` of the matched ones among these assignments, each pair once."""
    pairs = assigned.filter(status="matched").select("iban", "contract_id").drop_nulls().unique()
    return pairs.with_columns(all_squeezed(pairs["iban"])).filter(pl.col.iban != "").unique()


def bookmark_entries(ledger: Ledger, day: date) -> None:
    """Move the bookmarks past all that is booked."""
    waiting, (undone, recent) = unmatched_entries(ledger)["id"].to_list(), _since_the_bookmark(ledger)
    for contract_id in undone:
        ledger.remove(_PAYER, _PAYER.c.contract_id == contract_id)
    kept = read_among(ledger, sa.select(_PAYER), _PAYER.c.iban, recent["iban"].unique().to_list())
    ledger.add(PayerAccount, recent.join(kept, on=recent.columns, how="anti").sort(recent.columns))
    set_place(ledger, _ENTRIES, Place(ledger.highest(ENTRY.c.id), day, waiting))
    set_place(ledger, _ASSIGNMENTS, Place(ledger.highest(ASSIGNMENT.c.id), day))


def _since_the_bookmark(ledger: Ledger) -> tuple[list[str], pl.DataFrame]:
    """The contracts of which an assignment was undone; and all their payer accounts, with the new ones of others."""
    later = ASSIGNMENT.c.id > place_of(ledger, _ASSIGNMENTS).last_id
    undoing = sa.select(ASSIGNMENT.c.contract_id).where(later, _MATCHED, ASSIGNMENT.c.undoes.is_not(None))
    undone = ledger.read(undoing)["contract_id"].drop_nulls().unique().to_list()
    assigned = bank_queries.assignments(ledger, later, _MATCHED), bank_queries.assignments(ledger, contract_id=undone)
    return undone, payer_accounts_in(pl.concat(assigned))
