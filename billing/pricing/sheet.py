"""A tariff as it stands from one day on, ready to be printed."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from fractions import Fraction

from billing.law.figures import DAY, vat_table
from billing.pricing.average import average_price
from billing.pricing.clause import base_on, index_named, index_use, quotient, window_on
from billing.pricing.formula import parse
from billing.pricing.periods import LIST_PRICES, PriceBook, all_year, gross_price, has_price
from billing.pricing.series import UnknownPriceError
from schemas.invoice import Sender
from schemas.numbers import rounded
from schemas.price_sheet import PriceSheet, SheetFee, SheetPrice
from schemas.prices import IndexUse, Price, PricePeriod, TierPrice
from schemas.tariff import Component, Fee, Tariff


def price_sheet(book: PriceBook, sender: Sender, key: str, day: date) -> PriceSheet | None:
    """A tariff's price sheet from a day on. None if a price of that day is not known."""
    tariff = book.tariffs[key]
    now = _prices_on(book, key, day)
    if not now or not all(period.price.tiers for period in now.values()):
        return None
    before = _prices_before(book, key, day)
    prices = tuple(
        price
        for name, period in now.items()
        for price in _sheet_prices(name, tariff.components[name], period, (before or {}).get(name))
    )
    derived = [use for price in prices if price.derivation for use in price.derivation.indices]
    disclosure = tariff.disclosure_on(day)
    feed, delivery = disclosure.network_feed_mwh, disclosure.network_delivery_mwh
    return PriceSheet(
        sender=sender,
        tariff_name=tariff.name,
        effective=day,
        prices=prices,
        indices=tuple(dict.fromkeys([*derived, *_listed_indices(book, tariff, day)])),
        surcharges=tuple(tariff.surcharges.values()),
        fees=tuple(
            _sheet_fee(fee, vat_table("standard", book.law).on(day) or Decimal(0)) for fee in tariff.fees.values()
        ),
        average=average_price(tariff, day, {name: period.price for name, period in now.items()}, before),
        disclosure=disclosure,
        network_loss_mwh=None if feed is None or delivery is None else feed - delivery,
    )


def _prices_on(book: PriceBook, key: str, day: date) -> dict[str, PricePeriod]:
    # A seasonal price belongs on the sheet in every month.
    book = all_year(book)
    return {
        name: period
        for name, component in book.tariffs[key].components.items()
        if has_price(component, LIST_PRICES) and (period := book.on(key, name, day))
    }


def _prices_before(book: PriceBook, key: str, day: date) -> dict[str, Price] | None:
    tariff = book.tariffs[key]
    before = {name: period.price for name, period in _prices_on(book, key, day - DAY).items()}
    stated = {
        name: Price((TierPrice(entry.before),))
        for name, component in tariff.components.items()
        for entry in component.prices
        if entry.from_ == day and entry.before is not None
    }
    before |= stated
    whole = day > tariff.valid_from or before.keys() >= _prices_on(book, key, day).keys()
    return before if before and whole and all(price.tiers for price in before.values()) else None


def _sheet_prices(name: str, component: Component, period: PricePeriod, before: Price | None) -> Iterator[SheetPrice]:
    price, rate, above = period.price, period.vat_rate or Decimal(0), None
    earlier = {tier.up_to: tier.net for tier in before.tiers} if before else {}
    for tier in price.tiers:
        base = dict(tier.derivation.others).get("P0") if tier.derivation else None
        base = base or (None if price.tier else component.base)
        yield SheetPrice(
            component=name,
            label=component.label,
            unit=component.unit,
            net=tier.net,
            gross=gross_price(tier.net, rate),
            vat_rate=rate,
            previous_net=earlier.get(tier.up_to),
            base=base,
            quotient=quotient(tier.net, base),
            tier=price.tier,
            tier_by=price.tier and component.band_by,
            above=above,
            up_to=tier.up_to,
            flat=tier.flat,
            per=component.per,
            per_label=component.per_label,
            months=component.months,
            provisional=price.provisional,
            derivation=tier.derivation,
        )
        above = tier.up_to


def _listed_indices(book: PriceBook, tariff: Tariff, day: date) -> Iterator[IndexUse]:
    """The indices that no formula uses, as on a sheet that prints its quotients but not its clause."""
    formulas = [parse(clause.formula) for component in tariff.components.values() for clause in component.clauses]
    used = {index_named(name, tariff) for formula in formulas for name in formula.names}
    for name, index in tariff.indices.items():
        if name not in used:
            try:
                mean = book.series.mean(window_on(index, day))
            except UnknownPriceError:
                continue
            yield index_use(name, index, day, mean, base_on(index, day, Fraction(index.base)) if index.base else None)


def _sheet_fee(fee: Fee, rate: Decimal) -> SheetFee:
    net = gross = fee.amount
    if fee.amount is not None and fee.vat == "added":
        gross = gross_price(fee.amount, rate)
    elif fee.amount is not None and fee.vat == "included":
        net = rounded(Fraction(fee.amount) * 100 / (100 + Fraction(rate)), 2)
    return SheetFee(fee.label, fee.vat != "none", net, gross)
