"""Exports of Destatis' GENESIS database, as downloaded: the old and the new flat file, and the table layout."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import polars as pl

_FLAT = ("statistik_code", "statistics_code")
_TABLE = re.compile(r"(?:GENESIS-)?(?:Tabelle|Table): *(\d{5})-", re.IGNORECASE)
_BASE_YEAR = re.compile(r"(\d{4}) *= *100")
_NUMBER = re.compile(r"[+-]?\d+(?:[.,]\d+)?")
_PRODUCT = re.compile(r"(?:CC|GP|WZ|SEA)\d\d[A-Z]?-[\w-]+")
_MISSING = ("-", ".", "...", "x", "/")
# vorläufig, and geschätzt
_PROVISIONAL = ("p", "v", "s")
_MONTH_NAMES = (
    "januar februar märz april mai juni juli august september oktober november dezember "
    "january february march april may june july august september october november december"
)
_MONTHS = {name: f"{at % 12 + 1:02}" for at, name in enumerate(_MONTH_NAMES.split())}


@dataclass(frozen=True)
class _Value:
    row: int
    series: str
    variable: str
    year: str
    within: str
    unit: str
    number: str
    flag: str


def is_export(text: str) -> bool:
    return text.lower().startswith(_FLAT) or bool(_TABLE.match(text))


def index_rows(text: str) -> pl.DataFrame:
    """The columns of `indices` as text, and the `row` of the export that each value stands in."""
    grid = [[cell.strip() for cell in row] for row in csv.reader(io.StringIO(text, newline=""), delimiter=";")]
    read = _flat(grid) if grid[0][0].lower() in _FLAT else _table(grid)
    # Rates of change share their variable's code with the index; only the unit tells them apart.
    values = [
        each for each in read if each.number not in ("", *_MISSING) and not re.search("%|CH000|Prozent", each.unit)
    ]
    values = [each for each in values if _BASE_YEAR.search(each.unit)] or values
    if len({each.variable for each in values}) > 1:
        values = [replace(each, series=f"{each.series}/{each.variable}") for each in values]
    rows = [
        (
            each.row,
            each.series,
            f"{each.year}-{each.within}" if each.within else each.year,
            each.number.replace(",", "."),
            (base := _BASE_YEAR.search(each.unit)) and base[1],
            "provisional" if each.flag in _PROVISIONAL else "final",
        )
        for each in values
    ]
    texts = dict.fromkeys(("series", "period", "value", "base_year", "status"), pl.String)
    return pl.DataFrame(rows, schema={"row": pl.Int64} | texts, orient="row")


def _within_year(label: str) -> str | None:
    if match := re.fullmatch(r"MONAT(\d\d)", label):
        return match[1]
    if match := re.fullmatch(r"QUART(\d)|(\d)(?:\.|st|nd|rd|th) *(?:Quartal|quarter)", label):
        return f"Q{match[1] or match[2]}"
    if match := re.fullmatch(r"HALBJ(\d)|(\d)(?:\.|st|nd) *(?:Halbjahr|half-year)", label):
        return f"H{match[1] or match[2]}"
    return _MONTHS.get(label.lower())


def _flat(grid: list[list[str]]) -> Iterator[_Value]:
    header = grid[0]
    attributes = [name for name in header if re.fullmatch(r"\d+_(Auspraegung_Code|variable_attribute_code)", name)]
    measures = [name for name in header if "__" in name and not name.endswith("__q")]
    for number, cells in enumerate(grid[1:], 2):
        if not any(cells):
            continue
        row = dict.fromkeys(header, "") | dict(zip(header, cells, strict=False))
        codes = [row[name] for name in attributes]
        within = next(filter(None, map(_within_year, codes)), "")
        # DG is Germany as a whole, which every national table names.
        series = "/".join(code for code in codes if code not in ("", "DG") and not _within_year(code)) or cells[0]
        year = row.get("time") or row.get("Zeit", "")
        if "value" in row:
            unit, flag = row.get("value_unit", ""), row.get("value_q", "")
            yield _Value(number, series, row.get("value_variable_code", ""), year, within, unit, row["value"], flag)
        for name in measures:
            flag = row.get(f"{name.rpartition('__')[0]}__q", "")
            yield _Value(number, series, name.partition("__")[0], year, within, name, row[name], flag)


def _is_value(cell: str) -> bool:
    return cell in _MISSING or (bool(_NUMBER.fullmatch(cell)) and not re.fullmatch(r"(19|20)\d\d", cell))


def _carried(cells: Iterable[str]) -> Iterator[str]:
    """The heading of each column. An export writes one only over the first of its columns."""
    last = ""
    for cell in cells:
        yield (last := cell or last)


def _table(grid: list[list[str]]) -> Iterator[_Value]:
    """The values of the table layout, where time, product and unit may stand in titles, over columns or before rows."""
    statistic = match[1] if (match := _TABLE.match(grid[0][0])) else ""
    grid = grid[: next((at for at, row in enumerate(grid) if row and row[0].startswith("___")), len(grid))]
    starts = [next((at for at, cell in enumerate(row) if at and _is_value(cell)), None) for row in grid]
    if not any(starts):
        return
    body, labels = next(at for at, start in enumerate(starts) if start), min(filter(None, starts))
    width = max(map(len, grid))
    grid = [row + [""] * (width + 1 - len(row)) for row in grid]
    headings = [list(_carried(row[labels:])) for row in grid[:body] if any(row[labels:])]
    context: dict[str, str] = {}
    for number, row in enumerate(grid, 1):
        context |= _meanings(row[:labels])
        for at in range(labels, width) if number > body else ():
            if _NUMBER.fullmatch(row[at]):
                over = [heading[at - labels] for heading in headings]
                known = context | _meanings(over)
                variable = next((label for label in over if label and not _meanings([label])), "")
                place = (known.get("year", ""), known.get("within", ""), known.get("unit", ""))
                yield _Value(
                    number,
                    known.get("series", statistic),
                    "" if "series" in known else variable,
                    *place,
                    row[at],
                    row[at + 1],
                )


def _meanings(labels: list[str]) -> dict[str, str]:
    found = {}
    for label in labels:
        if re.fullmatch(r"\d{4}", label):
            found["year"] = label
        elif within := _within_year(label):
            found["within"] = within
        elif product := _PRODUCT.match(label):
            found["series"] = product[0]
        elif _BASE_YEAR.search(label) or "%" in label:
            found["unit"] = label
    return found
