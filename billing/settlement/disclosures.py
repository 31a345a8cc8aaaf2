"""The statutory statements of an invoice, and which of them the books lack data for."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from decimal import Decimal
from fractions import Fraction

import polars as pl

from billing.law.figures import table
from billing.settlement.weather import comparison, normal_share, weather_of
from schemas.billed import Drafts
from schemas.books import Books
from schemas.disclosure import CO2_STATEMENT_FROM, Disclosed, Disclosure, Emission, Levy, Statements
from schemas.numbers import rounded
from schemas.problems import Problem
from schemas.snapshots import keep

_ALIKE = ["tariff", "category", "first_day", "last_day"]
_REQUIRED = {
    "energy_mix": "the energy mix (§ 5 (1) no. 2a FFVAV)",
    "technologies": "the technologies that make the heat (§ 5 (1) no. 2a FFVAV)",
    "co2_g_per_kwh": "the greenhouse-gas emissions (§ 5 (1) no. 2b FFVAV)",
    "levies": "the taxes and levies beside VAT (§ 5 (1) no. 2c FFVAV; write {} for none)",
    "primary_energy_factor": "the primary energy factor (§ 5 (3) FFVAV)",
    "renewable_percent": "the renewable share (§ 5 (3) FFVAV)",
    "fuel_co2_kg_per_kwh": "the CO₂ statement (§ 3 CO2KostAufG; write 0 if no fuel bears a CO₂ price)",
}
CATEGORY = pl.coalesce("category", pl.col.customer_type.cast(pl.String)).alias("category")


def disclosed_for(books: Books, tariff: str, category: str, first_day: date, last_day: date) -> Disclosed:
    """By the disclosure that is in force on the last day."""
    facts = books.tariffs[tariff].disclosure_on(last_day) if tariff in books.tariffs else Disclosure()
    average = facts.averages.get(category)
    if average and not average.label and category not in ("consumer", "business", "public"):
        average = average.model_copy(update={"label": category})
    return Disclosed(
        facts.model_copy(update={"averages": {}}),
        weather_of(books.degree_days, first_day, last_day),
        average,
        rounded(normal_share(books, first_day, last_day) * 100, 4),
    )


def with_disclosures(drafts: Drafts, books: Books) -> Drafts:
    """Add `disclosed` to the invoices for heat: the key of a snapshot that many of them share."""
    heat = drafts.invoices.filter(pl.col.kind.is_in(["periodic", "final"]))
    if heat.is_empty():
        return drafts
    heat = books.with_terms(
        heat.select("piece", "contract", "tariff", "first_day", "last_day"),
        pl.col.last_day,
        "category",
        "customer_type",
    )
    heat = heat.select("piece", "tariff", CATEGORY, "first_day", "last_day")
    kinds, snapshots = heat.select(_ALIKE).unique(), dict(drafts.snapshots)
    keys = pl.Series([keep(snapshots, disclosed_for(books, *kind)) for kind in kinds.iter_rows()])
    keyed = heat.join(kinds.with_columns(disclosed=keys), on=_ALIKE).select("piece", "disclosed")
    invoices = drafts.invoices.join(keyed, on="piece", how="left", maintain_order="left")
    return replace(drafts, invoices=invoices, snapshots=snapshots)


def statements(
    disclosed: Disclosed, kwh: Decimal, before_kwh: Decimal | None, capacity_kw: Decimal, emitted: tuple[Emission, ...]
) -> Statements:
    facts, costs = disclosed.facts, [each.gross for each in emitted if each.gross is not None]
    grams = facts.co2_g_per_kwh if facts.co2_basis == "delivered" else None
    return Statements(
        facts=facts,
        comparison=comparison(disclosed, kwh, before_kwh, capacity_kw),
        greenhouse_kg=None if grams is None else rounded(Fraction(kwh) * Fraction(grams) / 1000),
        levies=tuple(
            Levy(label, rate, rounded(Fraction(kwh) * Fraction(rate) / 100, 2))
            for label, rate in (facts.levies or {}).items()
        ),
        emissions=emitted,
        emitted_kg=sum((each.kg for each in emitted), Decimal(0)),
        fuel_kwh=sum((each.fuel_kwh for each in emitted), Decimal(0)),
        co2_cost=sum(costs, Decimal(0)) if len(costs) == len(emitted) else None,
    )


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
    last = latest.year * 12 + latest.month - 1 - (latest.day < 28)
    missing = [
        f"{at // 12}-{at % 12 + 1:02}" for at in range(last - 23, last + 1) if (at // 12, at % 12 + 1) not in known
    ]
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
        yield "fuel_co2_kg_per_kwh", "The CO₂ statement lacks its cost.", prices.lacks(day)
