"""The statutory statements of an invoice."""

from dataclasses import replace
from datetime import date
from decimal import Decimal
from fractions import Fraction

import polars as pl

from billing.settlement.weather import comparison, normal_share, weather_of
from schemas.billed import Drafts
from schemas.books import Books
from schemas.disclosure import Disclosed, Disclosure, Emission, Levy, StatutoryStatements
from schemas.numbers import rounded
from schemas.snapshots import keep

_ALIKE = ["tariff", "category", "first_day", "last_day"]
CATEGORY = pl.coalesce("category", pl.col.customer_type.cast(pl.String)).alias("category")


def disclosed_for(books: Books, tariff: str, category: str, first_day: date, last_day: date) -> Disclosed:
    """The facts that an invoice states, by the tariff's disclosure that is in force on its last day."""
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
) -> StatutoryStatements:
    """The statutory statements of one invoice: the disclosed facts, applied to its consumption."""
    facts, costs = disclosed.facts, [each.gross for each in emitted if each.gross is not None]
    grams = facts.co2_g_per_kwh if facts.co2_basis == "delivered" else None
    return StatutoryStatements(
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
