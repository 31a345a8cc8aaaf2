"""Which rows of the payments files are new to the ledger, and which have vanished."""

from dataclasses import dataclass
from datetime import date
from typing import Protocol

import polars as pl

from billing.receivables.claims import COSTS
from billing.receivables.matching.same_payment import IN_CASH, SAME_PAYMENT_DAYS, same_payments
from billing.receivables.ordinary_facts import names_an_invoice
from billing.receivables.subledger import Subledger
from billing.settlement.holds import hold
from billing.wording.frames import message_of
from billing.wording.message import Message
from schemas.books import Books
from schemas.findings import findings, joined, source
from schemas.frames import looked_up
from schemas.id_ranges import IdRanges
from schemas.payment_files import BookedFile

_IDENTITY = ["contract_id", "date", "amount", "purpose", "reference"]
# Equal rows stand for equal payments in the order of their ids.
_TWIN = pl.int_range(pl.len()).over(_IDENTITY)


class Booked(Protocol):
    """What the comparison looks up in the ledger, once it knows which rows are new and which are gone."""

    def from_statements(self, rows: pl.DataFrame, days_apart: int) -> pl.DataFrame: ...

    def bank_fees(self, contract_ids: pl.Series) -> pl.DataFrame: ...

    def invoices_numbered(self, numbers: pl.Series) -> pl.DataFrame: ...

    def invoices_after_returns(self, contract_ids: pl.Series) -> pl.DataFrame: ...


@dataclass(frozen=True)
class PaymentRows:
    new: pl.DataFrame
    """The rows to book, with their `contract`, `file` and `row`."""
    matched: pl.DataFrame
    """The rows that are booked, each with the `id` of its payment."""
    vanished: pl.DataFrame
    """Booked payments that are in no file any more, and that no invoice has settled."""
    gone: pl.DataFrame
    """Of the payments that were compared, those that are in no file any more, settled or not."""
    holds: pl.DataFrame
    warnings: pl.DataFrame


def compare_payment_rows(
    books: Books,
    payments: pl.DataFrame,
    in_skipped_files: IdRanges,
    needing_no_row: IdRanges,
    booked: Booked,
    accounts: Subledger,
    up_to: date,
) -> PaymentRows:
    """Compare the rows of the files with `payments` that were booked from files.

    These must include all that share a contract and day with a row, and all that are in neither set of ids."""
    rows, matched, gone = _paired(books.payments, payments)
    rows, on_statements = _without_those_on_statements(rows, booked)
    gone = gone.filter(~in_skipped_files.has(gone["id"]))
    gone = gone.join(books.contracts.select("contract_id", "contract"), on="contract_id", maintain_order="left")
    vanished = gone.filter(~needing_no_row.has(gone["id"]))
    vanished = vanished.filter(~pl.col.id.is_in(_settled(vanished, booked, accounts)))
    # A row that cannot be read may be a booked one, so nothing is booked beside it either.
    in_doubt = pl.concat([vanished["contract"], books.bad_rows.join(books.contracts, on="contract_id")["contract"]])
    places = pl.lit(books.contracts["contract"]).search_sorted(pl.col.contract)
    taken_over = pl.lit(False)
    if books.contracts["billed_until"].null_count() < books.contracts.height:
        taken_over = (pl.col.date <= looked_up(books.contracts, "billed_until", places)).fill_null(False)
    rows = rows.with_columns(taken_over=taken_over)
    new = rows.filter(
        pl.col.date <= up_to, pl.col.amount != 0, ~pl.col.taken_over, ~pl.col.contract.is_in(in_doubt.implode())
    )
    message = message_of("payments.vanished", amount="amount", day="date", source="source", contract_id="contract_id")
    warnings = [on_statements, _earlier_system(rows), _maybe_edited(new, gone), _unknown_invoices(new, booked)]
    return PaymentRows(new, matched, vanished, gone, hold(vanished, "payment_changed", message), joined(warnings))


def wholly_booked(books: Books, compared: PaymentRows, new_ids: pl.Series) -> list[BookedFile]:
    """The files that were read without a finding, and whose rows are all booked once the new ones have these ids."""
    columns, left_out = [*_IDENTITY, "file", "id"], books.payment_files.left_out
    rows = pl.concat([compared.matched.select(columns), compared.new.with_columns(id=new_ids).select(columns)])
    if left_out.height:
        originals = rows.join(left_out, on=_IDENTITY, how="semi").sort("id").with_columns(occurrence=_TWIN)
        rows = pl.concat([rows, left_out.join(originals, on=[*_IDENTITY, "occurrence"]).select(columns)])
    counts = dict(pl.concat([books.payments["file"], left_out["file"]]).value_counts().iter_rows())
    by_sheet = rows.select("file", "id", "date").partition_by("file", as_dict=True)
    with_findings, files = set(books.findings["file"].unique()), []
    for version, sheets in books.payment_files.read.items():
        parts = [by_sheet[(sheet,)] for sheet in sheets if (sheet,) in by_sheet]
        if parts and with_findings.isdisjoint([version.name, *sheets]):
            own = pl.concat(parts)
            if own.height == sum(counts.get(sheet, 0) for sheet in sheets):
                days = own.select(first=pl.col.date.min(), last=pl.col.date.max()).row(0)
                files.append(BookedFile(version, IdRanges.of(own["id"]), *days))
    return files


def _paired(rows: pl.DataFrame, payments: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame, pl.DataFrame]:
    """The rows that are not booked, those that are with their `id`, and the payments that have no row."""
    if payments.is_empty() or rows.is_empty():
        return rows, rows.clear().with_columns(id=pl.lit(None, pl.Int64)), payments
    ids = payments.select(*_IDENTITY, "id", twin=_TWIN)
    rows = rows.with_columns(twin=_TWIN).join(ids, on=[*_IDENTITY, "twin"], how="left", maintain_order="left")
    matched = rows.drop_nulls("id")
    return (
        rows.filter(pl.col.id.is_null()).drop("id"),
        matched,
        payments.filter(~pl.col.id.is_in(matched["id"].implode())),
    )


def _without_those_on_statements(rows: pl.DataFrame, booked: Booked) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Each payment that a statement has booked stands for one row, the nearest in time."""
    if (from_bank := booked.from_statements(rows, SAME_PAYMENT_DAYS)).is_empty():
        return rows, joined([])
    rows = rows.with_row_index("at")
    repeated = _nearest(rows, from_bank)
    # One row may also hold all of an entry: a transfer for several invoices, or a return with its fee.
    fees = booked.bank_fees(from_bank["contract_id"].unique()).group_by("contract_id", "date", source="note")
    wholes = (
        from_bank.filter(~pl.col.id.is_in(repeated["id"].implode()).any().over("bank_entry", "contract_id"))
        .group_by("bank_entry", "contract_id")
        .agg(pl.col.amount.sum(), pl.col("id", "source", "date").first())
        .join(fees.agg(fee=pl.col.amount.sum()), on=["contract_id", "date", "source"], how="left")
        .with_columns(pl.col.amount - pl.col.fee.fill_null(0))
    )
    repeated = pl.concat([repeated, _nearest(rows.join(repeated, on="at", how="anti"), wholes)]).sort("at")
    warnings = findings(
        repeated,
        "warning",
        message=message_of("payments.also_on_statement", contract_id="contract_id", source="source"),
        remedy=Message("payments.remove_or_mark_cash"),
    )
    return rows.join(repeated, on="at", how="anti", maintain_order="left").drop("at"), warnings


def _nearest(rows: pl.DataFrame, from_bank: pl.DataFrame) -> pl.DataFrame:
    """The rows that a statement has booked, each with the `id` and `source` of that payment."""
    key = ["contract_id", "amount"]
    ours = rows.join(from_bank, on=key, how="semi").select(*key, "date", IN_CASH, id="at")
    theirs = from_bank.join(ours, on=key, how="semi").select(*key, "date", "id")
    found = same_payments(ours.iter_rows(named=True), theirs.iter_rows(named=True))
    pairs = pl.DataFrame(found, schema={"at": rows.schema["at"], "id": pl.Int64}, orient="row")
    pairs = pairs.filter(one_to_one(pairs["at"], pairs["id"]))
    return rows.join(pairs, on="at").join(from_bank.select("id", "source"), on="id")


def one_to_one(left: pl.Series, right: pl.Series) -> pl.Series:
    """Of pairs in order of preference: those whose two sides are both still free."""
    lefts, rights, kept = set(), set(), []
    for one, other in zip(left, right, strict=True):
        kept.append(free := one not in lefts and other not in rights)
        if free:
            lefts.add(one)
            rights.add(other)
    return pl.Series(kept, dtype=pl.Boolean)


def _settled(gone: pl.DataFrame, booked: Booked, accounts: Subledger) -> list[int]:
    """Old files may be put away: a payment that an invoice has settled stays booked without its row."""
    if gone.is_empty():
        return []
    settled = []
    for _, account in accounts.in_full(gone["contract_id"].unique()):
        for source_id, shares in account.money.by_source.items():
            on_invoice = (s.claim and not s.claim.is_instalment and s.claim.id.kind not in COSTS for s in shares)
            if isinstance(source_id, int) and any(on_invoice):
                settled.append(source_id)
    # One that took a payment back, or was taken back, is settled by the first invoice after it.
    followed = gone.join(booked.invoices_after_returns(gone["contract_id"].unique()), on="contract_id").filter(
        pl.col.date <= pl.col.last_day, pl.col.run <= pl.col.run_right
    )
    return [*settled, *followed["id"]]


def _earlier_system(rows: pl.DataFrame) -> pl.DataFrame:
    return findings(
        rows.filter("taken_over"),
        "warning",
        column="date",
        value=pl.col.date,
        message=message_of("payments.before_takeover", contract_id="contract_id", day="date"),
        remedy=Message("payments.use_opening_balance"),
    )


def _maybe_edited(new: pl.DataFrame, gone: pl.DataFrame) -> pl.DataFrame:
    if gone.is_empty():
        return joined([])
    return findings(
        new.join(
            gone.select("contract", "date", earlier="amount").unique(["contract", "date"]), on=["contract", "date"]
        ),
        "warning",
        message=message_of("payments.maybe_edited", contract_id="contract_id", earlier="earlier"),
        remedy=Message("payments.take_earlier_back"),
    )


def _unknown_invoices(new: pl.DataFrame, booked: Booked) -> pl.DataFrame:
    naming = new.filter(names_an_invoice())
    invoices = booked.invoices_numbered(naming["purpose"].unique())
    return findings(
        naming.join(invoices, left_on=["contract_id", "purpose"], right_on=["contract_id", "number"], how="anti"),
        "warning",
        column="purpose",
        value=pl.col.purpose,
        message=message_of("payments.unknown_invoice", contract_id="contract_id", number="purpose"),
        remedy=Message("payments.check_number"),
    )


def paid_twice(accounts: Subledger) -> pl.DataFrame:
    """A warning for each new payment that names an invoice of which nothing was open, or that repeats a refund."""
    if (twice := accounts.effects.paid_twice).is_empty():
        return joined([])
    rows = twice.join(accounts.added.payments.select("date", "amount", payment="id"), on="payment")
    paid = message_of("payments.paid_twice", contract_id="contract_id", number="number", amount="amount", day="date")
    refunded = message_of("payments.refunded_twice", contract_id="contract_id", amount="amount", day="date")
    refund_or_keep = message_of("payments.refund_or_keep", contract_id="contract_id")
    remove_row = message_of("payments.remove_refund_row", contract_id="contract_id")
    return joined(
        [
            findings(rows.drop_nulls("number"), "warning", message=paid, remedy=refund_or_keep),
            findings(rows.filter(pl.col.number.is_null()), "warning", message=refunded, remedy=remove_row),
        ]
    )


def new_openings(books: Books, booked: pl.DataFrame, up_to: date) -> pl.DataFrame:
    """Entries for opening balances. An edited amount books the difference; a row that is gone stays booked."""
    before = booked.filter(kind="opening").group_by("contract_id", "date").agg(booked=pl.col.amount.sum())
    return (
        books.opening_balances.filter(pl.col.date <= up_to)
        .join(books.bad_rows, on="contract_id", how="anti")
        .group_by("contract_id", "date")
        .agg(pl.col.amount.sum(), pl.col.due.min(), note=source().min())
        .join(before, on=["contract_id", "date"], how="left")
        .with_columns(pl.col.amount - pl.col.booked.fill_null(0), kind=pl.lit("opening"))
        .filter(pl.col.amount != 0)
        .sort("contract_id", "date")
    )
