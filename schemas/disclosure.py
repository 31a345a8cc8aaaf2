"""What § 5 FFVAV and § 3 CO2KostAufG ask of a bill: as a tariff states it, and as an invoice shows it."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from billing.wording.message import Message
from schemas.model import EARLIEST_DAY, Day, Figure, Model, Percent, Positive, Text

Factor = Annotated[Decimal, Field(ge=0, le=100, decimal_places=6)]
CO2_STATEMENT_FROM = date(2023, 1, 1)


class Average(Model):
    """The average customer of a category, in a year of normal weather."""

    label: Text | None = None
    kwh: Positive | None = None
    kwh_per_kw: Positive | None = None

    @model_validator(mode="after")
    def _one_figure(self) -> Self:
        if (self.kwh is None) == (self.kwh_per_kw is None):
            raise ValueError(Message("tariff.average_unclear"))
        return self


class Disclosure(Model):
    from_: Day | None = Field(default=None, alias="from")
    energy_mix: dict[Text, Percent] = Field(default_factory=dict)
    technologies: dict[Text, Percent] = Field(default_factory=dict)
    renewable_percent: Percent | None = None
    co2_g_per_kwh: Figure | None = None
    co2_basis: Literal["delivered", "generated"] | None = None
    """Which kWh that is for. Only for those delivered does an invoice work out the customer's kg."""
    primary_energy_factor: Figure | None = None
    network_feed_mwh: Figure | None = None
    network_delivery_mwh: Figure | None = None
    levies: dict[Text, Figure] | None = None
    """Taxes and levies that the prices contain beside VAT, in ct/kWh. Empty if there are none."""
    fuel_co2_kg_per_kwh: Factor | None = None
    """The emission factor of the fuel by its heating value, or the network's uniform one. 0 if no fuel is priced."""
    fuel_kwh_per_kwh: Factor | None = None
    """The energy of that fuel for each kWh delivered; 1 with a network's uniform factor."""
    co2_price: Figure | None = None
    """In €/t, in place of the statutory price, where plants under the EU emissions trading feed the network."""
    averages: dict[Text, Average] = Field(default_factory=dict)
    """By the contracts' category, or by their customer_type."""

    @property
    def first_day(self) -> date:
        return self.from_ or EARLIEST_DAY

    @model_validator(mode="after")
    def _fuel_is_whole(self) -> Self:
        if self.fuel_co2_kg_per_kwh and not self.fuel_kwh_per_kwh:
            raise ValueError(Message("tariff.fuel_energy_missing"))
        return self


@dataclass(frozen=True)
class Weather:
    """Degree days of a period, of the same days a year before, and of those days in a normal year."""

    now: Decimal
    before: Decimal | None
    normal: Decimal


@dataclass(frozen=True)
class Disclosed:
    """What all invoices of one tariff, category and period share."""

    facts: Disclosure
    weather: Weather | None
    average: Average | None
    share: Decimal
    """The period's part of a normal year's consumption, in percent."""


@dataclass(frozen=True)
class Comparison:
    """A period's consumption beside the year before and the average customer, in whole kWh.

    With `weather`, an adjusted figure is the plain one × normal ÷ actual degree days.
    """

    kwh: Decimal
    before_kwh: Decimal | None
    weather: Weather | None
    adjusted_kwh: Decimal | None
    adjusted_before_kwh: Decimal | None
    average_kwh: Decimal | None
    """Scaled to the period, and to the contract's kW where the average is per kW."""
    category: str | None


@dataclass(frozen=True)
class Levy:
    label: str
    ct_per_kwh: Decimal
    net: Decimal


@dataclass(frozen=True)
class Emission:
    """Days with one emission factor, CO₂ price and VAT rate. Without a known price there is no cost."""

    first_day: date
    last_day: date
    kwh: Decimal
    fuel_kwh: Decimal
    kg_per_kwh: Decimal
    kg: Decimal
    euros_per_tonne: Decimal | None
    net: Decimal | None
    vat_rate: Decimal
    vat: Decimal | None
    gross: Decimal | None


@dataclass(frozen=True)
class StatutoryStatements:
    """The statutory disclosures of one invoice. A figure that the books lack is None or empty, and is not printed."""

    facts: Disclosure
    comparison: Comparison
    greenhouse_kg: Decimal | None
    """The period's kWh × `facts.co2_g_per_kwh`."""
    levies: tuple[Levy, ...]
    emissions: tuple[Emission, ...]
    emitted_kg: Decimal
    fuel_kwh: Decimal
    co2_cost: Decimal | None
    """Sums of the emissions; the cost is with VAT, and None if a price is not known."""
