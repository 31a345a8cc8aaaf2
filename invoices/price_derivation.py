"""How clauses gave prices: each formula once, then a row for each adjustment. For invoice and price sheet."""

from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import NamedTuple

from invoices import index_wording as words
from invoices.german import NBSP, as_given, day, number
from invoices.layout.blocks import Block, Cell, Column, Heading, KeepTogether, Paragraph, Row, Table
from invoices.price_wording import in_unit, tier_words
from schemas.invoice import Line
from schemas.numbers import places_of
from schemas.price_sheet import SheetPrice
from schemas.prices import Derivation, IndexUse

_INDICES_ACROSS = 3
_DAY = Column("Anpassung", 54)
_PRICES = {"P0": "Basispreis", "P_last": "bisheriger Preis"}


class _Adjusted(NamedTuple):
    item: Line | SheetPrice
    net: Decimal
    derivation: Derivation


def derivation_section(items: Iterable[Line | SheetPrice], *, with_indices: bool = True) -> list[Block]:
    """The section on how clauses gave the prices; empty if none did.

    `with_indices` is off where the values already stand in a table.
    """
    clauses = _by_clause(items)
    if not clauses:
        return []
    parts = [_clause(prices, with_indices) for prices in clauses]
    derivations = [each.derivation for prices in clauses for each in prices]
    aid = Paragraph(_introduction(derivations, with_indices), "note")
    parts[0].insert(0, Heading("So ergeben sich die Preise"))
    parts[-1].append(aid)
    return [KeepTogether(part) for part in parts]


def _by_clause(items: Iterable[Line | SheetPrice]) -> list[list[_Adjusted]]:
    """The adjusted prices of each clause. A price on several lines, as across a change of VAT, counts once."""
    clauses: dict[object, dict[object, _Adjusted]] = {}
    for item in items:
        if derivation := item.derivation:
            net = item.unit_price if isinstance(item, Line) else item.net
            rounding = derivation.step_decimals, derivation.step_rounding, places_of(net)
            tariff = item.tariff_name if isinstance(item, Line) else ""
            prices = clauses.setdefault((tariff, item.component, derivation.formula, rounding), {})
            prices.setdefault((derivation, item.up_to), _Adjusted(item, net, derivation))
    return [sorted(prices.values(), key=lambda each: each.derivation.adjusted_on) for prices in clauses.values()]


def _introduction(derivations: Sequence[Derivation], with_indices: bool) -> str:
    uses = [use for derivation in derivations for use in derivation.indices]
    sentences = ["Die Nettopreise folgen aus der Preisänderungsklausel des Vertrags."]
    if any(f"{use.name}0" in derivation.formula for derivation in derivations for use in derivation.indices):
        sentences.append("Eine 0 am Namen bezeichnet den Basiswert.")
    if any("_last" in derivation.formula for derivation in derivations):
        sentences.append("„_last“ bezeichnet den Wert vor der Anpassung; er dient dann als Basiswert.")
    if uses and with_indices:
        sentences.append(
            "Zu jedem Index stehen Wert ÷ Basiswert, darunter der Quotient und die Monate, über die gemittelt ist."
        )
    if any(use.quotient is not None for use in uses):
        sentences.append("Die Quotienten sind nur für die Anzeige gerundet.")
    if any(use.fuel for use in uses):
        sentences.append(
            f"Der Brennstoffanteil ist der Anteil des Brennstofffaktors an der jeweiligen Preisänderung "
            f"(§{NBSP}24 Abs.{NBSP}4 AVBFernwärmeV)."
        )
    shares = [each.fuel_share for each in derivations if _has_fuel(each)]
    if any(share is not None and not 0 <= share <= 100 for share in shares):
        sentences.append("Bei gegenläufigen Indizes kann er unter 0 oder über 100 % liegen.")
    if None in shares:
        sentences.append("Ein Strich steht, wo sich nichts geändert hat oder frühere Werte fehlen.")
    return " ".join(sentences)


def _clause(prices: Sequence[_Adjusted], with_indices: bool) -> list[Block]:
    first = prices[0]
    shared = {
        name: value
        for name, value in _others(first).items()
        if all(_others(each).get(name) == value for each in prices)
    }
    legend = [_legend(prices) if with_indices else "", _shared_values(shared)]
    legend.append(words.rounding(first.derivation, places_of(first.net)))
    return [
        Paragraph(f"{first.item.label} = {words.formula(first.derivation.formula)}", "lead"),
        Paragraph(" ".join(filter(None, legend)), "fine"),
        *_tables(prices, shared, with_indices),
    ]


def _legend(prices: Sequence[_Adjusted]) -> str:
    entries = dict.fromkeys(
        f"{use.name}: {use.label}" + (f" ({traits})" if (traits := words.index_traits(use)) else "")
        for each in prices
        for use in each.derivation.indices
    )
    return f"{'; '.join(entries)}." if entries else ""


def _others(each: _Adjusted) -> dict[str, str]:
    return {
        name: in_unit(value, each.item) if name in _PRICES else as_given(value)
        for name, value in each.derivation.others
    }


def _shared_values(values: dict[str, str]) -> str:
    named = {f"{name} ({_PRICES[name]})" if name in _PRICES else name: value for name, value in values.items()}
    return f"{words.named_values(named)}." if values else ""


def _tables(prices: Sequence[_Adjusted], shared: dict[str, str], with_indices: bool) -> list[Table]:
    """One table where indices and results fit side by side; else the indices first, a few at a time."""
    adjustments = list(dict.fromkeys((each.derivation.adjusted_on, each.derivation.indices) for each in prices))
    names = [use.name for use in prices[0].derivation.indices] if with_indices else []
    tiered = len({each.item.up_to for each in prices}) > 1
    if names and len(names) <= _INDICES_ACROSS and not tiered:
        columns = [_DAY, *(Column(name, 259 / len(names)) for name in names), *_result_columns(prices)]
        rows = [
            Row(
                (day(each.derivation.adjusted_on), *map(_index_cell, each.derivation.indices), *_result(each)),
                note=_own_values(each, shared),
            )
            for each in prices
        ]
        return [Table(columns, rows)]
    across = _INDICES_ACROSS + 1
    tables = [
        Table(
            [_DAY, *(Column(name, 421 / len(names[at : at + across])) for name in names[at : at + across])],
            [Row((day(on), *map(_index_cell, uses[at : at + across]))) for on, uses in adjustments],
        )
        for at in range(0, len(names), across)
    ]
    return [*tables, _result_table(prices, shared)]


def _result_table(prices: Sequence[_Adjusted], shared: dict[str, str]) -> Table:
    fuel = _has_fuel(prices[0].derivation)
    rows = []
    for each in prices:
        applies = ": ".join(filter(None, (tier_words(each.item), _own_values(each, shared))))
        cells = [day(each.derivation.adjusted_on), applies, _exact(each), in_unit(each.net, each.item)]
        rows.append(Row([*cells, _fuel_share(each.derivation)] if fuel else cells))
    columns = [_DAY, Column("", 201 if fuel else 271), Column("Ergebnis", 65, True), Column("Preis netto", 85, True)]
    return Table([*columns, Column("Brennstoffanteil", 70, True)] if fuel else columns, rows)


def _result_columns(prices: Sequence[_Adjusted]) -> list[Column]:
    if _has_fuel(prices[0].derivation):
        return [Column("Preis netto", 92, right=True), Column("Brennstoffanteil", 70, right=True)]
    return [Column("Preis netto", 162, right=True)]


def _result(each: _Adjusted) -> list[str | Cell]:
    price = Cell(in_unit(each.net, each.item), f"vor Rundung {_exact(each)}")
    return [price, _fuel_share(each.derivation)] if _has_fuel(each.derivation) else [price]


def _exact(each: _Adjusted) -> str:
    return number(each.derivation.result, places_of(each.net))


def _own_values(each: _Adjusted, shared: dict[str, str]) -> str:
    return words.named_values({name: value for name, value in _others(each).items() if name not in shared})


def _index_cell(use: IndexUse) -> Cell:
    quotient = "" if use.quotient is None else f"={NBSP}{as_given(use.quotient)}"
    below = quotient, words.window(use), "vorläufig" if words.is_provisional(use) else ""
    return Cell(words.ratio(use), " · ".join(filter(None, below)))


def _has_fuel(derivation: Derivation) -> bool:
    return any(use.fuel for use in derivation.indices)


def _fuel_share(derivation: Derivation) -> str:
    return "–" if derivation.fuel_share is None else f"{as_given(derivation.fuel_share)}{NBSP}%"
