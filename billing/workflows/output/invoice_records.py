"""Turns invoices, as frames hold them, into the records that documents are drawn from."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import fields, replace
from datetime import date
from decimal import Decimal

import polars as pl

from billing.settlement.disclosures import statements
from billing.workflows.output.documents import Drawn
from schemas.billed import DETAILS, Drafts
from schemas.corrections import Changes
from schemas.disclosure import Disclosed, Emission, StatutoryStatements
from schemas.frames import Row
from schemas.invoice import Customer, Deduction, Invoice, Line, MeterState, MeterUse, Sender, VatTotal
from schemas.numbers import from_cents, from_micro
from schemas.plan import Plan
from schemas.prices import Derivation
from schemas.snapshots import from_json


def _by_piece(rows: pl.LazyFrame) -> dict[int, list[Row]]:
    grouped = defaultdict(list)
    for row in rows.collect().iter_rows(named=True):
        grouped[row["piece"]].append(row)
    return grouped


def _plain(row: Row, *names: str) -> Row:
    return {name: row[name] for name in names}


def _figures(row: Row, *names: str) -> Row:
    return {name: None if row[name] is None else from_micro(row[name]) for name in names}


def _amounts(row: Row, *names: str) -> Row:
    return {name: from_cents(row[name]) for name in names}


def invoice_records(drafts: Drafts) -> Iterator[Invoice]:
    lines, totals, uses, deductions, emissions = (_by_piece(getattr(drafts, name)) for name in DETAILS)
    for row in drafts.invoices.iter_rows(named=True):
        piece = row["piece"]
        in_order = _by_tariff_in_time(lines[piece])
        received = _deductions(deductions[piece])
        yield Invoice(
            **_plain(
                row,
                "number",
                "kind",
                "issued_on",
                "due",
                "first_day",
                "last_day",
                "estimated",
                "provisional",
                "replaces",
            ),
            **_figures(row, "capacity_kw", "kwh"),
            **_amounts(row, "net", "vat", "gross", "paid", "paid_vat", "balance", "settled"),
            payable=from_cents(row["balance"] - row["settled"]),
            refund=from_cents(row.get("refund") or 0),
            old_rules=bool(row.get("old_rules")),
            sender=from_json(drafts.snapshots[row["sender"]], Sender),
            reason=row.get("reason"),
            changes=from_json(drafts.snapshots[row["changes"]], Changes) if row.get("changes") else None,
            plan=from_json(drafts.snapshots[row["plan"]], Plan) if row.get("plan") else None,
            statements=_statements(row, uses[piece], emissions[piece], drafts.snapshots),
            customer=customer_of(row),
            tariff_names=tuple(dict.fromkeys(line["tariff_name"] for line in in_order)),
            meters=tuple(map(_meter_use, uses[piece])),
            lines=tuple(_line(line, drafts.snapshots) for line in in_order),
            vat_totals=tuple(VatTotal(from_micro(t["vat_rate"]), **_amounts(t, "net", "vat")) for t in totals[piece]),
            deductions=received,
            deducted_by_rate=_by_rate(received),
        )


def customer_of(row: Row) -> Customer:
    return Customer(**_plain(row, *(field.name for field in fields(Customer))))


def _statements(
    row: Row, uses: list[Row], emitted: list[Row], snapshots: Mapping[str, str]
) -> StatutoryStatements | None:
    if not row.get("disclosed"):
        return None
    kwh, before_kwh, capacity_kw = _figures(row, "kwh", "prior_kwh", "capacity_kw").values()
    disclosed = from_json(snapshots[row["disclosed"]], Disclosed)
    if not any(use["method"] == "measured" for use in uses):
        # An estimate does not rest on this year's weather, so there is none to take out of it.
        disclosed = replace(disclosed, weather=None)
    return statements(disclosed, kwh, before_kwh, capacity_kw, tuple(map(_emission, emitted)))


def _emission(row: Row) -> Emission:
    priced = row["net"] is not None
    return Emission(
        **_plain(row, "first_day", "last_day"),
        **_figures(row, "kwh", "fuel_kwh", "kg_per_kwh", "euros_per_tonne", "vat_rate"),
        kg=from_micro(row["kg"], 2),
        net=from_cents(row["net"]) if priced else None,
        vat=from_cents(row["vat"]) if priced else None,
        gross=from_cents(row["net"] + row["vat"]) if priced else None,
    )


def _by_tariff_in_time(lines: list[Row]) -> list[Row]:
    starts: dict[str, date] = {}
    for line in lines:
        starts[line["tariff"]] = min(starts.get(line["tariff"], date.max), line["first_day"])
    return sorted(lines, key=lambda line: (line["kind"] == "charge", starts[line["tariff"]]))


def _line(row: Row, snapshots: Mapping[str, str]) -> Line:
    return Line(
        **_plain(row, "kind", "component", "label", "first_day", "last_day", "unit", "year_days", "per", "per_label"),
        **_plain(row, "tier", "tier_by", "flat", "agreed", "provisional", "tariff_name"),
        **_figures(row, "multiplier", "above", "up_to", "share", "vat_rate"),
        quantity=from_micro(row["quantity"], 2 if row["kind"] == "surcharge" else 0),
        unit_price=from_micro(row["unit_price"], row["price_places"]),
        net=from_cents(row["net"]),
        derivation=row["derivation"] and from_json(snapshots[row["derivation"]], Derivation),
    )


def _meter_use(row: Row) -> MeterUse:
    opening, closing = (
        MeterState(from_micro(row[f"{side}_value"]), row[f"{side}_kind"], row[f"{side}_read_on"], row[f"{side}_source"])
        for side in ("opening", "closing")
    )
    return MeterUse(
        **_plain(row, "meter_id", "unit", "first_day", "last_day", "method", "rolled_over", "yearly_from", "water"),
        **_plain(row, "interval_first_day", "interval_last_day"),
        **_figures(row, "factor", "used", "interval_used", "interval_share", "share", "yearly"),
        opening=opening,
        closing=closing,
    )


def _deductions(rows: list[Row]) -> tuple[Deduction, ...]:
    return tuple(
        Deduction(
            **_plain(row, "received_on", "credit_of"),
            **_amounts(row, "amount", "vat"),
            source=row.get("source"),
            net=from_cents(row["amount"] - row["vat"]),
            vat_rate=from_micro(row["vat_rate"]),
        )
        for row in rows
    )


def _by_rate(deductions: tuple[Deduction, ...]) -> tuple[VatTotal, ...]:
    return tuple(
        VatTotal(
            rate,
            sum((each.net for each in deductions if each.vat_rate == rate), Decimal(0)),
            sum((each.vat for each in deductions if each.vat_rate == rate), Decimal(0)),
        )
        for rate in sorted({each.vat_rate for each in deductions}, reverse=True)
    )


def draw_invoices(batch: Drafts) -> Drawn:
    """A job for a worker. Each invoice names its `file`."""
    from invoices.invoice_files import invoice_files

    return list(zip(batch.invoices["file"], map(invoice_files, invoice_records(batch)), strict=True))
