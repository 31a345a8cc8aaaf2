"""From standing invoices that are out of date to their cancellations and replacements."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import polars as pl

from billing.ledger.queries import invoice_named, stored
from billing.receivables.advances import ADVANCES, advances_of
from billing.settlement.corrections.causes import changes_between
from billing.settlement.corrections.resettling import cancellations, differing, pieces_of, without_borders
from billing.settlement.drafts import addressed
from billing.settlement.holds import HOLDS
from billing.settlement.pieces import opens_on
from billing.settlement.settle import settle
from billing.wording.causes import cause_message
from billing.wording.frames import message_of
from billing.wording.message import Message, Text
from billing.workflows.output.invoice_records import invoice_records
from billing.workflows.output.run import CHANGES, Notes
from billing.workflows.steps.drafts import Drafted, named_holds, numbered, with_replaced
from billing.workflows.steps.session import Session
from schemas.billed import Drafts
from schemas.findings import findings, joined
from schemas.frames import Row, days_between
from schemas.invoice import CUSTOMER_TERMS, Invoice
from schemas.problems import HeatbillError
from schemas.snapshots import keep
from schemas.two_year_rule import over_two_years_old


def standing_invoice(current: Session, number: str) -> Row:
    invoice = invoice_named(current.ledger, number)
    if invoice["kind"] == "cancellation":
        raise HeatbillError(Message("corrections.is_cancellation", number=number))
    if invoice["cancelled_by"]:
        raise HeatbillError(
            Message("corrections.already_cancelled", number=number, cancellation=invoice["cancelled_by"])
        )
    return invoice


@dataclass(frozen=True)
class Review:
    stale: pl.DataFrame
    """The rows of the standing invoices that would now differ, and whether `opening` or `closing` moved."""
    held: pl.DataFrame
    """The contracts whose invoices cannot be worked out again."""
    warnings: pl.DataFrame


def review(current: Session, standing: pl.DataFrame, estimate: bool = False) -> Review:
    """Settle standing invoices again, to see which would differ. Those of a contract that has left the files stand."""
    unchecked = _without_readings(current, standing)
    warnings = findings(
        current.among_chosen(unchecked),
        "warning",
        message=message_of("corrections.readings_gone", contract_id="contract_id", number="number"),
        remedy=Message("corrections.put_readings_back"),
    )
    pieces = pieces_of(standing.join(unchecked, on="id", how="anti"), current.readable, estimate)
    if pieces.is_empty():
        return Review(standing.clear().with_columns(opening=False, closing=False), HOLDS.to_frame(), warnings)
    left = pieces.filter(pl.col.first_day <= pl.col.last_day)
    again = settle(
        current.books,
        without_borders(current.billed),
        left,
        ADVANCES.to_frame(),
        HOLDS.to_frame(),
        current.day,
        current.cluster,
    )
    compared = standing.join(
        pieces.join(again.held, on="contract", how="anti"), left_on="number", right_on="resettles", how="semi"
    )
    issued = stored(current.ledger, compared["id"].to_list(), ["lines", "meter_uses"])
    return Review(
        standing.join(differing(issued, again.drafts), on="number", maintain_order="left"), again.held, warnings
    )


def _without_readings(current: Session, standing: pl.DataFrame) -> pl.DataFrame:
    """Invoices from before the files' first reading, unless their contract's dates have changed under them."""
    if standing.is_empty():
        return standing
    earliest = current.books.readings.group_by("supply_point").agg(read_from=pl.col.date.min())
    return (
        standing.filter(pl.col.kind != "charges")
        .join(earliest, on="supply_point")
        .join(current.readable.select("contract_id", "end", opens_on=opens_on()), on="contract_id")
        .filter(pl.col.read_from > pl.col.first_day, pl.col.first_day >= pl.col.opens_on, pl.col.last_day <= pl.col.end)
        .sort("id")
    )


def out_of_date_warnings(current: Session, standing: pl.DataFrame) -> pl.DataFrame:
    found = review(current, standing)
    # A bad row is reported as such.
    unknown = found.held.filter(pl.col.reason != "bad_row").join(
        current.books.contracts.select("contract", "contract_id"), on="contract"
    )
    differs = message_of("corrections.out_of_date", contract_id="contract_id", number="number")
    unchecked = message_of("corrections.unchecked", contract_id="contract_id")
    return joined(
        [
            findings(found.stale, "warning", message=differs, remedy=Message("corrections.run_correct")),
            findings(
                unknown, "warning", message=unchecked, remedy=message_of("corrections.then_correct", why="message")
            ),
            found.warnings,
        ]
    )


def corrected(current: Session, named: Collection[str] | None, pieces: pl.DataFrame | None, estimate: bool) -> Drafted:
    """Cancel and replace the `named` invoices where they differ, or all of the session's; and settle `pieces`."""
    standing = current.billed.invoices
    is_named = pl.col.number.is_in(list(named or ()))
    old = standing.filter(over_two_years_old(pl.col.issued_on, on=current.day) & ~is_named)
    found = review(current, standing.join(old, on="id", how="anti"), estimate)
    wanted = found.stale.filter(is_named) if named else current.among_chosen(found.stale)
    stale = _with_neighbours(wanted, found.stale)
    held = found.held.join(current.contracts, on="contract", how="semi")
    left_alone = findings(
        review(current, old if named else current.among_chosen(old), estimate).stale,
        "warning",
        message=message_of("corrections.over_two_years", contract_id="contract_id", number="number"),
        remedy=message_of("corrections.correct_anyway", number="number"),
    )
    again = pieces_of(stale, current.readable, estimate)
    all_pieces = pl.concat([again, *([] if pieces is None else [pieces])], how="diagonal")
    cancelled = stored(current.ledger, stale["id"].to_list())
    voided = cancelling(current, cancelled, None)
    placeholders = voided.invoices.with_columns(id=2**62, run=current.run, number=pl.lit(""))
    contracts = current.books.contracts.join(all_pieces, on="contract", how="semi")
    advances = advances_of(contracts, current.accounts.plus(invoices=placeholders), current.day)
    around = current.billed_around(all_pieces)
    # The break against an invoice that is left alone is intended.
    billed = without_borders(around, pl.concat([stale["number"], old["number"]]))
    while True:
        live = all_pieces.join(held, on="contract", how="anti").filter(pl.col.first_day <= pl.col.last_day)
        settlement = settle(
            current.books, billed, live, advances, current.payment_rows.holds, current.day, current.cluster
        )
        if settlement.held.is_empty():
            break
        # A held contract's invoices stay, so its neighbours must join them after all.
        held = pl.concat([held, settlement.held])
        staying = current.books.contracts.join(held, on="contract", how="semi")
        stale = stale.join(staying, on="contract_id", how="anti")
        billed = without_borders(around, pl.concat([stale["number"], old["number"]]))
    going = pl.col.piece.is_in(stale["id"].implode())
    cancelled, voided = cancelled.only(cancelled.invoices.filter(going)), voided.only(voided.invoices.filter(going))
    new, changes = _with_changes(cancelled, settlement.drafts, current)
    notes = Notes(
        named_holds(current, held),
        joined([current.findings, settlement.warnings, found.warnings, left_alone]),
        changes=changes,
    )
    return Drafted(numbered(current, Drafts.merged([voided, new])), notes)


def _with_neighbours(wanted: pl.DataFrame, stale: pl.DataFrame) -> pl.DataFrame:
    """The wanted invoices, and the stale ones that share a moved meter state, or kWh would be billed twice."""
    while True:
        touching = stale.join(
            wanted.select("supply_point", opens="first_day", closes="last_day"), on="supply_point"
        ).filter(
            pl.col.opening & (days_between("closes", "first_day") == 1)
            | pl.col.closing & (days_between("last_day", "opens") == 1)
        )
        more = stale.filter(pl.col.id.is_in(pl.concat([wanted["id"], touching["id"]]).implode()))
        if more.height == wanted.height:
            return more
        wanted = more


def cancelling(current: Session, issued: Drafts, reason: str | None) -> Drafts:
    """The cancellations of issued invoices, to today's address as far as the books still know the customer."""
    drafts, snapshots = cancellations(issued), dict(issued.snapshots)
    known = drafts.invoices.select("piece", "contract_id", "last_day", kind=pl.lit("final")).join(
        current.readable.select("contract_id", "contract"), on="contract_id"
    )
    invoices = drafts.invoices.update(
        addressed(known, current.books, current.day).select("piece", *CUSTOMER_TERMS),
        on="piece",
        include_nulls=True,
        maintain_order="left",
    ).with_columns(
        issued_on=current.day,
        due=current.day,
        reason=pl.lit(reason, pl.String),
        sender=pl.lit(keep(snapshots, current.books.sender)),
    )
    return replace(drafts, invoices=invoices, snapshots=snapshots)


def _with_changes(cancelled: Drafts, drafts: Drafts, current: Session) -> tuple[Drafts, pl.DataFrame]:
    """The new invoices, each knowing what it replaces and what changed; and the same as a table."""
    emptied = pl.col.charges_only & ~pl.col.piece.is_in(drafts.lines.select("piece").collect()["piece"].implode())
    invoices = with_replaced(drafts.invoices.filter(~emptied), current).with_columns(
        replaces=pl.coalesce("resettles", "replaces")
    )
    replacing = invoices.filter(pl.col.resettles.is_not_null()).with_columns(number=pl.lit(None, pl.String), settled=0)
    news = {invoice.replaces: invoice for invoice in invoice_records(drafts.only(replacing))}
    snapshots, keys, rows = dict(drafts.snapshots), {}, []
    for old in invoice_records(cancelled):
        new = news.get(old.number)
        causes: list[Text] = [Message("corrections.nothing_left")]
        if new:
            changes = changes_between(old, new)
            keys[old.number] = keep(snapshots, changes)
            causes = [*_days_changed(old, new), *map(cause_message, changes.causes)]
        rows.append(
            (
                old.number,
                old.customer.contract_id,
                old.kwh,
                new.kwh if new else 0,
                old.gross,
                new.gross if new else 0,
                Message("common.steps", steps=causes).stored,
            )
        )
    invoices = invoices.with_columns(
        changes=pl.col.resettles.replace_strict(keys, default=None, return_dtype=pl.String)
    )
    return replace(drafts.only(invoices), snapshots=snapshots), pl.DataFrame(rows, schema=CHANGES, orient="row")


def _days_changed(old: Invoice, new: Invoice) -> list[Message]:
    if (old.first_day, old.last_day) == (new.first_day, new.last_day):
        return []
    return [
        Message(
            "corrections.days_changed",
            old_first=old.first_day,
            old_last=old.last_day,
            new_first=new.first_day,
            new_last=new.last_day,
        )
    ]
