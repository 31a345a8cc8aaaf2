"""The audit of the ledger. It trusts nothing but the rows."""

from collections.abc import Iterator

import polars as pl
import sqlalchemy as sa

from billing.ledger.chain import contents, link
from billing.ledger.database import Ledger, table_of
from billing.ledger.guards import missing_guards
from billing.ledger.queries import INVOICE, STANDS, billed, borders_of, snapshots_by_key, stored_details
from billing.wording.frames import literal, message_of
from billing.wording.message import Message
from schemas.billed import SNAPSHOT_COLUMNS
from schemas.frames import days_between, divide, wide
from schemas.ledger import DETAIL_TABLES, InvoiceDeduction, Payment, RunRow
from schemas.numbers import MICRO
from schemas.snapshots import key_of
from schemas.two_year_rule import over_two_years_old

FAULTS = pl.Schema({"number": pl.String, "check": pl.String, "message": pl.String})
_BATCH = 10_000
_TOTALS = ("kwh", "net", "vat", "gross", "paid", "paid_vat", "balance")


def _faults(rows: pl.DataFrame, check: str, message: pl.Expr | Message) -> pl.DataFrame:
    """One fault for each row, against the invoice whose `number` it has."""
    stored = literal(message) if isinstance(message, Message) else message
    return rows.with_columns(check=pl.lit(check), message=stored).select(FAULTS.names())


def _general(check: str, message: Message) -> pl.DataFrame:
    """A fault of the whole ledger."""
    return pl.DataFrame([(None, check, message.stored)], schema=FAULTS, orient="row")


def faults_in(ledger: Ledger) -> pl.DataFrame:
    """One row for each fault in the ledger, with its message in the stored form."""
    heads = ledger.read(sa.select(INVOICE, STANDS.label("stands")).order_by(INVOICE.c.id))
    found = [
        *_numbers(ledger, heads),
        *_records(ledger, heads.drop("stands")),
        _cancellations(heads),
        *_days(heads.filter("stands", pl.col.kind != "charges")),
        _states(ledger, heads),
        _deducted_once(ledger, heads),
        *(_general("guards", Message("audit.guard_missing", name=name)) for name in missing_guards(ledger.connection)),
    ]
    return pl.concat([FAULTS.to_frame(), *found]).unique(maintain_order=True).sort("number", maintain_order=True)


def _numbers(ledger: Ledger, heads: pl.DataFrame) -> Iterator[pl.DataFrame]:
    expected = pl.format(
        "{}-{}",
        pl.col.issued_on.dt.year(),
        (pl.col("count").shift(fill_value=0).over("year") + 1).cast(pl.String).str.zfill(6),
    )
    wrong = heads.with_columns(expected=expected).filter(pl.col.number != pl.col.expected)
    yield _faults(wrong, "numbers", message_of("audit.number_out_of_turn", expected="expected"))
    if (issued := ledger.highest(table_of(RunRow).c.invoices)) != heads.height:
        yield _general("numbers", Message("audit.count_differs", issued=issued, held=heads.height))
    yield _faults(
        _issued_by_runs(ledger).join(heads, on="id", how="anti"),
        "numbers",
        message_of("audit.invoice_removed", command="command", day="dated"),
    )


def _issued_by_runs(ledger: Ledger) -> pl.DataFrame:
    """The id and number of every invoice, as they follow from the runs' dates and counts alone."""
    run = table_of(RunRow)
    runs = ledger.read(sa.select(run.c.command, run.c.dated, run.c.invoices).order_by(run.c.id))
    before, year = pl.col.invoices.shift(fill_value=0), pl.col.dated.dt.year()
    count = pl.int_range(1, pl.len() + 1).over(year)
    return (
        runs.with_columns(id=pl.int_ranges(before + 1, pl.col.invoices + 1))
        .filter(pl.col.invoices > before)
        .explode("id")
        .with_columns(number=pl.format("{}-{}", year, count.cast(pl.String).str.zfill(6)))
    )


def _records(ledger: Ledger, heads: pl.DataFrame) -> Iterator[pl.DataFrame]:
    intact = [key for key, content in snapshots_by_key(ledger, None).items() if key_of(content) == key]
    # Each is checked against the stored hash before it, so only the invoices that were touched are named.
    for batch in heads.with_columns(before=pl.col.hash.shift(fill_value="")).iter_slices(_BATCH):
        details = {name: stored_details(ledger, name, batch["id"].to_list()) for name in DETAIL_TABLES}
        hashes = [link(*pair) for pair in zip(batch["before"], contents(batch.drop("before"), details), strict=True)]
        altered = batch.filter(pl.col.hash != pl.Series(hashes))
        yield _faults(altered, "hash", Message("audit.invoice_altered"))
        derived = details["lines"].filter(~pl.col.derivation.is_in(intact))["invoice"].implode()
        shared = batch.filter(pl.any_horizontal(~pl.col(SNAPSHOT_COLUMNS).is_in(intact)) | pl.col.id.is_in(derived))
        yield _faults(shared, "hash", Message("audit.snapshot_altered"))
        yield from _sums(batch, details)


def _sums(heads: pl.DataFrame, details: dict[str, pl.DataFrame]) -> Iterator[pl.DataFrame]:
    def against(name: str, column: str, total: str, rows: pl.DataFrame | None = None) -> pl.DataFrame:
        sums = (details[name] if rows is None else rows).group_by(id="invoice").agg(sum=pl.col(column).sum())
        return (
            heads.join(sums, on="id", how="left")
            .with_columns(pl.col.sum.fill_null(0))
            .filter(pl.col.sum != pl.col(total))
        )

    for name, column, total, code in (
        ("lines", "net", "net", "audit.net_differs"),
        ("vat_totals", "vat", "vat", "audit.vat_differs"),
        ("deductions", "amount", "paid", "audit.paid_differs"),
        ("deductions", "vat", "paid_vat", "audit.paid_vat_differs"),
    ):
        yield _faults(against(name, column, total), "sums", message_of(code, sum="sum", total=total))
    counted = against("meter_uses", "used", "kwh", details["meter_uses"].filter(~pl.col.water)).filter(
        pl.col.kind != "cancellation"
    )
    yield _faults(counted, "sums", message_of("audit.kwh_differ", counted="sum", billed="kwh"))
    by_rate = details["lines"].group_by("invoice", "vat_rate").agg(sum=pl.col.net.sum())
    wrong = by_rate.join(details["vat_totals"], on=["invoice", "vat_rate"], how="full", coalesce=True).filter(
        pl.col.sum.ne_missing(pl.col.net) | pl.col.vat.ne_missing(divide(wide("sum") * pl.col.vat_rate, 100 * MICRO))
    )
    yield _faults(
        heads.join(wrong, left_on="id", right_on="invoice", how="semi"),
        "sums",
        Message("audit.vat_not_from_lines"),
    )
    broken = heads.filter((pl.col.gross != pl.col.net + pl.col.vat) | (pl.col.balance != pl.col.gross - pl.col.paid))
    yield _faults(broken, "sums", Message("audit.totals_disagree"))


def _cancellations(heads: pl.DataFrame) -> pl.DataFrame:
    pairs = heads.filter(kind="cancellation").join(heads.select(*_TOTALS, replaces="number"), on="replaces", how="left")
    wrong = pairs.filter(pl.any_horizontal((-pl.col(name)).ne_missing(pl.col(f"{name}_right")) for name in _TOTALS))
    return _faults(wrong, "cancellations", message_of("audit.cancellation_differs", number="replaces"))


def _days(standing: pl.DataFrame) -> Iterator[pl.DataFrame]:
    for owner in ("supply_point", "contract_id"):
        in_turn = standing.sort(owner, "first_day").with_columns(
            covered=pl.col.last_day.cum_max().shift().over(owner), other=pl.col.number.shift()
        )
        message = message_of("audit.days_billed_twice", day="first_day", other="other")
        yield _faults(in_turn.filter(pl.col.first_day <= pl.col.covered), "days", message)


def _states(ledger: Ledger, heads: pl.DataFrame) -> pl.DataFrame:
    """Where a meter serves across the border of two invoices, they must agree on its state."""
    about = heads.select(
        "number", "first_day", "last_day", "issued_on", corrects=pl.col.changes.is_not_null(), in_run="run"
    )
    states = borders_of(ledger, billed(ledger, None).invoices).join(about, on="number")
    closing = states.filter(pl.col.side == "closing", pl.col.at == pl.col.last_day)
    opening = states.filter(pl.col.side == "opening", days_between("at", "first_day") == 1)
    pairs = opening.join(closing, on=["supply_point", "meter_id", "at"], suffix="_before")
    # An invoice may be corrected although its neighbour was too old for it.
    corrections = heads.filter(pl.col.changes.is_not_null())["run"].implode()
    left_alone = pl.any_horizontal(
        over_two_years_old(pl.col(f"issued_on{old}"), on=pl.col(f"issued_on{new}"))
        & pl.col(f"in_run{new}").is_in(corrections)
        for old, new in (("_before", ""), ("", "_before"))
    )
    message = message_of(
        "audit.meter_states_differ", meter_id="meter_id", opening="value", other="number_before", closing="value_before"
    )
    return _faults(pairs.filter(pl.col.value != pl.col.value_before, ~left_alone), "meters", message)


def _deducted_once(ledger: Ledger, heads: pl.DataFrame) -> pl.DataFrame:
    deduction, payment = table_of(InvoiceDeduction), table_of(Payment)
    query = sa.select(deduction.c.invoice, deduction.c.payment, deduction.c.amount, payment.c.amount.label("received"))
    rows = ledger.read(query.join_from(deduction, payment, isouter=True)).drop_nulls("payment")
    beyond = (
        rows.join(heads.filter("stands").select("number", invoice="id"), on="invoice")
        .with_columns(deducted=pl.col.amount.sum().over("payment"))
        .filter(pl.col.deducted > pl.col.received.fill_null(0))
    )
    message = message_of("audit.payment_overdrawn", deducted="deducted", received=pl.col.received.fill_null(0))
    return _faults(beyond, "payments", message)
