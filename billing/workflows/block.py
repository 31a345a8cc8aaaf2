"""`block`: keeps a contract or a claim from being dunned."""

from pathlib import Path

import polars as pl

from billing.books.entering import entered, with_entries
from billing.wording.message import Message
from billing.workflows.steps.arguments import Day, Folder, day_of
from billing.workflows.steps.session import session
from schemas.letters import OPENING
from schemas.problems import HeatbillError, WrongCallError
from schemas.tables import DUNNING_BLOCKS


def block(
    books: Folder,
    contract: str,
    reason: str,
    *,
    until: Day = None,
    claim: str | None = None,
    dry_run: bool = False,
    db: str | None = None,
) -> None:
    """Keep a contract, or one `claim` of it (an invoice number or an instalment's due date), from being dunned.

    The latest block of each counts, so one that ends in the past lifts it."""
    if not reason.strip():
        raise WrongCallError(Message("entering.block_without_reason"))
    with session(books, db, None, writes=not dry_run, contracts=[contract]) as current:
        history = current.stored_accounts.history(pl.Series([contract]))
        claim = claim and claim.removeprefix("instalment ")
        openings = (f"{OPENING} {day}" for day in history.entries.filter(kind="opening")["date"])
        if claim not in (None, *history.invoices["number"], *history.instalments["due"].cast(pl.String), *openings):
            raise HeatbillError(Message("entering.unknown_claim", contract_id=contract, claim=claim))
        row = {"contract_id": contract, "reason": reason.strip(), "until": until and day_of(until), "claim": claim}
        with entered(Path(books), {} if dry_run else with_entries(Path(books), {DUNNING_BLOCKS: [row]})):
            current.ledger.commit()
