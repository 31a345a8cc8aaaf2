"""Builds a books folder of made-up customers, so that a test states only what its story is about."""

import csv
import io
import sys
from collections.abc import Iterable, Mapping
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from typing import Any, NamedTuple
from unittest.mock import patch

import billing

SUPPLIER = """\
name = "Nahwärme Musterhausen GmbH"
street = "Am Heizwerk 1"
postcode = "12345"
city = "Musterhausen"
vat_id = "DE123456789"
email = "abrechnung@example.org"
phone = "+49 30 23125000"
iban = "DE02120300000000202051"
bic = "BYLADEM1001"
creditor_id = "DE98ZZZ09999999999"
"""

# 10,000 kWh and 10 kW cost 430.00 + 51.80 + 540.00 = 1,021.80 a year: 1,215.94 with 19 %, 1,093.33 with 7 %.
FHW = """\
name = "Fernwärme"
valid_from = 2018-01-01

[components.arbeitspreis]
label = "Arbeitspreis"
unit = "EUR/MWh"
prices = [{ from = 2018-01-01, net = 43.00 }]

[components.emissionspreis]
label = "Emissionspreis"
unit = "EUR/MWh"
prices = [{ from = 2018-01-01, net = 5.18 }]

[components.grundpreis]
label = "Grundpreis"
unit = "EUR/kW/year"
prices = [{ from = 2018-01-01, net = 54.00 }]
"""

CONTRACT = {
    "contract_id": "C-1",
    "supply_point": "P-1",
    "tariff": "fhw",
    "start": "2021-01-01",
    "capacity_kw": 10,
    "name": "Erika Mustermann",
    "street": "Lindenweg 3",
    "postcode": "12345",
    "city": "Musterhausen",
}
_ALWAYS = {"contracts": list(CONTRACT), "readings": ["supply_point", "meter_id", "date", "value"]}

Row = dict[str, Any]
Values = Mapping[str, Any] | Iterable[tuple[str, Any]]


class Outcome(NamedTuple):
    status: int
    output: str
    """Both streams, in the order in which they were written."""


class Books:
    """Every change is on disk at once. `file="payments-2"` puts a row in another file of its table."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.rows: dict[str, list[Row]] = {}
        self._headers = {table: list(columns) for table, columns in _ALWAYS.items()}
        self.settings("")
        self.tariff("fhw", FHW)
        for table in _ALWAYS:
            self.add(table, [])

    def write(self, name: str, text: str) -> Path:
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")
        return path

    def settings(self, toml_text: str) -> None:
        self.write("supplier.toml", f"{SUPPLIER}\n{toml_text}")

    def tariff(self, id: str, toml_text: str) -> None:
        self.write(f"tariffs/{id}.toml", toml_text)

    def contract(self, id: str = "C-1", **columns: Any) -> None:
        """C-7 is at P-7 unless told otherwise: 10 kW on the tariff `fhw`, from 1 January 2021."""
        self.add("contracts", [CONTRACT | {"contract_id": id, "supply_point": f"P{id[1:]}"} | columns])

    def readings(
        self,
        point: str | Values = "P-1",
        meter: str = "M-1",
        values: Values = (),
        file: str = "readings",
        **columns: Any,
    ) -> None:
        """`readings({day: value})` is short for `readings("P-1", "M-1", {day: value})`."""
        if not isinstance(point, str):
            point, values = "P-1", point
        place = {"supply_point": point, "meter_id": meter}
        self.add(file, [place | {"date": day, "value": value} | columns for day, value in _pairs(values)])

    def payment(self, date: str, amount: Any, contract: str = "C-1", file: str = "payments", **columns: Any) -> None:
        self.add(file, [{"contract_id": contract, "date": date, "amount": amount} | columns])

    def charge(self, date: str, fee: str, contract: str = "C-1", file: str = "charges", **columns: Any) -> None:
        self.add(file, [{"contract_id": contract, "date": date, "fee": fee} | columns])

    def change(self, from_: str, field: str, value: Any, contract: str = "C-1") -> None:
        self.add("changes", [{"contract_id": contract, "from": from_, "field": field, "value": value}])

    def index(self, series: str, values: Values, **columns: Any) -> None:
        self.add(
            "indices", [{"series": series, "period": at, "value": value} | columns for at, value in _pairs(values)]
        )

    def add(self, file: str, rows: Iterable[Row]) -> None:
        self.rows.setdefault(file, []).extend(rows)
        self._save(file)

    def replace(self, file: str, where: Row, **columns: Any) -> None:
        """`replace("readings", {"date": "2021-12-31"}, value=9000)`"""
        for row in self._matching(file, where):
            row.update(columns)
        self._save(file)

    def remove(self, file: str, **where: Any) -> None:
        gone = self._matching(file, where)
        self.rows[file] = [row for row in self.rows[file] if row not in gone]
        self._save(file)

    def bill(self, period: str | int, date: str, **options: Any) -> "billing.Run":
        return billing.bill(self.folder, period, date=date, **{"documents": False} | options)

    def preview(self, period: str | int, date: str, **options: Any) -> "billing.Run":
        return billing.preview(self.folder, period, date=date, **{"documents": False} | options)

    def command(self, *args: object) -> Outcome:
        """`command("check", books.folder)` is `heatbill check DIR`, run in this process."""
        from billing.cli import main

        output, status = io.StringIO(), 0
        with patch.object(sys, "argv", ["heatbill", *map(str, args)]), redirect_stdout(output), redirect_stderr(output):
            try:
                main()
            except SystemExit as stop:
                status = int(stop.code or 0)
        return Outcome(status, output.getvalue())

    def _matching(self, file: str, where: Row) -> list[Row]:
        rows = [row for row in self.rows[file] if where.items() <= row.items()]
        assert rows, f"no row of {file} has {where}"
        return rows

    def _save(self, file: str) -> None:
        header = self._headers.setdefault(file, [])
        header[:] = dict.fromkeys([*header, *(column for row in self.rows[file] for column in row)])
        with (self.folder / f"{file}.csv").open("w", encoding="utf-8", newline="") as stream:
            writer = csv.DictWriter(stream, header, lineterminator="\n")
            writer.writeheader()
            writer.writerows(self.rows[file])


def _pairs(values: Values) -> Iterable[tuple[str, Any]]:
    return values.items() if isinstance(values, Mapping) else values
