"""`reconcile`."""

from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

import polars as pl

from billing.ledger import bank_queries
from billing.ledger.queries import allocation_sums, standing_invoices
from billing.receivables import equations
from billing.receivables.advances import ADVANCES
from billing.receivables.positions import AGES
from billing.settlement.energy import TERMS, accrued, energy_balance
from billing.settlement.settle import pieces_due
from billing.workflows.billing_run import standing_in
from billing.workflows.bookkeeping import Accounted, accounted, journal_sums
from billing.workflows.drafting import Drafted, drafted, named_holds
from billing.workflows.files import ensure_writable, write_bytes
from billing.workflows.output import out_folder, write_table
from billing.workflows.session import Day, Folder, Session, number_of, session
from schemas.findings import findings, joined
from schemas.frames import euros, figure, figure_text, figures
from schemas.numbers import from_cents, rounded
from schemas.period import Period

# Each table with its sheet's name and note, in the workbook's order.
_SHEETS = {
    "summary": ("Summary", "The two sides of each equation come from different records."),
    "differences": ("Differences", "Empty if all agrees."),
    "energy": (
        "Energy",
        "In kWh. Billed is from the ledger, the rest from the readings; estimated is part of metered.",
    ),
    "revenue": ("Revenue", "Net, from the lines of the invoices dated in the period, and of those that end in it."),
    "bookings": ("Bookings", "As in the DATEV file: with VAT, and positive where a customer's account is debited."),
    "receivables": (
        "Receivables",
        "Opening and closing are open claims less money held; the movements are the documents'.",
    ),
    "ages": ("Ages", "Open items at the period's end by days overdue, instalments that are due included."),
    "open_items": ("Open items", "At the period's end."),
    "credits": ("Credits", "Owed to customers at the period's end, and instalments that no invoice has deducted."),
    "unmatched": ("Unmatched", "Bank entries up to the period's end that wait for a person."),
    "accrual": ("Accrual", "Heat delivered by the period's end for which no invoice stood on that day."),
    "against": ("Against", "The other system's invoices beside ours."),
}
_NOT_SUMMED = ("vat_rate", "days_overdue", "level", "id", "value")


@dataclass(frozen=True)
class Reconciliation:
    """Each frame is a sheet of the `workbook`, and is in `out` as a CSV file of its name."""

    summary: pl.DataFrame
    differences: pl.DataFrame
    """Empty if all agrees."""
    energy: pl.DataFrame
    revenue: pl.DataFrame
    bookings: pl.DataFrame
    receivables: pl.DataFrame
    ages: pl.DataFrame
    open_items: pl.DataFrame
    credits: pl.DataFrame
    unmatched: pl.DataFrame
    accrual: pl.DataFrame
    against: pl.DataFrame | None
    warnings: pl.DataFrame
    workbook: Path
    out: Path


def reconcile(
    books: Folder,
    period: str | int,
    *,
    against: Folder | None = None,
    feed_in: Decimal | int | str | None = None,
    date: Day = None,
    out: Folder | None = None,
    db: str | None = None,
) -> Reconciliation:
    """Show that what was metered was billed, what was billed was paid, and the accounts agree. Nothing is booked.

    `against` is another system's invoice list, and `feed_in` the MWh that went into the network."""
    asked, fed = Period.parse(period), None if feed_in is None else number_of(feed_in, "amount of MWh", "194.8")
    folder = out_folder(Path(books), out, f"reconcile-{asked.label}")
    with session(books, db, date, writes=False) as current:
        ensure_writable(folder)
        done = accounted(current, asked)
        pieces = pieces_due(current.books, current.contracts, current.billed, asked, estimate=False)
        unbilled = drafted(current, pieces.filter(pl.col.last_day <= current.day))
        standing = standing_invoices(
            current.ledger,
            None,
            "number",
            "contract_id",
            "supply_point",
            "kind",
            "first_day",
            "last_day",
            "kwh",
            "net",
            "vat",
            "gross",
        )
        held = current.books.contracts.join(unbilled.notes.held, on="contract_id")["contract"]
        energy = energy_balance(current.books, current.billed, standing, held, done.first_day, done.last_day)
        receivables = equations.receivables(done.journal, done.opening, done.closing)
        accrual, not_accrued = _accrual(current, done)
        compared, unread = (
            _against(current, asked, standing, unbilled, Path(against)) if against else (None, joined([]))
        )
        balances = done.closing.balances
        tables = {
            "differences": _differences(current, done, energy, receivables, compared),
            "energy": energy.with_columns(map(figures, energy.select(pl.col(pl.Int64)))),
            "revenue": _revenue(done),
            "bookings": journal_sums(done.journal),
            "receivables": _in_euros(receivables),
            "ages": _in_euros(balances.select("contract_id", *AGES).filter(pl.sum_horizontal(*AGES) != 0)),
            "open_items": done.closing.items.with_columns(euros("open")),
            "credits": _in_euros(
                balances.select("contract_id", "credit", "advances").filter(pl.col.credit + pl.col.advances != 0)
            ),
            "unmatched": bank_queries.unmatched_entries(current.ledger)
            .filter(pl.col.date <= done.last_day)
            .select("id", "date", euros("rest").alias("amount"), "currency", "counterparty", "iban", "reference"),
            "accrual": accrual,
        }
        tables["summary"] = _summary(tables, done, fed or _published_feed(current, asked, done))
    result = Reconciliation(
        **tables,
        against=compared,
        warnings=joined([unread, not_accrued, current.findings]),
        workbook=folder / f"reconciliation-{asked.label}.xlsx",
        out=folder,
    )
    _write(result, current, done)
    return result


def _in_euros(rows: pl.DataFrame) -> pl.DataFrame:
    return rows.with_columns(euros(name) for name in rows.columns[1:])


def _revenue(done: Accounted) -> pl.DataFrame:
    days, heads = (done.first_day, done.last_day), done.invoiced.heads
    dated = pl.col.number.is_in(done.journal.filter(kind="invoice")["document"].implode())
    lines = done.invoiced.lines.join(
        heads.select("invoice", dated=dated, ends=pl.col.last_day.is_between(*days)), on="invoice"
    )
    sums = (
        lines.filter(pl.col.dated | pl.col.ends)
        .group_by("tariff", "component", "vat_rate")
        .agg(net_dated_in_period=pl.col.net.filter("dated").sum(), net_ending_in_period=pl.col.net.filter("ends").sum())
        .sort("tariff", "component", "vat_rate")
    )
    return sums.with_columns(figures(sums["vat_rate"]), euros("net_dated_in_period"), euros("net_ending_in_period"))


def _accrual(current: Session, done: Accounted) -> tuple[pl.DataFrame, pl.DataFrame]:
    settlement = accrued(current.books, current.billed, current.history.invoices, ADVANCES.to_frame(), done.last_day)
    rows = settlement.drafts.invoices
    table = rows.select(
        "contract_id",
        pl.col.first_day.alias("from"),
        pl.col.last_day.alias("to"),
        figures(rows["kwh"]),
        "estimated",
        *map(euros, ("net", "vat", "gross")),
    )
    message = pl.format("{} is missing from the accrual. {}", "contract_id", "message")
    return table, findings(named_holds(current, settlement.held), "warning", message=message)


def _against(
    current: Session, period: Period, standing: pl.DataFrame, unbilled: Drafted, file: Path
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Ours are the standing invoices of the period and the drafts for the rest, so nothing has to be issued first."""
    from billing.books.foreign_invoices import read_foreign_invoices
    from billing.settlement.comparing import compared

    theirs, unread = read_foreign_invoices(file, current.books.supplier.files)
    columns = ("contract_id", "number", "first_day", "last_day", "kwh", "net", "vat", "gross")
    issued = standing.join(standing_in(current, period), on="id", how="semi")
    drafts = unbilled.drafts.invoices.with_columns(number=pl.lit(None, pl.String))
    message = pl.format("{} has no draft to compare. {}", "contract_id", "message")
    held = findings(unbilled.notes.held, "warning", message=message)
    return compared(pl.concat([issued.select(columns), drafts.select(columns)]), theirs), joined([unread, held])


def _differences(
    current: Session, done: Accounted, energy: pl.DataFrame, receivables: pl.DataFrame, compared: pl.DataFrame | None
) -> pl.DataFrame:
    booking, invoiced = current.booking, done.invoiced
    # A whole file may be put away once invoices have settled its payments.
    still_read = pl.col.source.str.replace(r", row \d+$", "").is_in(
        current.books.payments["file"].cast(pl.String).unique().implode()
    )
    vanished = booking.gone.filter(still_read | pl.col.id.is_in(booking.vanished["id"].implode()))
    allocated = allocation_sums(current.ledger, None).with_columns(payment=pl.col.source.cast(pl.Int64, strict=False))
    naming = {
        "an invoice": invoiced.deductions.join(invoiced.heads.filter(pl.col.kind != "cancellation"), on="invoice"),
        "a bank entry": bank_queries.assignments(current.ledger),
        "an allocation": allocated,
    }
    claimed = pl.concat(
        rows.drop_nulls("payment").select("contract_id", "payment", "amount", by=pl.lit(by))
        for by, rows in naming.items()
    )
    off = pl.format(
        "The documents lead to {}, the open items to {}.", euros(pl.col.closing + pl.col.difference), euros("closing")
    )
    heat = pl.format(
        "{}: the meters counted {} kWh, but {} are accounted for. `heatbill correct --dry-run` may show why.",
        "supply_point",
        figure_text("metered"),
        figure_text(pl.col.metered - pl.col.difference),
    )
    parts = [
        energy.filter(pl.col.difference != 0).select(
            equation=pl.lit("energy"),
            contract_id="contracts",
            difference=figure("difference"),
            unit=pl.lit("kWh"),
            message=heat,
        ),
        equations.invoice_differences(invoiced),
        equations.differences(receivables, "receivables", off),
        equations.payment_differences(vanished, claimed, current.history.payments, (done.first_day, done.last_day)),
    ]
    if compared is not None:
        message = pl.format("{}: {}", "cause", "note")
        parts.append(
            compared.drop_nulls("cause").select(
                equation=pl.lit("against"),
                contract_id="contract_id",
                difference="difference",
                unit=pl.lit("EUR"),
                message=message,
            )
        )
    rows = pl.concat(part.cast(equations.DIFFERENCES) for part in parts)
    return rows.with_columns(pl.col.difference.cast(pl.Decimal(38, 3 if "kWh" in rows["unit"] else 2)))


def _published_feed(current: Session, period: Period, done: Accounted) -> Decimal | None:
    """The tariffs' own figure, if the period is a whole year and they all state the same."""
    stated = {each.disclosure_on(done.last_day).network_feed_mwh for each in current.books.tariffs.values()}
    whole = period.kind == "year" and period.days(current.books.supplier.billing.year_starts)[1] == done.last_day
    return stated.pop() if whole and len(stated) == 1 else None


def _summary(tables: dict[str, pl.DataFrame], done: Accounted, feed_mwh: Decimal | None) -> pl.DataFrame:
    def sums(section: str, table: str, unit: str, *terms: str) -> list[tuple[str, str, object, str]]:
        return [(section, term.replace("_", " "), tables[table][term].sum(), unit) for term in terms]

    rows = sums("energy", "energy", "kWh", "metered", *TERMS, "difference")
    if feed_mwh:
        loss = feed_mwh * 1000 - Decimal(tables["energy"]["metered"].sum())
        rows += [("network", "fed in", feed_mwh * 1000, "kWh"), ("network", "loss", loss, "kWh")]
        rows.append(("network", "loss of what was fed in", rounded(loss / feed_mwh / 10, 1), "%"))
    invoices, differences = done.journal.filter(kind="invoice"), tables["differences"]
    rows += sums("revenue", "revenue", "EUR", "net_ending_in_period", "net_dated_in_period")
    rows.append(("revenue", "VAT dated in period", from_cents(int(invoices["vat"].sum())), "EUR"))
    rows.append(("revenue", "difference", differences.filter(equation="revenue")["difference"].sum(), "EUR"))
    rows += sums("receivables", "receivables", "EUR", "opening", *equations.MOVEMENTS, "closing", "difference")
    rows.append(("payments", "difference", differences.filter(equation="payments")["difference"].sum(), "EUR"))
    rows += sums("open items", "ages", "EUR", *AGES) + sums(
        "held for customers", "credits", "EUR", "credit", "advances"
    )
    rows.append(("bank", "unmatched", tables["unmatched"].filter(currency="EUR")["amount"].sum(), "EUR"))
    rows += sums("accrual", "accrual", "kWh", "kwh") + sums("accrual", "accrual", "EUR", "net", "vat")
    schema = {"section": pl.String(), "term": pl.String(), "value": pl.Decimal(38, 2), "unit": pl.String()}
    return pl.DataFrame([(s, t, rounded(Decimal(str(v)), 2), u) for s, t, v, u in rows], schema=schema, orient="row")


def _write(result: Reconciliation, current: Session, done: Accounted) -> None:
    from billing.exchange.workbook import Sheet, workbook

    sheets = []
    for key, (name, note) in _SHEETS.items():
        if (table := getattr(result, key)) is not None:
            summed = (
                column for column, dtype in table.schema.items() if dtype.is_numeric() and column not in _NOT_SUMMED
            )
            # These mix units, or currencies.
            sheets.append(Sheet(name, note, table, () if key in ("differences", "unmatched") else tuple(summed)))
            write_table(result.out, key, table)
    write_table(result.out, "warnings", result.warnings)
    title, days = (
        f"{current.books.supplier.name}: reconciliation",
        f"{done.first_day} to {done.last_day}, as known on {current.day}",
    )
    write_bytes(result.workbook, workbook(title, days, sheets, current.day))
