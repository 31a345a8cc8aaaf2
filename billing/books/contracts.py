"""Contracts and their changes into terms."""

import difflib
from collections.abc import Iterable
from dataclasses import replace

import polars as pl

from billing.books.cells import Cells, Dialect
from billing.books.dialect import date_order
from billing.books.tables import Rows
from billing.wording.frames import message_of
from billing.wording.message import Message
from schemas.findings import findings, joined, source
from schemas.frames import ends_run, plus_days, starts_run
from schemas.model import LATEST_DAY
from schemas.supplier import FileSettings
from schemas.tables import BASE, CONTRACTS, INSTALMENT, PRICE, UNCHANGEABLE, Column, Table
from schemas.tariff import Tariff

_NOT_TERMS = (*UNCHANGEABLE, "end", "file", "row", "bad", "point")


def contracts_table(tariffs: dict[str, Tariff]) -> Table:
    """The table of contracts, with the further number columns that the tariffs name."""
    components = [(name, each) for tariff in tariffs.values() for name, each in tariff.components.items()]
    labels = {each.per: each.per_label for _, each in components if each.per_label}
    named = sorted({name for tariff in tariffs.values() for name in tariff.contract_columns})
    extra = [
        Column(n, "number", sign="not negative", at_most=10**7, unit=labels.get(n))
        for n in named
        if not CONTRACTS.column(n)
    ]
    units = {name: {each.unit for other, each in components if other == name} for name, _ in components}
    # Where tariffs differ in a component's unit, a stated one cannot be checked, and is refused.
    prices = [
        Column(PRICE + name, "number", unit=min(each) if len(each) == 1 else None) for name, each in units.items()
    ]
    bases = {Column(BASE + name, "number", sign="positive") for tariff in tariffs.values() for name in tariff.indices}
    return replace(CONTRACTS, columns=(*CONTRACTS.columns, *extra), prefixed=(*prices, *bases))


def as_in_tariffs(names: pl.Expr, known: Iterable[str]) -> pl.Expr:
    """The ids of tariffs and fees, in whatever letter case they were written."""
    known = list(known)
    spelled = names.str.to_lowercase().replace_strict(
        {key.lower(): key for key in known}, default=names, return_dtype=pl.String
    )
    return pl.when(names.is_in(known)).then(names).otherwise(spelled)


def changeable(contracts: Table) -> Table:
    """The table of contracts with the instalment, whose columns a change may name."""
    return replace(contracts, columns=(*contracts.columns, INSTALMENT), parts=())


def identify(rows: Rows, year_starts: int) -> tuple[pl.DataFrame, pl.DataFrame]:
    """One row for each contract, numbered in the order of the ids; and the findings."""
    frame = rows.frame.filter(pl.col.contract_id.is_not_null()).sort("contract_id", maintain_order=True)
    repeated = ~starts_run("contract_id")
    differing = frame.clear()
    if frame.select(repeated.any()).item():
        frame = frame.unique(
            [name for name in frame.columns if name not in ("file", "row")], keep="first", maintain_order=True
        )
        differing = frame.with_columns(other=source().shift()).filter(repeated)
        frame = frame.filter(~repeated)
    found = findings(
        differing,
        "error",
        column="contract_id",
        value=pl.col.contract_id,
        message=message_of("books.contract_twice", contract_id="contract_id", other="other"),
        remedy=Message("books.keep_one_contract_row"),
    )
    contracts = frame.with_row_index("contract").with_columns(
        pl.col.year_starts.fill_null(year_starts),
        pl.col.end.fill_null(LATEST_DAY),
        # The postal address may move with the customer; the supply address stays.
        pl.col.supply_address.fill_null(pl.format("{}, {} {}", "street", "postcode", "city")),
    )
    points = contracts.select("supply_point").unique(maintain_order=True).with_row_index("point")
    contracts = contracts.join(points, on="supply_point", how="left", maintain_order="left")
    return contracts, joined([rows.findings, found])


def typed_changes(
    changes: pl.DataFrame, table: Table, settings: FileSettings
) -> tuple[dict[str, pl.DataFrame], pl.DataFrame]:
    """For each field, its changes in the order in which they apply: `contract`, `from` and the typed `value`."""
    by_field: dict[str, list[pl.DataFrame]] = {}
    found = []
    groups = (
        changes.with_row_index("turn").partition_by("field", "file", "mark", "unit", as_dict=True)
        if changes.height
        else {}
    )
    for (field, file, mark, unit), rows in groups.items():
        column = table.column(field)
        if column is None or field in UNCHANGEABLE:
            known = [each.name for each in table.columns if each.name not in UNCHANGEABLE]
            near = difflib.get_close_matches(field, known, 1) if column is None else []
            remedy = (
                Message("headers.did_you_mean", column=near[0])
                if near
                else Message("headers.use_one_of", columns=known)
            )
            message = Message("books.field_cannot_change", field=field)
            found.append(findings(rows, "error", column="field", value=field, message=message, remedy=remedy))
            continue
        cells = Cells(rows["value"], column, unit)
        order = date_order(file, rows["row"], "value", cells, settings) if column.kind == "date" else "day_first"
        parsed = cells.parse(Dialect(mark, order, settings.values))
        faulty = rows.drop("value").gather(parsed.faults["index"]).hstack(parsed.faults)
        texts = {name: pl.col(name) for name in ("value", "message", "remedy")}
        found.append(findings(faulty, "error", column="value", **texts))
        rows = rows.with_columns(value=parsed.values)
        clashing = rows.filter(pl.col.value.n_unique().over("contract", "from", "file") > 1)
        if field != "end":
            twice = message_of("books.two_changes_on_one_day", field="field", day="from")
            found.append(
                findings(clashing, "error", column="value", message=twice, remedy=Message("books.keep_one_row"))
            )
        by_field.setdefault(field, []).append(rows.select("contract", "from", "value", "turn"))
    return {field: pl.concat(parts).sort("from", "turn").drop("turn") for field, parts in by_field.items()}, joined(
        found
    )


def with_entered_ends(contracts: pl.DataFrame, ends: pl.DataFrame | None) -> pl.DataFrame:
    if ends is None:
        return contracts
    latest = ends.unique("contract", keep="last").select("contract", end=pl.col.value.fill_null(LATEST_DAY))
    return contracts.update(latest, on="contract", maintain_order="left")


def terms_of(contracts: pl.DataFrame, changes: dict[str, pl.DataFrame], tariffs: dict[str, Tariff]) -> pl.DataFrame:
    """One row for each run of days on which no column of a contract changes.

    An agreed price or base also has `since.<column>`, the day from which it stands.
    """
    changes = {field: rows for field, rows in changes.items() if field != "end"}
    terms = contracts.with_columns(
        pl.lit(None, pl.Int64).alias(name)
        for name in dict.fromkeys((*changes, INSTALMENT.name))
        if name not in contracts
    ).with_columns(first_day="start")
    agreed = [name for name in terms.columns if name.startswith(CONTRACTS.number_prefixes)]
    terms = terms.with_columns(pl.col.start.alias(f"since.{name}") for name in agreed)
    if changes:
        days = pl.concat([rows.select("contract", first_day="from") for rows in changes.values()]).unique()
        later = terms.drop("first_day").join(days, on="contract").filter(pl.col.first_day > pl.col.start)
        terms = pl.concat([terms, later.select(terms.columns)]).sort("contract", "first_day")
    for field, rows in changes.items():
        terms = terms.join_asof(
            rows, left_on="first_day", right_on="from", by="contract", check_sortedness=False, coalesce=False
        )
        changed = pl.col("from").is_not_null()
        new = {field: pl.when(changed).then("value").otherwise(field)}
        if field in agreed:
            new[f"since.{field}"] = pl.max_horizontal("from", "start")
        terms = terms.with_columns(**new).drop("from", "value")
    last_day = pl.when(ends_run("contract")).then(LATEST_DAY).otherwise(plus_days(pl.col.first_day.shift(-1), -1))
    if not terms["tariff"].is_in(list(tariffs)).all():
        terms = terms.with_columns(as_in_tariffs(pl.col.tariff, tariffs))
    return terms.with_columns(last_day=last_day).drop(_NOT_TERMS)


def contract_findings(contracts: pl.DataFrame, terms: pl.DataFrame, tariffs: dict[str, Tariff]) -> list[pl.DataFrame]:
    """What is wrong between a contract's dates, then between its cells and its tariffs."""
    found = [
        findings(
            contracts.filter(pl.col.end < pl.col.start),
            "error",
            column="end",
            value=pl.col.end,
            message=message_of("books.end_before_start", end="end", start="start"),
            remedy=Message("books.correct_a_date"),
        )
    ]

    def report(wrong: pl.DataFrame, column: str, message: Message, remedy: Message) -> None:
        rows = contracts.join(wrong, on="contract", how="semi", maintain_order="left")
        found.append(findings(rows, "error", column=column, message=message, remedy=remedy))

    for column in (name for name in terms.columns if name.startswith(CONTRACTS.number_prefixes)):
        is_price, name = column.startswith(PRICE), column.partition(".")[2]
        having = [key for key, t in tariffs.items() if name in (t.components if is_price else t.indices)]
        agreed = terms.filter(pl.col(column).is_not_null() & pl.col.tariff.is_in(list(tariffs)))
        unused = agreed.filter(~pl.col.tariff.is_in(having).any().over("contract"))
        message = Message("books.component_not_in_tariff" if is_price else "books.index_not_in_tariff", name=name)
        report(unused, column, message, Message("books.rename_or_empty"))
    for key, tariff in tariffs.items():
        for component_id, component in tariff.components.items():
            if component.per:
                agreed_price = pl.col(PRICE + component_id).is_not_null() if PRICE + component_id in terms else False
                billed = (pl.col.tariff == key) & (agreed_price if component.optional else True)
                lacking = terms.filter(billed & pl.col(component.per).is_null())
                message = Message("books.quantity_missing", component=component.label)
                report(lacking, component.per, message, Message("books.fill_in_or_zero"))
    return found
