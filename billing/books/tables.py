"""All sheets of one table into one typed frame."""

import difflib
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import polars as pl

from billing.books.cells import PLACES, Cells, Dialect, dtype_of
from billing.books.dialect import date_order, decimal_mark
from billing.books.headers import Headers, Meaning, quoted_header
from billing.books.non_data_rows import non_data_rows, without_empty_rows
from billing.books.sheet import Sheet
from billing.books.units import conversion, unit_named
from billing.books.units_and_signs import (
    doubtful_amounts,
    split_amounts,
    units_in_extra_columns,
    units_in_titles,
    with_unit_row,
)
from billing.books.vocabulary import COLUMNS, folded
from billing.wording.frames import literal, message_of
from billing.wording.message import Message
from schemas.findings import as_findings, findings, joined
from schemas.frames import empty
from schemas.problems import BrokenBooksError, Problem
from schemas.supplier import FileSettings
from schemas.tables import CHANGES, METER_UNIT, METER_UNITS, PRICE, Column
from schemas.threads import in_threads

_MANY_ROWS = 50_000
LocatedColumns = dict[Column, tuple[int, Meaning]]


@dataclass(frozen=True)
class Rows:
    """A table's typed rows, and their findings.

    `frame` has the table's columns, `file`, `row`, and `bad` for a row with a cell that cannot be used.
    """

    frame: pl.DataFrame
    findings: pl.DataFrame

    @property
    def good(self) -> pl.DataFrame:
        return (self.frame.filter(~pl.col.bad) if self.findings.height else self.frame).drop("bad")


def read_table(sheets: Sequence[Sheet], headers: Headers, settings: FileSettings, fields: Headers) -> Rows:
    """The typed rows of all sheets of one table. `fields` are the columns that a change may name."""
    parts, fatal = [], list[Problem]()
    for sheet in sheets:
        try:
            parts.append(_typed(sheet, headers, settings, fields))
        except BrokenBooksError as error:
            fatal += error.found
    if fatal:
        raise BrokenBooksError(fatal)
    schema = {column.name: dtype_of(column) for column in headers.table.columns}
    no_rows = empty(schema | {"file": pl.String(), "row": pl.Int64(), "bad": pl.Boolean()})
    frame = pl.concat([no_rows, *(part.frame for part in parts)], how="diagonal")
    return Rows(frame, joined(part.findings for part in parts))


def _typed(sheet: Sheet, headers: Headers, settings: FileSettings, fields: Headers) -> Rows:
    sheet = with_unit_row(sheet, headers)
    table, located = headers.table, _located_columns(sheet, headers)
    positions = {column: at for column, (at, _) in located.items()}
    sheet = without_empty_rows(sheet, positions)
    title = {column: sheet.header[at] for column, (at, _) in located.items()}
    each_column = in_threads if sheet.cells.height > _MANY_ROWS else map
    read = each_column(lambda c: Cells(sheet.cells.to_series(positions[c]), c, located[c][1].unit), located)
    cells = dict(zip(located, read, strict=True))
    numeric = {title[column]: each for column, each in cells.items() if column.kind in PLACES}
    changed: dict[str, pl.Series] = {}
    if table is CHANGES:
        changed, numeric = _changed_fields(sheet, located, fields)
    dialect = Dialect(decimal_mark(sheet.name, sheet.rows, numeric, sheet.plain, settings), words=settings.values)
    parsed = {
        column: each.parse(
            replace(dialect, order=date_order(sheet.name, sheet.rows, title[column], each, settings))
            if column.kind == "date"
            else dialect
        )
        for column, each in cells.items()
    }
    frame = pl.DataFrame([each.values for each in parsed.values()]).with_columns(
        *(pl.lit(c.default, dtype_of(c)).alias(c.name) for c in table.columns if c not in located),
        file=pl.lit(sheet.name),
        row=sheet.rows,
    )
    if table is CHANGES:
        frame = frame.with_columns(**changed, mark=pl.lit(dialect.mark))
    faults = [(title[column], each.faults) for column, each in parsed.items()]
    for column, each in cells.items():
        if column.unit == METER_UNIT:
            frame, wrong_units = _with_stated_units(frame, each)
            faults.append((title[column], wrong_units))
    places = frame.select(name for name in ("file", "row", "contract_id", "supply_point") if name in frame)
    texts = {name: pl.col(name) for name in ("value", "message", "remedy")}
    found = joined(
        [
            _overflows(sheet, places),
            *doubtful_amounts(sheet, table, frame),
            *split_amounts(sheet, positions, frame),
            *(
                findings(places.gather(f["index"]).hstack(f), "error", column=header, **texts)
                for header, f in faults
                if f.height
            ),
        ]
    ).sort("row", maintain_order=True)
    if found.height:
        kept = ~pl.col.row.is_in(non_data_rows(sheet, positions, headers, frame, found["row"]).implode())
        frame, found = frame.filter(kept), found.filter(kept)
    frame = _with_parts_joined(frame).with_columns(
        bad=pl.col.row.is_in(found["row"].implode()) if found.height else pl.lit(False)
    )
    return Rows(frame, joined([as_findings(_mistyped_headers(sheet, headers, located)), found]))


def _located_columns(sheet: Sheet, headers: Headers) -> LocatedColumns:
    located: LocatedColumns = {}
    problems = []
    meanings = [(at, meaning) for at, header in enumerate(sheet.header) if (meaning := headers.meaning(header))]
    for at, meaning in sorted(meanings, key=lambda each: each[1].rank):
        column, unit, header = meaning.column, meaning.unit, sheet.header[at]
        if column in located:
            if located[column][1].rank == meaning.rank:
                message = Message("headers.column_twice", column=column.name, other=sheet.header[located[column][0]])
                remedy = Message("headers.rename_or_map", table=headers.table.name)
                problems.append(Problem("fatal", message, remedy, sheet.name, column=header))
            continue
        located[column] = at, meaning
        if unit and not (
            unit_named(unit) in METER_UNITS if column.unit == METER_UNIT else conversion(unit, column.unit)
        ):
            remedy = (
                Message("headers.give_values_in", units=METER_UNITS if column.unit == METER_UNIT else column.unit)
                if column.unit
                else Message("headers.remove_unit")
            )
            problems.append(
                Problem("fatal", Message("headers.unit_not_convertible", unit=unit), remedy, sheet.name, column=header)
            )
    unitless = {c: sheet.header[at] for c, (at, meaning) in located.items() if c.unit and not meaning.unit}
    has_units = any(column.name == "unit" for column in located)
    problems += [] if has_units else units_in_titles(sheet, unitless)
    if not has_units and headers.table.column("unit") and not any(m.unit for _, m in located.values()):
        problems += units_in_extra_columns(sheet, [at for at, _ in located.values()])
    remedy = Message("headers.add_column", headers=quoted_header(sheet.header), table=headers.table.name)
    problems += [
        Problem("fatal", Message("headers.column_missing"), remedy, sheet.name, column=column.name)
        for column in headers.table.columns
        # Without its values, each change would clear its field.
        if (column.required or (headers.table is CHANGES and sheet.cells.height)) and column not in located
    ]
    if problems:
        raise BrokenBooksError(problems)
    return located


def _changed_fields(
    sheet: Sheet, located: LocatedColumns, fields: Headers
) -> tuple[dict[str, pl.Series], dict[str, Cells]]:
    """Each row's `field` by our name with the `unit` that it states; and the values that are numbers."""
    at = {column.name: at for column, (at, _) in located.items()}
    written = sheet.cells.to_series(at["field"]).str.strip_chars()
    meanings = {name: meaning for name in written.drop_nulls().unique() if (meaning := fields.meaning(name))}
    columns = {
        "field": written.replace({name: meaning.column.name for name, meaning in meanings.items()}),
        "unit": written.replace_strict(
            {name: m.unit for name, m in meanings.items()}, default=None, return_dtype=pl.String
        ),
    }
    if "value" not in at:
        return columns, {}
    is_number = written.is_in([name for name, meaning in meanings.items() if meaning.column.kind in PLACES])
    values = pl.select(pl.when(is_number).then(sheet.cells.to_series(at["value"]))).to_series()
    return columns, {sheet.header[at["value"]]: Cells(values, Column("value", "number"))}


def _with_stated_units(frame: pl.DataFrame, cells: Cells) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The readings with the unit beside a value, or in its header, as the meter's; and the faults of such units."""
    units = cells.number_parts["unit"]
    if units.null_count() == units.len():
        return frame, pl.DataFrame()
    stated = cells.spread(units.replace({unit: unit_named(unit) for unit in units.drop_nulls().unique()}))
    known = pl.lit(stated.cast(frame["unit"].dtype, strict=False))
    faults = (
        frame.with_row_index()
        .with_columns(value=stated)
        .filter(pl.col.value.is_not_null(), known.is_null() | (pl.col.unit != known))
        .select(
            "index",
            "value",
            message=message_of("cells.unit_unknown", unit="value"),
            remedy=literal(Message("cells.use_one_unit", units=METER_UNITS)),
        )
    )
    return frame.with_columns(unit=pl.coalesce(known, "unit")), faults


def _overflows(sheet: Sheet, places: pl.DataFrame) -> pl.DataFrame:
    named = max(at for at, header in enumerate(sheet.header) if header) + 1
    beyond = sheet.cells.select(pl.nth(range(named if sheet.plain else len(sheet.header), sheet.cells.width)))
    if all(column.null_count() == column.len() for column in beyond.iter_columns()):
        return joined([])
    extra = beyond.select(pl.coalesce(pl.all().str.strip_chars().replace("", None))).to_series()
    return findings(
        places.with_columns(extra=extra).drop_nulls("extra"),
        "error",
        value=pl.col.extra.str.head(60),
        message=message_of("cells.beyond_header", value=pl.col.extra.str.head(60)),
        remedy=Message("cells.quote_separator"),
    )


def _with_parts_joined(frame: pl.DataFrame) -> pl.DataFrame:
    for part, parts, whole in (
        ("first_name", ("first_name", "name"), "name"),
        ("house_number", ("street", "house_number"), "street"),
    ):
        if part in frame:
            frame = frame.with_columns(pl.concat_str(parts, separator=" ", ignore_nulls=True).alias(whole)).drop(part)
    return frame


def _mistyped_headers(sheet: Sheet, headers: Headers, located: LocatedColumns) -> Iterator[Problem]:
    """Warnings for unused headers that resemble an optional column, whose absence would silently change a bill."""
    absent = {
        folded(word): c.name
        for c in headers.table.columns
        if c not in located
        for word in (*COLUMNS.get(c.name, ()), c.name)
    }
    # "Arbeitspreis" may be meant as price.arbeitspreis.
    absent |= {
        folded(c.name.removeprefix(PRICE)): c.name
        for c in headers.table.prefixed
        if c not in located and c.name.startswith(PRICE)
    }
    used = {at for at, _ in located.values()}
    for at, header in enumerate(sheet.header):
        name = folded(re.split(r"[(\[]| in ", header)[0])
        if at not in used and (near := difflib.get_close_matches(name, absent, 1, 0.8)):
            meant = absent[near[0]]
            # Another system's invoices do not share the books' German words.
            has_german_name = meant in COLUMNS and headers.meaning(COLUMNS[meant][0])
            remedy = (
                Message("headers.did_you_mean", column=meant)
                if has_german_name
                else Message("toml.did_you_mean", name=meant)
            )
            yield Problem("warning", Message("headers.column_not_used"), remedy, sheet.name, column=header)
