"""An invoice line in words: the sum that gives its amount, and which price applies."""

from datetime import date
from itertools import groupby

from invoices.german import NBSP, euros, number, quantity
from invoices.price_wording import product_words, shows_quantity, tier_words
from schemas.invoice import Line
from schemas.period import months_touched


def line_sum(line: Line) -> str:
    """The product that gives a line's amount, such as "100 kW × 54,00 €/kW/Jahr × 273/365 Tage"."""
    if line.kind == "surcharge":
        text = f"{quantity(line.unit_price, '%')} von {euros(line.quantity)}"
    elif line.kind == "charge":
        text = f"{number(line.quantity)} × {euros(line.unit_price)}"
    else:
        text = product_words(line, _time(line) if line.kind == "time" else "")
    # A cancellation turns the amount round, but need not turn any factor that is printed.
    product = line.unit_price * (line.quantity if shows_quantity(line) else 1) * (line.multiplier or 1)
    return f"−({text})" if product * line.net < 0 else text


def line_detail(line: Line) -> str:
    details = (
        tier_words(line),
        "vereinbarter Preis" if line.agreed else "",
        "vorläufiger Preis" if line.provisional else "",
    )
    return ", ".join(filter(None, details))


def _time(line: Line) -> str:
    if line.year_days:
        days = (line.last_day - line.first_day).days + 1
        return f"1{NBSP}Jahr" if days == line.year_days else f"{days}/{line.year_days}{NBSP}Tage"
    months = _months(line.first_day, line.last_day)
    return f"{months} ÷{NBSP}12" if line.unit.endswith("/year") else months


def _months(first: date, last: date) -> str:
    """A line's months in the calendar's order: "(15/30 + 2 + 12/31) Monate"."""
    months = list(months_touched(first, last))
    terms = []
    for whole, run in groupby(months, lambda month: month.days == month.length):
        parts = [f"{month.days}/{month.length}" for month in run]
        terms += [str(len(parts))] if whole else parts
    count = terms[0] if len(terms) == 1 else f"({f'{NBSP}+{NBSP}'.join(terms)})"
    return f"{count}{NBSP}{'Monat' if len(months) == 1 else 'Monate'}"
