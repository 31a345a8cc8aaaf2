"""Consumption against the year before and the average customer (§ 5 (1) nos. 3 and 6 FFVAV)."""

from datetime import date
from decimal import Decimal
from textwrap import shorten

from invoices.german import NBSP, number, quantity, short_period
from invoices.layout.blocks import Bar, BarChart, Block, Heading, KeepTogether, Paragraph
from schemas.disclosure import Comparison, Weather

_NO_YEAR_BEFORE = "Ein Vergleich mit dem Vorjahr ist nicht möglich: Dafür liegt uns kein vollständiger Messwert vor."


def comparison_section(comparison: Comparison, first_day: date, last_day: date, *, estimated: bool = False) -> Block:
    weather = _adjusting_weather(comparison)
    now, before = comparison.kwh, comparison.before_kwh
    if weather and comparison.adjusted_kwh is not None:
        now, before = comparison.adjusted_kwh, comparison.adjusted_before_kwh
    unit = "kWh bereinigt" if weather else "kWh"
    bars = [
        _bar(f"{short_period(first_day, last_day)}{' (geschätzt)' if estimated else ''}", now, unit),
        _bar("Gleicher Zeitraum im Vorjahr", before, unit)._replace(fill="light"),
    ]
    notes = [_adjustment(comparison, weather) if weather else _no_adjustment(comparison)]
    if before is None:
        notes.append(_NO_YEAR_BEFORE)
    if comparison.average_kwh is not None:
        group = (
            f"({shorten(comparison.category, 60, placeholder='…')})" if comparison.category else "Ihrer Nutzergruppe"
        )
        bars.append(_bar(f"Durchschnittskunde {group}", comparison.average_kwh, "kWh")._replace(fill="hollow"))
        notes.append("Der Durchschnitt gilt für dieselben Tage" + ("." if weather else " bei normaler Witterung."))
    title = "Ihr Verbrauch im Vergleich" + (" (witterungsbereinigt)" if weather else "")
    return KeepTogether([Heading(title), BarChart(bars), Paragraph(" ".join(notes), "note")])


def _adjusting_weather(comparison: Comparison) -> Weather | None:
    """The degree days to adjust by, if all the customer's bars can be: an adjusted beside a plain one would mislead."""
    half = comparison.before_kwh is not None and comparison.adjusted_before_kwh is None
    return None if half or comparison.adjusted_kwh is None else comparison.weather


def _bar(label: str, kwh: Decimal | None, unit: str) -> Bar:
    return Bar(label, kwh, "kein Wert" if kwh is None else quantity(kwh, unit))


def _adjustment(comparison: Comparison, weather: Weather) -> str:
    sums = _scaled(comparison.kwh, weather.normal, weather.now)
    if comparison.before_kwh is not None and weather.before is not None:
        sums += f", im Vorjahr {_scaled(comparison.before_kwh, weather.normal, weather.before)}"
    return (
        "Auf normale Witterung umgerechnet mit Gradtagzahlen, einem Maß für die Kälte "
        f"(Verbrauch × normale ÷ tatsächliche Zahl): {sums}."
    )


def _scaled(kwh: Decimal, normal: Decimal, actual: Decimal) -> str:
    return NBSP.join((quantity(kwh, "kWh"), "×", number(normal), "÷", number(actual)))


def _no_adjustment(comparison: Comparison) -> str:
    if comparison.before_kwh is None:
        return "Ihr Verbrauch ist nicht witterungsbereinigt."
    return "Ihre Werte sind nicht witterungsbereinigt: Ein Unterschied kann auch am Wetter liegen."
