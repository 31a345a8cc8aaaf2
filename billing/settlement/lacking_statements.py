"""Which statutory statements of an invoice the books lack data for."""

from collections.abc import Iterator
from datetime import date

import polars as pl

from billing.law.figures import table
from billing.settlement.disclosures import CATEGORY
from schemas.books import Books
from schemas.disclosure import CO2_STATEMENT_FROM, Disclosure
from schemas.period import month_label, month_number
from schemas.problems import Problem

_REQUIRED = {
    "energy_mix": "the energy mix (§ 5 (1) no. 2a FFVAV)",
    "technologies": "the technologies that make the heat (§ 5 (1) no. 2a FFVAV)",
    "co2_g_per_kwh": "the greenhouse-gas emissions (§ 5 (1) no. 2b FFVAV)",
    "levies": "the taxes and levies beside VAT (§ 5 (1) no. 2c FFVAV; write {} for none)",
    "primary_energy_factor": "the primary energy factor (§ 5 (3) FFVAV)",
    "renewable_percent": "the renewable share (§ 5 (3) FFVAV)",
    "fuel_co2_kg_per_kwh": "the CO₂ statement (§ 3 CO2KostAufG; write 0 if no fuel bears a CO₂ price)",
}


def lacking_statements(books: Books) -> Iterator[Problem]:
    """As of each tariff's latest reading, which is as far as a run can bill."""
    read_to = books.readings.group_by("point").agg(day=pl.col.date.max())
    running = books.contracts.join(read_to, on="point").with_columns(day=pl.min_horizontal("day", "end"))
    running = books.with_terms(running, pl.col.day, "tariff", "category", "customer_type")
    in_use = running.group_by("tariff").agg(pl.col.day.max(), CATEGORY.unique().sort()).sort("tariff")
    for key, day, categories in in_use.filter(pl.col.tariff.is_in(list(books.tariffs))).iter_rows():
        for column, message, remedy in _lacking(books, books.tariffs[key].disclosure_on(day), day, categories):
            yield Problem("warning", message, remedy, f"tariffs/{key}.toml", column=f"disclosure.{column}")
    if in_use.is_empty():
        return
    if not books.supplier.contacts.disputes:
        message = "Invoices cannot say whether you take part in dispute resolution (§ 5 (1) no. 5 FFVAV)."
        yield Problem("warning", message, "Add a sentence in German.", "supplier.toml", column="contacts.disputes")
    latest: date = in_use.select(pl.col.day.max()).item()
    known = {(year, month) for year, month, _ in books.degree_days.months}
    # A reading in the first days of a month closes the month before.
    last = month_number(latest) - (latest.day < 28)
    missing = [month_label(at) for at in range(last - 23, last + 1) if (at // 12, at % 12 + 1) not in known]
    if missing:
        message = (
            "Consumption cannot always be adjusted for the weather (§ 5 (1) no. 3 FFVAV): "
            f"{len(missing)} of the months from {missing[0]} to {missing[-1]} have no degree days."
        )
        yield Problem("warning", message, "Add a row of period and value for each.", "degree_days.csv")


def _lacking(books: Books, facts: Disclosure, day: date, categories: list[str]) -> Iterator[tuple[str, str, str]]:
    for key, what in _REQUIRED.items():
        value = getattr(facts, key)
        absent = value is None or (value == {} and key != "levies")
        if absent and (key != "fuel_co2_kg_per_kwh" or day >= CO2_STATEMENT_FROM):
            yield key, f"Invoices up to {day} lack {what}.", "Add it; nothing is printed in its place."
    for key in ("energy_mix", "technologies"):
        # Published shares are rounded.
        if (shares := getattr(facts, key)) and abs(sum(shares.values()) - 100) > 1:
            yield key, f"The shares add up to {sum(shares.values())} %.", "Correct or complete them."
    for category in (each for each in categories if each not in facts.averages):
        message = f"Invoices of the category '{category}' lack the average customer (§ 5 (1) no. 6 FFVAV)."
        yield f"averages.{category}", message, "Add its yearly kwh, or kwh_per_kw."
    if facts.from_ and (day - facts.from_).days > 366 + 31:
        yield "from", f"On {day} the figures of {facts.from_} are over a year old.", "Add an entry with a later from."
    prices = table("co2_price", books.law)
    if facts.fuel_co2_kg_per_kwh and facts.co2_price is None and day >= CO2_STATEMENT_FROM and prices.on(day) is None:
        yield "fuel_co2_kg_per_kwh", "The CO₂ statement lacks its cost.", str(prices.lacks(day))
