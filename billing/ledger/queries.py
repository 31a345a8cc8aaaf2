"""What the ledger is asked."""

from collections.abc import Sequence
from typing import Any

import polars as pl
import sqlalchemy as sa

from billing.ledger.database import Ledger, table_of
from billing.wording.message import Message
from schemas.account_tables import SentLetter
from schemas.accounts import History
from schemas.billed import Billed, Drafts, snapshot_keys
from schemas.frames import plus_days
from schemas.ledger import (
    DETAIL_TABLES,
    DeliveryRow,
    InvoiceLine,
    InvoiceMeter,
    IssuedInvoice,
    LedgerRow,
    Payment,
    RunRow,
    Snapshot,
)
from schemas.posting_tables import Milestone
from schemas.problems import HeatbillError

INVOICE = table_of(IssuedInvoice)
_CANCELLATION = INVOICE.alias("cancellation")
# A literal, since SQLite uses a partial index only for a condition that it can see.
_CANCELS = (_CANCELLATION.c.kind == sa.literal_column("'cancellation'")) & (
    _CANCELLATION.c.replaces == INVOICE.c.number
)
STANDS = (INVOICE.c.kind != "cancellation") & ~sa.exists().where(_CANCELS)
_CHARGE = table_of(InvoiceLine).c.kind == sa.literal_column("'charge'")
_PROJECTED = sa.or_(
    *(table_of(InvoiceMeter).c[f"{side}_kind"] == sa.literal_column("'projected'") for side in ("opening", "closing"))
)
KEYS_AT_ONCE = 10_000

# Some contracts with their supply points, or None for all.
Scope = pl.DataFrame | None


def read_among(
    ledger: Ledger, query: sa.Select[Any], column: sa.Column[Any], keys: Sequence[Any] | None
) -> pl.DataFrame:
    if keys is None:
        return ledger.read(query)
    batches = [keys[at : at + KEYS_AT_ONCE] for at in range(0, len(keys), KEYS_AT_ONCE)] or [[]]
    return pl.concat(ledger.read(query.where(column.in_(batch))) for batch in batches)


def of_contracts(ledger: Ledger, query: sa.Select[Any], table: sa.Table, scope: Scope) -> pl.DataFrame:
    return of_contract_ids(ledger, query, table, None if scope is None else scope["contract_id"])


def of_contract_ids(ledger: Ledger, query: sa.Select[Any], table: sa.Table, ids: pl.Series | None) -> pl.DataFrame:
    """The rows of a query for these contracts, or for all."""
    return read_among(ledger, query, table.c.contract_id, None if ids is None else ids.to_list())


def _columns(table: sa.Table, *names: str) -> list[sa.Column[Any]]:
    return [table.c[name] for name in names]


def standing_invoices(ledger: Ledger, scope: Scope, *columns: str) -> pl.DataFrame:
    """The uncancelled invoices of the scope's contracts, and of any other contract at their supply points."""
    query = sa.select(*_columns(INVOICE, "id", *columns)).where(STANDS)
    found = of_contracts(ledger, query, INVOICE, scope)
    if scope is not None:
        at_points = read_among(
            ledger, query, INVOICE.c.supply_point, scope["supply_point"].drop_nulls().unique().to_list()
        )
        found = pl.concat([found, at_points]).unique("id")
    return found.sort("id")


def billed(ledger: Ledger, scope: Scope) -> Billed:
    """What the standing invoices have billed, without their `borders`."""
    names = (
        "number",
        "contract_id",
        "supply_point",
        "kind",
        "first_day",
        "last_day",
        "issued_on",
        "period",
        "estimated",
    )
    invoices = standing_invoices(ledger, scope, *names)
    ids = None if scope is None else invoices["id"].to_list()
    projections = _meter_states(ledger, invoices, ids, _PROJECTED).filter(kind="projected")
    line = table_of(InvoiceLine)
    query = sa.select(
        line.c.invoice, line.c.first_day.label("date"), line.c.component.label("fee"), line.c.entered.label("amount")
    ).where(_CHARGE)
    charges = read_among(ledger, query, line.c.invoice, ids).join(invoices, left_on="invoice", right_on="id")
    return Billed(invoices, projections, charges.select("number", "contract_id", "date", "fee", "amount"))


def borders_of(ledger: Ledger, invoices: pl.DataFrame) -> pl.DataFrame:
    """The meter states that these rows of `Billed.invoices` opened and closed on, and those that they projected."""
    states = _meter_states(ledger, invoices, invoices["id"].to_list())
    border = pl.when(side="opening").then(plus_days("opens", -1)).otherwise("closes")
    return states.filter((pl.col.at == border) | (pl.col.kind == "projected"))


def _meter_states(
    ledger: Ledger, invoices: pl.DataFrame, ids: Sequence[int] | None, *where: sa.ColumnElement[bool]
) -> pl.DataFrame:
    """A row for each side of each meter use, with the days on which its invoice `opens` and `closes`."""
    meter, names = table_of(InvoiceMeter), ("value", "kind", "base", "offset")
    sides = {"opening": plus_days("first_day", -1), "closing": pl.col.last_day}
    columns = ("invoice", "meter_id", "first_day", "last_day", *(f"{side}_{name}" for side in sides for name in names))
    heads = invoices.select("number", "contract_id", "supply_point", invoice="id", opens="first_day", closes="last_day")
    uses = read_among(ledger, sa.select(*_columns(meter, *columns)).where(*where), meter.c.invoice, ids)
    uses = uses.join(heads, on="invoice")
    return pl.concat(
        uses.select(*heads.columns, "meter_id", side=pl.lit(side), at=at, **{name: f"{side}_{name}" for name in names})
        for side, at in sides.items()
    )


def rows_of(ledger: Ledger, model: type[LedgerRow], scope: Scope, *where: sa.ColumnElement[bool]) -> pl.DataFrame:
    """All columns of a table that has a `contract_id`, in the order of the ids."""
    return of_contracts(ledger, sa.select(table_of(model)).where(*where), table_of(model), scope).sort("id")


def invoice_heads(ledger: Ledger, scope: Scope, *where: sa.ColumnElement[bool]) -> pl.DataFrame:
    """The columns of `History.invoices`, of cancelled ones and cancellations too."""
    query = sa.select(*_columns(INVOICE, *History.SCHEMAS["invoices"])).where(*where)
    return of_contracts(ledger, query, INVOICE, scope).sort("id")


def awaiting_replacement(ledger: Ledger) -> pl.DataFrame:
    """The cancelled invoices that no other has replaced: `number`, `contract_id`, `kind`, `first_day`, `last_day`."""
    later = INVOICE.alias("later")
    replaced = sa.exists().where(
        later.c.contract_id == INVOICE.c.contract_id,
        later.c.replaces == INVOICE.c.number,
        later.c.kind != "cancellation",
    )
    columns = _columns(INVOICE, "number", "contract_id", "kind", "first_day", "last_day")
    return ledger.read(sa.select(*columns).join_from(_CANCELLATION, INVOICE, _CANCELS).where(~replaced))


def letters_of(ledger: Ledger, scope: Scope, kind: str, runs: Sequence[int] | None = None) -> pl.DataFrame:
    letter = table_of(SentLetter).c
    # SQLite would search the whole table for an empty list.
    of_runs = sa.true() if runs is None else letter.run.in_(runs) if runs else sa.false()
    return rows_of(ledger, SentLetter, scope, letter.kind == kind, of_runs)


def snapshots_by_key(ledger: Ledger, keys: Sequence[str] | None) -> dict[str, str]:
    table = table_of(Snapshot)
    return dict(read_among(ledger, sa.select(table), table.c.key, keys).iter_rows())


def stored_details(ledger: Ledger, name: str, ids: Sequence[int]) -> pl.DataFrame:
    table = table_of(DETAIL_TABLES[name])
    return read_among(ledger, sa.select(table), table.c.invoice, ids).sort("invoice", "position")


def stored(ledger: Ledger, ids: Sequence[int], details: Sequence[str] = tuple(DETAIL_TABLES)) -> Drafts:
    """Issued invoices in the order of their ids, with the details named; `piece` is their id.

    `old_rules` marks those that were issued in ledger format 0004 or earlier."""
    invoices = read_among(ledger, sa.select(INVOICE), INVOICE.c.id, ids).sort("id").with_columns(piece="id")
    milestones = ledger.read(sa.select(table_of(Milestone))).filter(name="old_rules")
    invoices = invoices.with_columns(old_rules=pl.col.run <= (milestones["run"].max() or 0))
    rows = {name: stored_details(ledger, name, ids if name in details else []) for name in DETAIL_TABLES}
    payment = table_of(Payment)
    deducted = rows["deductions"]["payment"].drop_nulls().to_list()
    sources = read_among(ledger, sa.select(payment.c.id.label("payment"), payment.c.source), payment.c.id, deducted)
    rows["deductions"] = rows["deductions"].join(sources.unique(), on="payment", how="left", maintain_order="left")
    return Drafts(
        invoices=invoices,
        snapshots=snapshots_by_key(ledger, snapshot_keys(invoices, rows["lines"])),
        **{name: frame.rename({"invoice": "piece"}).drop("position").lazy() for name, frame in rows.items()},
    )


def newest_invoice(ledger: Ledger) -> tuple[int, str]:
    """The newest invoice's id, which is how many there are, and its hash; 0 and nothing in an empty ledger."""
    newest = ledger.read(sa.select(INVOICE.c.id, INVOICE.c.hash).order_by(INVOICE.c.id.desc()).limit(1))
    return (newest["id"][0], newest["hash"][0]) if newest.height else (0, "")


def invoice_named(ledger: Ledger, number: str) -> dict[str, Any]:
    """An invoice's `id`, `contract_id` and `kind`, and the number that it is `cancelled_by`."""
    cancelled_by = sa.select(_CANCELLATION.c.number).where(_CANCELS).scalar_subquery().label("cancelled_by")
    query = sa.select(*_columns(INVOICE, "id", "contract_id", "kind"), cancelled_by)
    found = ledger.read(query.where(INVOICE.c.number == number.strip()))
    if found.is_empty():
        raise HeatbillError(Message("ledger.no_such_invoice", number=number))
    return found.row(0, named=True)


def undelivered_runs(ledger: Ledger, command: str) -> list[int]:
    run, delivery = table_of(RunRow), table_of(DeliveryRow)
    query = sa.select(run.c.id).where(run.c.command == command, run.c.id.not_in(sa.select(delivery.c.run)))
    return ledger.read(query)["id"].to_list()


def ids_of_runs(ledger: Ledger, runs: Sequence[int]) -> list[int]:
    """The ids of the invoices that the runs issued. Each run's follow those of the run before."""
    run = table_of(RunRow)
    counts = dict(
        read_among(ledger, sa.select(run.c.id, run.c.invoices), run.c.id, [*runs, *(r - 1 for r in runs)]).iter_rows()
    )
    return [each for r in sorted(runs) for each in range(counts.get(r - 1, 0) + 1, counts[r] + 1)]
