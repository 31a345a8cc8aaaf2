"""The tables that a run returns and writes."""

from dataclasses import dataclass, field
from pathlib import Path

import polars as pl

from billing.settlement.reports.vacancy import VACANT
from billing.workflows.output.tables import Codes, file_part, publish
from schemas.billed import Drafts
from schemas.findings import FINDINGS
from schemas.frames import divide, euros, figures, in_order
from schemas.threads import in_threads

HELD = pl.Schema({"contract_id": pl.String, "reason": pl.String, "message": pl.String})
CHANGES = pl.Schema(
    {"number": pl.String(), "contract_id": pl.String()}
    | dict.fromkeys(("old_kwh", "new_kwh"), pl.Decimal(38, 6))
    | dict.fromkeys(("old_gross", "new_gross"), pl.Decimal(38, 2))
    | {"cause": pl.String()}
)


@dataclass(frozen=True)
class Notes:
    """What a run has to say beside its invoices."""

    held: pl.DataFrame = field(default_factory=HELD.to_frame)
    warnings: pl.DataFrame = field(default_factory=FINDINGS.to_frame)
    changes: pl.DataFrame = field(default_factory=CHANGES.to_frame)
    vacant: pl.DataFrame = field(default_factory=VACANT.to_frame)


@dataclass(frozen=True)
class Run:
    """What a run gave. Each frame is also in `out`, as a CSV file of its name."""

    invoices: pl.DataFrame
    lines: pl.DataFrame
    held: pl.DataFrame
    warnings: pl.DataFrame
    changes: pl.DataFrame
    """A row for each invoice that was corrected: old, new and the cause."""
    vacant: pl.DataFrame
    """Days that no contract covers, with their kWh."""
    out: Path
    codes: Codes = field(default_factory=dict)


def with_files(invoices: pl.DataFrame) -> pl.DataFrame:
    draft = pl.format(
        "drafts/draft-{}_{}.pdf", (pl.int_range(pl.len()) + 1).cast(pl.String).str.zfill(6), file_part("contract_id")
    )
    issued = pl.format("invoices/{}_{}.pdf", "number", file_part("contract_id"))
    return invoices.with_columns(file=draft if invoices["number"].has_nulls() else issued)


def invoices_table(invoices: pl.DataFrame) -> pl.DataFrame:
    return invoices.select(
        "number",
        "contract_id",
        "kind",
        pl.col.first_day.alias("from"),
        to="last_day",
        date="issued_on",
        due="due",
        kwh=figures(invoices["kwh"]),
        kwh_year_before=figures(invoices["prior_kwh"]),
        estimated="estimated",
        provisional="provisional",
        **{name: euros(name) for name in ("net", "vat", "gross", "paid", "paid_vat", "balance")},
        payable=euros(pl.col.balance - pl.col.settled),
        replaces="replaces",
        new="new",
        file="file",
    )


def lines_table(drafts: Drafts) -> pl.DataFrame:
    lines = drafts.lines.select(
        "piece",
        "component",
        pl.col.first_day.alias("from"),
        to="last_day",
        kwh=pl.when(pl.col.kind == "energy").then("quantity"),
        unit_price="unit_price",
        unit="unit",
        net=euros("net"),
        vat_rate="vat_rate",
    ).collect()
    pieces = drafts.invoices["piece"]
    place = pieces.search_sorted(lines["piece"])
    heads = drafts.invoices.select("number", "contract_id").gather(place)
    table = heads.hstack(lines.drop("piece")).with_columns(
        in_threads(figures, lines.select("kwh", "unit_price", "vat_rate"))
    )
    return in_order(table, pl.lit(place))


def write_run(drafts: Drafts, notes: Notes, out: Path) -> Run:
    vacant = notes.vacant.with_columns(figures(notes.vacant["kwh"])).rename({"first_day": "from", "last_day": "to"})
    invoices, lines = invoices_table(drafts.invoices), lines_table(drafts)
    return publish(Run(invoices, lines, notes.held, notes.warnings, notes.changes, vacant, out))


def outliers(invoices: pl.DataFrame) -> pl.DataFrame:
    """The rows of a run's invoices whose kWh differ by over 30 % from the year before, the largest change first."""
    now, before = (pl.col(name).round().cast(pl.Int64) for name in ("kwh", "kwh_year_before"))
    changed = invoices.filter(before > 0).with_columns(change_percent=divide((now - before) * 100, before))
    return changed.filter(pl.col.change_percent.abs() > 30).sort(
        pl.col.change_percent.abs(), descending=True, maintain_order=True
    )
