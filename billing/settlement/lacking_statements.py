"""Which statutory statements of an invoice the books lack data for."""

from collections.abc import Iterator
from datetime import date

import polars as pl

from billing.law.figures import table
from billing.settlement.disclosures import CATEGORY
from billing.wording.message import Message, Text
from schemas.books import Books
from schemas.disclosure import CO2_STATEMENT_FROM, Disclosure
from schemas.period import month_label, month_number
from schemas.problems import Problem

# Each key of a disclosure that the law requires, with the message for its absence.
_REQUIRED = {
    "energy_mix": "disclosures.no_energy_mix",
    "technologies": "disclosures.no_technologies",
    "co2_g_per_kwh": "disclosures.no_greenhouse_gas",
    "levies": "disclosures.no_levies",
    "primary_energy_factor": "disclosures.no_primary_energy_factor",
    "renewable_percent": "disclosures.no_renewable_share",
    "fuel_co2_kg_per_kwh": "disclosures.no_co2_statement",
}


def lacking_statements(books: Books) -> Iterator[Problem]:
    """A warning for each statement that invoices lack as of their tariff's latest reading, which a run can reach."""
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
        message, remedy = Message("disclosures.no_dispute_resolution"), Message("disclosures.add_sentence")
        yield Problem("warning", message, remedy, "supplier.toml", column="contacts.disputes")
    latest: date = in_use.select(pl.col.day.max()).item()
    known = {(year, month) for year, month, _ in books.degree_days.months}
    # A reading in the first days of a month closes the month before.
    last = month_number(latest) - (latest.day < 28)
    missing = [month_label(at) for at in range(last - 23, last + 1) if (at // 12, at % 12 + 1) not in known]
    if missing:
        message = Message("disclosures.no_degree_days", count=len(missing), first=missing[0], last=missing[-1])
        yield Problem("warning", message, Message("disclosures.add_degree_days"), "degree_days.csv")


def _lacking(books: Books, facts: Disclosure, day: date, categories: list[str]) -> Iterator[tuple[str, Message, Text]]:
    """Each key of a disclosure that is absent or doubtful, with the message and the remedy."""
    for key, code in _REQUIRED.items():
        value = getattr(facts, key)
        absent = value is None or (value == {} and key != "levies")
        if absent and (key != "fuel_co2_kg_per_kwh" or day >= CO2_STATEMENT_FROM):
            yield key, Message(code, day=day), Message("disclosures.add_statement")
    for key in ("energy_mix", "technologies"):
        # Published shares are rounded.
        if (shares := getattr(facts, key)) and abs(sum(shares.values()) - 100) > 1:
            message = Message("disclosures.shares_not_100", percent=sum(shares.values()))
            yield key, message, Message("disclosures.correct_shares")
    for category in (each for each in categories if each not in facts.averages):
        message = Message("disclosures.no_average_customer", category=category)
        yield f"averages.{category}", message, Message("disclosures.add_average")
    if facts.from_ and (day - facts.from_).days > 366 + 31:
        message = Message("disclosures.out_of_date", day=day, since=facts.from_)
        yield "from", message, Message("disclosures.add_later_entry")
    prices = table("co2_price", books.law)
    if facts.fuel_co2_kg_per_kwh and facts.co2_price is None and day >= CO2_STATEMENT_FROM and prices.on(day) is None:
        yield "fuel_co2_kg_per_kwh", Message("disclosures.no_co2_cost"), prices.lacks(day)
