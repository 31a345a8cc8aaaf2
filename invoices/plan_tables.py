"""An instalment plan's dates and calculation, for its own letter and for the invoice that carries it."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal
from itertools import groupby

from invoices.german import NBSP, day, euros, percent, quantity, short_period, vat_rate
from invoices.layout.blocks import Block, Cell, Column, Heading, KeepTogether, Paragraph, Row, Table
from invoices.price_wording import product_words, tier_words
from schemas.plan import CostLine, Due, Plan, Reckoning

_COSTS = (Column("Position", 150), Column("Berechnung", 225), Column("USt.", 35, True), Column("Betrag", 65, True))


def dates_section(plan: Plan, title: str, *, merge_equal: bool = False) -> list[Block]:
    changed = not plan.reopened and any(due.before is not None for due in plan.dues)
    covered = any(due.covered for due in plan.dues)
    titles = [
        *(["Bisher brutto", "Neu netto"] if changed else ["Netto"]),
        *("Steuersatz", "Umsatzsteuer", "Neu brutto" if changed else "Abschlag"),
        *(["Verrechnet", "Zu zahlen"] if covered else []),
    ]
    columns = [Column("Fällig am", 2.8 if merge_equal else 1.6), *(Column(each, 1, right=True) for each in titles)]
    runs = _monthly_runs(plan.dues) if merge_equal else [[due] for due in plan.dues]
    blocks: list[Block] = [Heading(title), Table(columns, [_due_row(run, changed, covered) for run in runs])]
    if covered:
        blocks.append(Paragraph("Verrechnet sind Ihr Guthaben und Beträge, die Sie schon gezahlt haben.", "note"))
    return [KeepTogether(blocks)]


def calculation_section(plan: Plan) -> list[Block]:
    if not (reckoning := plan.reckoning):
        return []
    cent = Decimal("0.01")
    step = "gerundet" if reckoning.round_to == cent else f"gerundet auf volle {quantity(reckoning.round_to, '€')}"
    rows = [
        *map(_cost_row, reckoning.lines),
        Row(("Erwartete Jahreskosten (netto)", euros(reckoning.net)), "total"),
        Row((_vat_label(reckoning), euros(reckoning.vat)), "sum"),
        Row(("Erwartete Jahreskosten (brutto)", euros(reckoning.gross)), "total"),
        Row((f"Abschlag: {euros(reckoning.gross)} ÷ {reckoning.count}, {step}", euros(reckoning.instalment)), "total"),
    ]
    blocks: list[Block] = [
        Heading("So ergibt sich der Abschlag"),
        Table(_COSTS, rows),
        Paragraph(_basis(plan, reckoning), "note"),
    ]
    return [KeepTogether(blocks)]


def _monthly_runs(dues: Sequence[Due]) -> list[list[Due]]:
    """Instalments that are alike and fall on the same day of consecutive months."""

    def run_key(numbered: tuple[int, Due]) -> object:
        index, due = numbered
        return due.due.year * 12 + due.due.month - index, due.due.day, replace(due, due=date.min)

    return [[due for _, due in run] for _, run in groupby(enumerate(dues), run_key)]


def _due_row(run: Sequence[Due], changed: bool, covered: bool) -> Row:
    due = run[0]
    before = ["–" if due.before is None else euros(due.before)] if changed else []
    rest = [euros(due.covered) if due.covered else "–", euros(due.to_pay)] if covered else []
    when = short_period(due.due, run[-1].due) + (f" monatlich, {len(run)}-mal" if len(run) > 1 else "")
    when += " (vereinbart)" if due.agreed else ""
    return Row((when, *before, euros(due.net), vat_rate(due.vat_rate), euros(due.vat), euros(due.amount), *rest))


def _vat_label(reckoning: Reckoning) -> str:
    rates = {line.vat_rate for line in reckoning.lines}
    return f"Umsatzsteuer {percent(rates.pop())} auf {euros(reckoning.net)}" if len(rates) == 1 else "Umsatzsteuer"


def _cost_row(line: CostLine) -> Row:
    details = tier_words(line), "Preis des Vortags" if line.from_day_before else ""
    name = Cell(line.label, ", ".join(filter(None, details)))
    return Row((name, _cost_sum(line), vat_rate(line.vat_rate), euros(line.net)))


def _cost_sum(line: CostLine) -> str:
    if line.kind == "surcharge":
        return f"{quantity(line.unit_price, '%')} von {euros(line.quantity)}"
    if line.unit.endswith("/month"):
        return product_words(line, f"{line.times}{NBSP}{'Monat' if line.times == 1 else 'Monate'}")
    return product_words(line, f"1{NBSP}Jahr" if line.kind == "time" else "")


def _basis(plan: Plan, reckoning: Reckoning) -> str:
    source = "erwarteten" if reckoning.yearly_from == "expected" else "aus früheren Messungen ermittelten"
    sentences = [
        f"Wir rechnen mit einem ganzen Jahr, Ihrem {source} Jahresverbrauch von "
        f"{quantity(reckoning.yearly_kwh, 'kWh')} und den Preisen und Steuersätzen vom {day(reckoning.priced_on)} "
        f"(§{NBSP}25 Abs.{NBSP}1 AVBFernwärmeV)."
    ]
    if any(line.from_day_before for line in reckoning.lines):
        sentences.append("Wo der Preis für diesen Tag noch nicht feststand, haben wir den des Vortags angesetzt.")
    if len(plan.dues) < reckoning.count:
        sentences.append(
            f"Von den {reckoning.count} Terminen eines ganzen Jahres gelten für Sie nur die aufgeführten; "
            "den Unterschied gleicht die Abrechnung aus."
        )
    if any(due.agreed for due in plan.dues):
        sentences.append("Wo ein Abschlag vereinbart ist, gilt er anstelle des errechneten.")
    return " ".join(sentences)
