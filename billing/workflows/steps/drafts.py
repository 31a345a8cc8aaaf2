"""From the pieces that are due to numbered drafts, with all that the accounts add."""

from dataclasses import dataclass, replace

import polars as pl

from billing.ledger.issue import with_numbers
from billing.ledger.queries import awaiting_replacement
from billing.receivables.advances import advances_of, with_settled
from billing.settlement.settle import settle
from billing.settlement.weather import missing_weights
from billing.workflows.output.run import Notes
from billing.workflows.steps.session import Session
from schemas.billed import Drafts
from schemas.findings import joined
from schemas.frames import is_among


@dataclass(frozen=True)
class Drafted:
    drafts: Drafts
    notes: Notes


def named_holds(session: Session, holds: pl.DataFrame) -> pl.DataFrame:
    """The holds by contract id, with one for each contract whose own row cannot be read."""
    unreadable = session.among_chosen(session.books.bad_rows.filter("own_row"))
    named = holds.join(session.books.contracts.select("contract", "contract_id"), on="contract")
    return pl.concat(
        [
            unreadable.select("contract_id", reason=pl.lit("bad_row"), message="message"),
            named.join(unreadable, on="contract_id", how="anti").select(
                "contract_id", pl.col.reason.cast(pl.String), "message"
            ),
        ]
    ).sort("contract_id", maintain_order=True)


def numbered(session: Session, drafts: Drafts) -> Drafts:
    """The drafts with their numbers, and with what their accounts set against them."""
    drafts = replace(drafts, invoices=with_numbers(drafts.invoices, session.ledger, session.day, session.run))
    return replace(drafts, invoices=with_settled(drafts, session.accounts))


def drafted(session: Session, pieces: pl.DataFrame) -> Drafted:
    books = session.books
    contracts = books.contracts.filter(is_among("contract", pieces["contract"], books.listed))
    advances = advances_of(contracts, session.accounts, session.day)
    settlement = settle(
        books, session.billed_around(pieces), pieces, advances, session.payment_rows.holds, session.day, session.cluster
    )
    drafts = numbered(session, replace(settlement.drafts, invoices=with_replaced(settlement.drafts.invoices, session)))
    return Drafted(
        drafts,
        Notes(
            named_holds(session, settlement.held),
            joined([session.findings, settlement.warnings, missing_weights(books, pieces)]),
        ),
    )


def with_replaced(invoices: pl.DataFrame, session: Session) -> pl.DataFrame:
    """Add `replaces`: the cancelled invoice whose days this one bills again, and whose payments pass to it."""
    cancelled = awaiting_replacement(session.ledger).select(
        "contract_id",
        replaces="number",
        charges_only=pl.col.kind == "charges",
        old_first="first_day",
        old_last="last_day",
    )
    pairs = (
        invoices.select("piece", "contract_id", "charges_only", "first_day", "last_day")
        .join(cancelled, on=["contract_id", "charges_only"])
        .filter(pl.col.old_first <= pl.col.last_day, pl.col.old_last >= pl.col.first_day)
        .sort("piece", "replaces")
        .unique("replaces", keep="first", maintain_order=True)
        .unique("piece", keep="first")
    )
    return invoices.join(pairs.select("piece", "replaces"), on="piece", how="left", maintain_order="left")
