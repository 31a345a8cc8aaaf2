"""The pipeline on random books: against the plain calculation in `tests/reference`, and against itself.

HEATBILL_SEEDS=300 runs more books than the default.
"""

import os
from collections import Counter, defaultdict
from collections.abc import Iterable
from decimal import Decimal
from pathlib import Path
from typing import Any

import pytest

import billing
from tests.reference import load_books, settle
from tests.reference.days import Span
from tests.reference.dice import Dice
from tests.reference.pieces import period_span
from tests.reference.random_books import CYCLES, WEIGHTINGS, RandomBooks, random_books
from tests.reference.random_tariffs import SOUND_TARIFFS
from tests.reference.records import Settlement

SEEDS = range(int(os.environ.get("HEATBILL_SEEDS", "14")))
FEWER_SEEDS = SEEDS[: len(SEEDS) // 7]

INVOICE_FIELDS = (
    "kind",
    "due",
    "kwh",
    "estimated",
    "provisional",
    "net",
    "vat",
    "gross",
    "paid",
    "paid_vat",
    "balance",
)
LINE_FIELDS = ("component", "kwh", "unit_price", "net", "vat_rate")

FEATURES = {
    *CYCLES,
    *SOUND_TARIFFS,
    *(f"period {kind}" for kind in ("year", "quarter", "month", "range")),
    *(f"weighting {name}" for name in WEIGHTINGS),
    *("vat_method split", "vat_method period_end", "proration days", "proration months", "own year_starts"),
    *("handover", "vacancy", "billed_until", "kind periodic", "kind final", "kind charges"),
    *("kWh", "MWh", "GJ", "t", "m3", "meters table", "reading on the first", "rollover", "parallel"),
    *("exchange after 0 days", "exchange after 1 days", "faulty", "removal"),
    *("estimated on request", "estimated automatically", "provisional", "paid"),
    *("price.energy", "price.base", "line station", "line levy", "line secondary", "line concession"),
    *(
        f"change of {column}"
        for column in ("tariff", "capacity_kw", "meters", "metering", "cycle", "price.base", "end")
    ),
    *(f"line {fee}" for fee in ("added", "included", "untaxed", "open")),
    *("VAT change in 2020", "VAT change in 2022", "VAT change in 2024"),
    *("unknown_tariff", "overlapping_contracts", "no_price", "no_band", "no_opening_reading", "no_closing_reading"),
    *("reading_falls", "conflicting_readings", "meter_gap", "implausible"),
}


def preview(books: RandomBooks, folder: Path, period: str | None = None) -> Any:
    return billing.preview(
        folder, period or books.period, date=books.today, out=folder / "out", estimate=books.estimate, documents=False
    )


def reference(books: RandomBooks, folder: Path) -> Settlement:
    return settle(load_books(folder), books.period, books.today, estimate=books.estimate)


def pipeline_rows(run: Any) -> Counter[tuple]:
    keys = ("contract_id", "from", "to")
    invoices, lines = run.invoices.select(*keys, *INVOICE_FIELDS), run.lines.select(*keys, *LINE_FIELDS)
    return Counter(invoices.rows() + lines.rows() + run.held.select("contract_id", "reason").rows())


def reference_rows(settlement: Settlement) -> Counter[tuple]:
    rows: Counter[tuple] = Counter(settlement.held.items())
    for invoice in settlement.invoices:
        rows[invoice.contract_id, *invoice.span, *(getattr(invoice, name) for name in INVOICE_FIELDS)] += 1
        for line in invoice.lines:
            rows[invoice.contract_id, *line.span, *(getattr(line, name) for name in LINE_FIELDS)] += 1
    return rows


def as_text(rows: Iterable[tuple]) -> list[str]:
    return sorted(" ".join(map(str, row)) for row in rows)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_pipeline_equals_the_reference(seed: int, tmp_path: Path) -> None:
    books = random_books(seed)
    books.write(tmp_path)

    found, expected = pipeline_rows(preview(books, tmp_path)), reference_rows(reference(books, tmp_path))

    assert as_text(found - expected) == as_text(expected - found) == []


def test_the_random_books_exercise_every_feature(tmp_path: Path) -> None:
    seen: set[str] = set()
    billed = held = 0
    for seed in SEEDS:
        books = random_books(seed)
        folder = books.write(tmp_path / str(seed))
        settlement, tariffs = reference(books, folder), load_books(folder).tariffs
        billed += len({invoice.contract_id for invoice in settlement.invoices})
        held += len(settlement.held)
        seen.update(settlement.held.values())
        # A feature counts only where it reaches an invoice.
        for invoice in settlement.invoices:
            features = books.features[invoice.contract_id]
            seen |= features | {f"kind {invoice.kind}"} | {f"line {line.component}" for line in invoice.lines}
            seen |= {f"proration {tariffs[name].proration}" for name in features & tariffs.keys()}
            seen |= {flag for flag in ("provisional", "paid") if getattr(invoice, flag)}
            if invoice.estimated:
                seen.add("estimated on request" if books.estimate else "estimated automatically")
            energy = sorted(line for line in invoice.lines if line.component == "energy" and line.kwh)
            later = (line for line in energy if line.vat_rate != energy[0].vat_rate)
            if changed := min((line.span.first for line in later), default=None):
                seen.add(f"VAT change in {changed.year}")

    assert sorted(FEATURES - seen) == []
    assert billed > 3 * held


@pytest.mark.parametrize("seed", FEWER_SEEDS)
def test_the_kwh_of_any_split_add_up_to_the_whole(seed: int, tmp_path: Path) -> None:
    books, dice = random_books(seed, faults=False), Dice(seed)
    books.estimate = True
    records = load_books(books.write(tmp_path))
    whole = period_span(books.period, records.settings.year_starts)
    parts = whole.cut_before([dice.day(whole), dice.day(whole), whole.first + dice.days(1, whole.days)])

    def kwh_by_contract(spans: list[Span]) -> dict[str, Decimal]:
        kwh: dict[str, Decimal] = defaultdict(Decimal)
        for span in spans:
            run = preview(books, tmp_path, f"{span.first}..{span.last}")
            heat = [row for row in run.invoices.rows(named=True) if row["kind"] != "charges"]
            energy = [row for row in run.lines.rows(named=True) if row["component"] == "energy"]
            assert sum(row["kwh"] for row in energy) == sum(row["kwh"] for row in heat)
            # A projection is rounded for each piece, so only a ledger makes its parts add up.
            left_out.update(run.held["contract_id"], (row["contract_id"] for row in heat if row["estimated"]))
            for row in heat:
                kwh[row["contract_id"]] += row["kwh"]
        return kwh

    left_out: set[str] = set()
    at_once, in_parts = kwh_by_contract([whole]), kwh_by_contract(parts)

    measured = (at_once.keys() | in_parts.keys()) - left_out
    assert len(measured) >= 10
    assert {key: in_parts[key] for key in measured} == {key: at_once[key] for key in measured}


@pytest.mark.parametrize("seed", FEWER_SEEDS)
def test_the_order_of_input_rows_changes_nothing(seed: int, tmp_path: Path) -> None:
    books = random_books(seed)

    ordered = preview(books, books.write(tmp_path / "ordered"))
    shuffled = preview(books, books.write(tmp_path / "shuffled", shuffle=seed))

    assert shuffled.invoices.rows() == ordered.invoices.rows()
    assert shuffled.lines.rows() == ordered.lines.rows()
    # A hold's message may name a row of a file.
    assert shuffled.held.select("contract_id", "reason").rows() == ordered.held.select("contract_id", "reason").rows()
