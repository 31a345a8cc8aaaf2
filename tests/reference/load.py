"""A clean books folder as plain records. Nothing is validated."""

import csv
import tomllib
from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Any

from tests.reference.days import LONG_AGO, NEVER, Span
from tests.reference.records import (
    Books,
    Change,
    Charge,
    Component,
    Contract,
    Fee,
    Payment,
    PriceEntry,
    Reading,
    Settings,
    Step,
    SupplyPoint,
    Surcharge,
    Tariff,
)

Row = dict[str, Any]

DATES = {"start", "end", "billed_until", "date", "from"}
NUMBERS = {"capacity_kw", "flow_m3h", "expected_kwh", "factor", "amount"}
COUNTS = {"meters", "year_starts", "digits"}
DEFAULT_TERMS = {"cycle": "annual", "metering": "primary", "meters": 1}


def load_books(folder: Path) -> Books:
    settings = Settings(**_toml(folder / "supplier.toml").get("billing", {}))
    tariffs = {path.stem: _tariff(path) for path in folder.glob("tariffs/*.toml")}
    points: dict[str, SupplyPoint] = defaultdict(SupplyPoint)
    for contract in sorted(_contracts(folder, settings), key=lambda contract: contract.runs):
        points[contract.supply_point].contracts.append(contract)
    for point, reading in _readings(folder):
        points[point].readings.append(reading)
    return Books(settings, tariffs, dict(points))


def _toml(path: Path) -> Row:
    return tomllib.loads(path.read_text(encoding="utf-8"), parse_float=Decimal)


def _typed(column: str, text: str) -> Any:
    if column in DATES:
        return date.fromisoformat(text)
    if column in NUMBERS or column.startswith("price."):
        return Decimal(text)
    return int(text) if column in COUNTS else text


def _rows(folder: Path, table: str) -> Iterator[Row]:
    """Rows without their empty cells."""
    for path in sorted(folder.glob(f"{table}*.csv")):
        with path.open(encoding="utf-8", newline="") as file:
            for row in csv.DictReader(file):
                yield {column: _typed(column, text) for column, text in row.items() if text}


def _rows_by(folder: Path, table: str, key: str) -> dict[str, list[Row]]:
    groups = defaultdict(list)
    for row in _rows(folder, table):
        groups[row[key]].append(row)
    return groups


def _contracts(folder: Path, settings: Settings) -> Iterator[Contract]:
    changes, payments, charges = (_rows_by(folder, name, "contract_id") for name in ("changes", "payments", "charges"))
    for row in _rows(folder, "contracts"):
        key = row["contract_id"]
        own_changes = sorted(Change(c["from"], c["field"], _typed(c["field"], c["value"])) for c in changes[key])
        ends = [row.get("end", NEVER), *(change.value for change in own_changes if change.column == "end")]
        yield Contract(
            id=key,
            supply_point=row["supply_point"],
            runs=Span(row["start"], ends[-1]),
            billed_until=row.get("billed_until", LONG_AGO),
            year_starts=row.get("year_starts", settings.year_starts),
            terms=DEFAULT_TERMS | row,
            changes=own_changes,
            payments=[
                Payment(p["date"], p["amount"]) for p in payments[key] if p.get("purpose", "instalment") == "instalment"
            ],
            charges=[Charge(c["date"], c["fee"], c.get("amount")) for c in charges[key]],
        )


def _readings(folder: Path) -> Iterator[tuple[str, Reading]]:
    meters = {row["meter_id"]: row for row in _rows(folder, "meters")}
    for meter, rows in _rows_by(folder, "readings", "meter_id").items():
        shared = {key: row[key] for row in rows for key in ("unit", "factor", "digits") if key in row}
        shared |= meters.get(meter, {})
        for row in (shared | row for row in rows):
            reading = Reading(
                meter=meter,
                day=row["date"],
                value=Decimal(row["value"]),
                unit=row.get("unit", "kWh"),
                factor=row.get("factor", Decimal(1)),
                digits=row.get("digits"),
                kind=row.get("kind", "actual"),
            )
            yield row["supply_point"], reading


def _tariff(path: Path) -> Tariff:
    sheet = _toml(path)
    return Tariff(
        id=path.stem,
        valid=Span(sheet.get("valid_from", LONG_AGO), sheet.get("valid_until", NEVER)),
        proration=sheet.get("proration", "days"),
        components=[_component(key, table) for key, table in sheet["components"].items()],
        surcharges=[
            Surcharge(key, Decimal(table["percent"]), table.get("metering"))
            for key, table in sheet.get("surcharges", {}).items()
        ],
        fees={key: Fee(_number(table, "amount"), table["vat"]) for key, table in sheet.get("fees", {}).items()},
    )


def _component(key: str, table: Row) -> Component:
    if "clause" in table:
        raise NotImplementedError(f"{key} has a price clause, which the reference does not cover")
    entries = [
        PriceEntry(e["from"], _number(e, "net"), _steps(e, "bands"), _steps(e, "zones"), e.get("provisional", False))
        for e in table.get("prices", [])
    ]
    return Component(
        id=key,
        unit=table["unit"],
        prices=sorted(entries, key=lambda entry: entry.since),
        in_force=Span(table.get("from", LONG_AGO), table.get("until", NEVER)),
        band_by=table.get("band_by", "capacity_kw"),
        started_kw=table.get("started_kw", False),
        minimum_kw=Decimal(table.get("minimum_kw", 0)),
        per=table.get("per"),
        optional=table.get("optional", False),
    )


def _steps(entry: Row, key: str) -> list[Step]:
    return [Step(_number(step, "up_to"), Decimal(step["net"])) for step in entry.get(key, [])]


def _number(table: Row, key: str) -> Decimal | None:
    return Decimal(table[key]) if key in table else None
