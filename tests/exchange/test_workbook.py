import io
from datetime import date, datetime
from decimal import Decimal
from zipfile import ZipFile

import polars as pl
import pytest
from openpyxl import load_workbook

from billing.exchange import workbook as writer
from billing.exchange.workbook import Sheet, workbook

DAY = date(2023, 12, 31)
TABLE = pl.DataFrame(
    {
        "contract_id": ["0071", "V-2", None],
        "due": [DAY, None, DAY],
        "estimated": [True, False, None],
        "year": [2023, 2023, 2023],
        "billed_kwh": [41200, 800, None],
        "vat": [Decimal("1234567.10"), Decimal("0.20"), Decimal("-0.05")],
        "difference": [Decimal("0.00"), Decimal("-0.01"), None],
    }
)
SHEET = Sheet("Revenue", "By contract.", TABLE, ("billed_kwh", "vat", "difference"), {"due": "Due", "vat": "VAT"})


def opened(*sheets, title="Reconciliation", **options):
    return load_workbook(io.BytesIO(workbook(title, "2023", sheets, DAY)), **options)


def test_cells_have_types_and_formats():
    page = opened(SHEET).active
    assert [page[f"A{row}"].value for row in (1, 2, 3)] == ["Reconciliation · 2023", "Revenue", "By contract."]
    assert [c.value for c in page[5]] == ["contract_id", "Due", "estimated", "year", "billed_kwh", "VAT", "difference"]
    assert [c.value for c in page[6]] == ["0071", datetime(2023, 12, 31), "yes", 2023, 41200, 1234567.1, 0]
    assert [c.number_format.partition("_")[0] for c in page[6][3:6]] == ["0", "#,##0", "#,##0.00"]
    assert [page[f"G{row}"].font.color.rgb == "FFC00000" for row in (6, 7, 9)] == [False, True, True]
    assert (page.freeze_panes, page.auto_filter.ref, page.page_setup.orientation) == ("A6", "A5:G8", "landscape")


def test_totals_are_formulas_with_exact_values():
    content = workbook("Reconciliation", "2023", [SHEET], DAY)
    assert b"<f>SUBTOTAL(109,F6:F8)</f><v>1234567.25</v>" in ZipFile(io.BytesIO(content)).read(
        "xl/worksheets/sheet1.xml"
    )
    total = opened(SHEET, data_only=True).active[9]
    assert [cell.value for cell in total] == ["Total", None, None, None, 42000, 1234567.25, -0.01]
    assert all(cell.font.bold for cell in total)


@pytest.mark.parametrize("text", ["=1+1", "{=1+1}", "https://example.org", "<r>A & B</r>"])
def test_text_stays_text(text):
    page = opened(Sheet("Names", text, pl.DataFrame({"name": [text]})), title=text).active
    for cell in (page["A3"], page["A6"]):
        assert (cell.value.strip(), cell.data_type, cell.hyperlink) == (text, "s", None)


def test_empty_tables_and_awkward_names():
    name = "Open items: by age / by contract [EUR]"
    book = opened(Sheet(name, "", TABLE.clear(), ("vat",)), Sheet(name, "None.", pl.DataFrame()), data_only=True)
    assert book.sheetnames == ["Open items  by age   by contrac", "Open items  by age   by con (2)"]
    assert (book.active["A6"].value, book.active["F7"].value) == ("None.", 0)


def test_a_long_table_continues(monkeypatch):
    monkeypatch.setattr(writer, "MOST_ROWS", 2)
    first, second = opened(SHEET, data_only=True)
    assert (second.title, second["A2"].value) == ("Revenue (2)", "Revenue, part 2 of 2")
    assert [first["F8"].value, second["F7"].value, second["F8"].value] == [1234567.3, -0.05, 1234567.25]
    assert opened(SHEET)["Revenue (2)"]["F8"].value == "=Revenue!F8+'Revenue (2)'!F7"
