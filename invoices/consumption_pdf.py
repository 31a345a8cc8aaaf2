"""The monthly consumption information of § 4 (4) FFVAV as a PDF of one page."""

from datetime import date
from decimal import Decimal

from invoices import german
from invoices.addressing import SALUTATION, contract_reference, letter_facts, recipient
from invoices.comparison import comparison_section
from invoices.layout.blocks import Bar, Block, ColumnChart, Heading, Paragraph
from invoices.layout.letter import Letter, render_letter
from schemas.consumption import MonthlyUse

_MONTHS = (
    "Januar",
    "Februar",
    "März",
    "April",
    "Mai",
    "Juni",
    "Juli",
    "August",
    "September",
    "Oktober",
    "November",
    "Dezember",
)


def render_consumption(use: MonthlyUse) -> bytes:
    """The consumption information as a PDF. The same record always gives the same bytes."""
    title = f"Verbrauchsinformation {_MONTHS[use.first_day.month - 1]} {use.first_day.year}"
    return render_letter(
        Letter(
            sender=use.sender,
            title=title,
            subtitle=f"Monatliche Information nach §{german.NBSP}4 Abs.{german.NBSP}4 FFVAV",
            dated=use.dated,
            recipient=recipient(use.customer),
            info=letter_facts(use.customer, use.dated),
            running_head=f"{title} · {contract_reference(use.customer)}",
            blocks=[
                *_introduction(use),
                *_month_section(use),
                comparison_section(use.comparison, use.first_day, use.last_day),
            ],
        )
    )


def _introduction(use: MonthlyUse) -> list[Block]:
    days = f"{'am' if use.first_day == use.last_day else 'vom'} {german.period(use.first_day, use.last_day)}"
    text = f"{days} haben Sie {german.quantity(use.comparison.kwh, 'kWh')} Wärme verbraucht."
    if use.gross is not None:
        text += f" Nach Ihrem Tarif kosten diese Tage rund {german.euros(use.gross)} einschließlich Umsatzsteuer."
    return [
        Paragraph(SALUTATION),
        Paragraph(text),
        Paragraph("Dies ist keine Rechnung. Auf dieses Schreiben ist nichts zu zahlen.", "strong"),
    ]


def _month_section(use: MonthlyUse) -> list[Block]:
    note = "Die Monatswerte sind nicht witterungsbereinigt."
    if any(kwh is None for _, kwh in use.months):
        note += " Ein Strich steht, wo uns kein Messwert von Ihnen vorliegt."
    bars = [_bar(month, kwh, current=month == use.months[-1][0]) for month, kwh in use.months]
    return [Heading("Ihr Verbrauch je Monat in kWh"), ColumnChart(bars), Paragraph(note, "note")]


def _bar(month: date, kwh: Decimal | None, *, current: bool) -> Bar:
    figure = "–" if kwh is None else german.number(kwh)
    name = _MONTHS[month.month - 1]
    return Bar(name if len(name) < 5 else f"{name[:3]}.", kwh, figure, "dark" if current else "light", str(month.year))
