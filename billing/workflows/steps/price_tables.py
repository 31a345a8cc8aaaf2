"""The price periods of the tariffs, as tables."""

import datetime
from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

import polars as pl

from billing.law.figures import DAY
from billing.pricing.periods import agreement_in, gross_price, has_price, price_book
from billing.wording.derivation import derivation_steps
from billing.wording.message import Message, stored
from billing.workflows.steps.arguments import known_contracts
from schemas.books import Books
from schemas.frames import figures
from schemas.numbers import places_of, to_micro
from schemas.period import Period
from schemas.prices import Price, PricePeriod, TierPrice

_KEYS: dict[str, Any] = {"tariff": pl.String, "component": pl.String, "up_to": pl.Int64, "from": pl.Date, "to": pl.Date}
_PRICES = _KEYS | {
    **{"net": pl.Int64, "unit": pl.String, "vat_rate": pl.Int64, "gross": pl.Int64},
    **{"provisional": pl.Boolean, "decimals": pl.Int64, "derivation": pl.String},
}
_MISSING = {name: dtype for name, dtype in _KEYS.items() if name != "up_to"} | {"message": pl.String}


@dataclass
class _Rows:
    """The rows of both price tables. Periods that follow each other at the same price become one row."""

    prices: list[dict[str, Any]] = field(default_factory=list)
    missing: list[dict[str, Any]] = field(default_factory=list)
    _running: dict[tuple[Any, ...], dict[str, Any]] = field(default_factory=dict)

    def add(self, tariff: str, component: str, unit: str, period: PricePeriod) -> None:
        where = {"tariff": tariff, "component": component, "from": period.first_day, "to": period.last_day}
        self.missing += [where | {"message": stored(fault)} for fault in period.price.faults]
        for tier in period.price.tiers:
            rate, up_to = period.vat_rate or 0, tier.up_to and to_micro(tier.up_to)
            key = (tariff, component, up_to, tier.net, rate)
            if (row := self._running.get(key)) and row["to"] + DAY == period.first_day:
                row.update(to=period.last_day, provisional=row["provisional"] or period.price.provisional)
                continue
            self._running[key] = where | {
                "up_to": up_to,
                "net": to_micro(tier.net),
                "unit": unit,
                "vat_rate": to_micro(rate),
                "gross": to_micro(gross_price(tier.net, Decimal(rate))),
                "provisional": period.price.provisional,
                "decimals": max(places_of(tier.net), 2),
                "derivation": _derivation(period.price, tier).stored,
            }
            self.prices.append(self._running[key])


def _derivation(price: Price, tier: TierPrice) -> Message:
    if tier.derivation:
        return Message("common.steps", steps=list(derivation_steps(tier.derivation)))
    return Message("derivation.agreed" if price.agreed else "derivation.published")


def price_tables(read: Books, period: Period, contract: str | None = None) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The prices, a row for each tier and run of days at one price; and a row for each reason why one is missing."""
    book, rows = price_book(read), _Rows()
    for key, terms, first_day, last_day in _wanted(read, period, contract):
        tariff = read.tariffs[key]
        for name, component in tariff.components.items():
            if has_price(component, agreement := agreement_in(terms, name, tariff)):
                for each in book.periods(key, name, first_day, last_day, agreement):
                    rows.add(key, name, component.unit, each)
    table = pl.DataFrame(rows.prices, schema=_PRICES)
    table = (
        table.with_row_index()
        .sort(pl.col.index.min().over("tariff", "component"), "up_to", "from", nulls_last=True)
        .drop("index")
    )
    table = table.with_columns(figures(table[name]) for name in ("up_to", "net", "vat_rate", "gross"))
    return table, pl.DataFrame(rows.missing, schema=_MISSING)


def _wanted(
    books: Books, period: Period, contract: str | None
) -> Iterator[tuple[str, dict[str, Any], datetime.date, datetime.date]]:
    """Each tariff with the terms and the days to price it for."""
    if contract is None:
        yield from ((key, {}, *period.days(books.supplier.billing.year_starts)) for key in books.tariffs)
        return
    own = books.contracts.filter(pl.col.contract_id.is_in(known_contracts(books, [contract]) or []))
    for terms in books.terms.join(own.select("contract", "year_starts", "end"), on="contract").iter_rows(named=True):
        first_day, last_day = period.days(terms["year_starts"])
        if terms["tariff"] in books.tariffs:
            yield (
                terms["tariff"],
                terms,
                max(first_day, terms["first_day"]),
                min(last_day, terms["last_day"], terms["end"]),
            )
