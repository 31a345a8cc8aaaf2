"""Keeps plans and reminders in the ledger, and draws them from there."""

from collections.abc import Iterator, Sequence

import polars as pl

from billing.ledger.queries import snapshots_by_key
from billing.workflows.output.delivery import Delivery
from billing.workflows.output.documents import BATCH, Progress, draw_all, drawn_by
from billing.workflows.output.invoice_records import customer_of
from billing.workflows.output.tables import file_part
from billing.workflows.steps.session import Session
from schemas.account_tables import SentLetter
from schemas.invoice import CUSTOMER_TERMS, Customer, Sender
from schemas.letters import Letter, Reminder
from schemas.plan import Plan
from schemas.snapshots import from_json, keep, to_json

_CONTENTS: dict[str, type[Plan | Reminder]] = {"plan": Plan, "reminder": Reminder}


def customers(current: Session, contract_ids: Sequence[str]) -> dict[str, Customer]:
    """The contracts' customers as they are on the session's day, by contract id."""
    contracts = current.readable.filter(pl.col.contract_id.is_in(list(contract_ids)))
    rows = current.books.with_terms(contracts, pl.lit(current.day), *CUSTOMER_TERMS)
    return {row["contract_id"]: customer_of(row) for row in rows.iter_rows(named=True)}


def add_letters(current: Session, kind: str, letters: Sequence[tuple[str, str, Plan | Reminder]]) -> pl.DataFrame:
    """Add letters to the run, each from its contract id, what it is about, and its content. Returns their rows."""
    to = customers(current, [contract_id for contract_id, *_ in letters])
    rows = [(contract_id, about, to_json(to[contract_id]), to_json(content)) for contract_id, about, content in letters]
    frame = pl.DataFrame(
        rows, schema=dict.fromkeys(("contract_id", "about", "customer", "content"), pl.String), orient="row"
    )
    sender = keep(current.work.snapshots, current.books.sender) if letters else ""
    return current.work.add(SentLetter, frame.with_columns(kind=pl.lit(kind), sender=pl.lit(sender)))


def senders_of(current: Session, rows: pl.DataFrame) -> dict[str, str]:
    snapshots = snapshots_by_key(current.ledger, rows["sender"].unique().to_list())
    keep(snapshots, current.books.sender)
    return snapshots


def letter_file(draft: bool) -> pl.Expr:
    folder = pl.lit("drafts" if draft else "letters")
    return pl.format(
        "{}/{}-{}_{}.pdf", folder, "kind", pl.col.id.cast(pl.String).str.zfill(6), file_part("contract_id")
    )


def draw_letters(
    current: Session, rows: pl.DataFrame, senders: dict[str, str], delivery: Delivery, progress: Progress
) -> None:
    """Draw this run's letters and any whose file is missing, and ready those that the delivery owes for the post."""
    from invoices.letter_pdf import render_letter

    run, out, draft = delivery.run, delivery.out, delivery.dry_run
    rows = rows.with_columns(file=letter_file(draft))
    new = rows.filter(pl.col.run.is_in(delivery.runs))
    absent = pl.Series([not (out / file).exists() for file in rows["file"]], dtype=pl.Boolean)
    rows = rows.filter((pl.col.run == run) | absent)

    def batches() -> Iterator[list[tuple[str, Letter]]]:
        for batch in rows.iter_slices(BATCH):
            yield [
                (
                    row["file"],
                    Letter(
                        from_json(senders[row["sender"]], Sender),
                        from_json(row["customer"], Customer),
                        row["date"],
                        from_json(row["content"], _CONTENTS[row["kind"]]),
                        draft and row["run"] == run,
                    ),
                )
                for row in batch.iter_rows(named=True)
            ]

    draw_all(current.workers, drawn_by(render_letter), batches(), rows.height, out, progress)
    if not draft:
        email = pl.col.customer.str.json_path_match("$.email")
        current.dispatch.write(new.with_columns(email=email, number=pl.lit(None, pl.String)), out, progress)
