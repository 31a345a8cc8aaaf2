"""Every table of a sample, saved in each way, reads as the clean sample does."""

import csv
import re
import shutil
from datetime import date
from decimal import Decimal

import pytest
from openpyxl import load_workbook

import billing
from tests.books.saving import as_csv, content, save_workbook

NUMBERS = (
    "value",
    "amount",
    "capacity_kw",
    "factor",
    "price.grundpreis",
    "price.arbeitspreis",
    "base.I",
    "base.G",
    "base.W",
)
MONTHS = "Januar Februar März April Mai Juni Juli August September Oktober November Dezember"
GERMAN = {
    "contract_id": "Vertragsnummer",
    "supply_point": "Lieferstelle",
    "tariff": "Tarif",
    "start": "Vertragsbeginn",
    "end": "Vertragsende",
    "capacity_kw": "Anschlusswert (kW)",
    "street": "Straße",
    "postcode": "PLZ",
    "city": "Ort",
    "cycle": "Turnus",
    "metering": "Messung",
    "meter_id": "Zählernummer",
    "date": "Datum",
    "value": "Wert",
    "unit": "Einheit",
    "amount": "Betrag in €",
    "purpose": "Verwendungszweck",
    "secondary": "sekundär",
    "quarterly": "vierteljährlich",
    "instalment": "Abschlag",
    "business": "Gewerbe",
    "removal": "Ausbau",
}


def cells(grid, change):
    return [[change(cell) for cell in row] for row in grid]


def dates(grid, spell):
    return cells(grid, lambda c: spell(date.fromisoformat(c)) if re.fullmatch(r"\d{4}-\d\d-\d\d", str(c)) else c)


def numbers(grid, spell, names=NUMBERS):
    def is_number(name, cell):
        return name in names and re.fullmatch(r"-?[\d.]+", cell)

    return [[spell(Decimal(c)) if is_number(n, c) else c for n, c in zip(grid[0], row, strict=True)] for row in grid]


def german(number, places=4, group="."):
    return f"{number:,.{places}f}".translate({ord(","): group, ord("."): ","})


def in_german(grid):
    return cells(dates(numbers(grid, german), lambda day: f"{day:%d.%m.%Y}"), lambda cell: GERMAN.get(cell, cell))


def typed(grid):
    return cells(dates(numbers(grid, lambda number: number), lambda day: day), lambda c: None if c == "" else c)


KINDS = {
    "byte-order mark": lambda g: as_csv(g).encode("utf-8-sig"),
    "UTF-16": lambda g: as_csv(numbers(g, german), "\t", "\r\n").encode("utf-16"),
    "UTF-16 without a mark": lambda g: as_csv(g).encode("utf-16-be"),
    "Windows-1252": lambda g: as_csv(in_german(g), ";", "\r\n").encode("cp1252"),
    "MS-DOS": lambda g: as_csv(g, end="\r\n").encode("cp850"),
    "sep= line": lambda g: "sep=;\r\n" + as_csv(numbers(g, german), ";", "\r\n"),
    "carriage returns": lambda g: as_csv(g, end="\r"),
    "no last line end": lambda g: as_csv(g).rstrip(),
    "all in quotes": lambda g: as_csv(g, quoting=csv.QUOTE_ALL),
    "titles": lambda g: as_csv([["Stadtwerke, Export"], ["Stand: 10.01.2022"], [], *g]),
    "empty rows": lambda g: as_csv([g[0], [], g[1], ["    "], [""] * len(g[0]), *g[2:], []]),
    "empty columns": lambda g: as_csv([["", row[0], "", *row[1:], ""] for row in g]),
    "sum row": lambda g: as_csv([*g, ["Summe", *("12345.50" if n in NUMBERS else "" for n in g[0][1:])]]),
    "note at the end": lambda g: as_csv([*g, [], ["Erstellt am 10.01.2022"]]),
    "header on each page": lambda g: as_csv([*g[:2], g[0], *g[2:]]),
    "stray spaces": lambda g: as_csv(cells(g, lambda cell: f" {cell}\u00a0")),
    "capitals": lambda g: as_csv([[name.upper() for name in g[0]], *g[1:]]),
    "extra columns": lambda g: as_csv([["Bemerkung", *g[0]], *(["geprüft; 1,5", *row] for row in g[1:])]),
    "other order": lambda g: as_csv([row[::-1] for row in g]),
    "1,234.56": lambda g: as_csv(numbers(g, lambda number: f"{number:,.4f}"), ";"),
    "1 234,56": lambda g: as_csv(numbers(g, lambda number: german(number, group="\u202f")), ";"),
    "euro signs": lambda g: as_csv(numbers(g, lambda number: f"{german(number, 2)} €", ["amount"])),
    "15 kW": lambda g: as_csv(numbers(g, lambda number: f"{number} kW", ["capacity_kw"])),
    "4.3.22": lambda g: as_csv(dates(g, lambda day: f"{day.day}.{day.month}.{day:%y}")),
    "with a time": lambda g: as_csv(dates(g, lambda day: f"{day:%d.%m.%Y} 08:15")),
    "month names": lambda g: as_csv(dates(g, lambda day: f"{day.day}. {MONTHS.split()[day.month - 1]} {day.year}")),
    "serials": lambda g: as_csv(dates(g, lambda day: 44197 + (day - date(2021, 1, 1)).days)),
}


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    """By name: the folder, and what it holds."""
    made = {}
    for name in ("schaafheim", "fhw", "muster"):
        folder = billing.init(tmp_path_factory.mktemp(name), sample=name).folder
        for path in folder.glob("contracts.csv"):
            # The older code pages have no ş or Ł.
            path.write_text(path.read_text("utf-8").encode("cp850", "replace").decode("cp850"), "utf-8")
        made[name] = folder, content(folder)
        assert made[name][1]["findings"] == []
    return made


def grids(folder):
    return {path: list(csv.reader(path.read_text("utf-8").splitlines())) for path in sorted(folder.glob("*.csv"))}


# Only the other samples have meters and indices.
@pytest.mark.parametrize(
    ("sample", "kind"),
    [("schaafheim", kind) for kind in KINDS]
    + [(sample, kind) for sample in ("fhw", "muster") for kind in ("Windows-1252", "empty rows")],
)
def test_a_csv_file(samples, tmp_path, sample, kind):
    clean, expected = samples[sample]
    folder = shutil.copytree(clean, tmp_path / "books")
    for path, grid in grids(folder).items():
        saved = KINDS[kind](grid)
        path.write_bytes(saved if isinstance(saved, bytes) else saved.encode())
    assert content(folder) == expected


@pytest.mark.parametrize("spelled", [typed, in_german])
@pytest.mark.parametrize("together", [False, True])
def test_workbooks(samples, tmp_path, together, spelled):
    clean, expected = samples["schaafheim"]
    folder, sheets = shutil.copytree(clean, tmp_path / "books"), {}
    for path, grid in grids(folder).items():
        path.unlink()
        sheets[path.stem] = [["Nahwärme 2021"], [], *spelled(grid)]
        if not together:
            save_workbook(path.with_suffix(".xlsx"), {"Tabelle1": sheets[path.stem], "Tabelle2": []})
    if together:
        save_workbook(folder / "Bücher.xlsx", sheets | {"Notizen": [["Frau Muster anrufen"]]})
    assert content(folder) == expected


@pytest.mark.parametrize("sample", ["schaafheim", "emmendingen", "fhw", "quierschied", "muster"])
def test_init_excel_gives_the_invoices_of_the_csv_sample(tmp_path, sample):
    runs = []
    for name in ("csv", "excel"):
        made = billing.init(tmp_path / name, sample=sample, excel=name == "excel")
        runs.append(billing.preview(made.folder, made.period, date=f"{int(made.period) + 1}-02-01", documents=False))
    assert list((tmp_path / "excel").glob("*.csv")) == []
    assert runs[0].invoices.height > 0
    for table in ("invoices", "lines", "held", "warnings"):
        assert getattr(runs[1], table).rows() == getattr(runs[0], table).rows()


def test_the_workbook_is_german_with_lists_and_survives_being_saved_again(books, tmp_path):
    folder = tmp_path / "new"
    assert books.command("init", folder, "--excel").status == 0
    before, book = content(folder), load_workbook(folder / "Abrechnung.xlsx")
    contracts = book["Verträge"]
    assert {"Vertragsnummer", "Lieferstelle", "Anschlusswert (kW)"} <= {cell.value for cell in contracts[1]}
    assert {"Ablesedatum", "Zählerstand"} <= {cell.value for cell in book["Zählerstände"][1]}
    assert '"primär,sekundär"' in [rule.formula1 for rule in contracts.data_validations.dataValidation]
    assert (contracts["A2"].value, contracts["A2"].number_format) == ("S-01", "@")
    book.save(folder / "Abrechnung.xlsx")
    assert content(folder) == before
