"""A price sheet: `tariffs/<id>.toml`."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from billing.wording.message import Message
from schemas.disclosure import Disclosure
from schemas.model import Day, Figure, Model, Money, Month, Percent, Positive, Text
from schemas.tables import holds_quantities

Unit = Literal["EUR/kWh", "ct/kWh", "EUR/MWh", "EUR/m3", "EUR/month", "EUR/year", "EUR/kW/month", "EUR/kW/year"]
VatClass = Literal["heat", "standard", "reduced", "none"]
Name = Annotated[str, Field(pattern=r"^[^\W\d]\w*$", max_length=60)]
Id = Annotated[str, Field(pattern=r"^\w[\w-]*$", max_length=60)]
Places = Annotated[int, Field(ge=0, le=6)]
MonthOffset = Annotated[int, Field(ge=-120, le=24)]


@dataclass(frozen=True)
class Measure:
    """What a price's unit is charged on. Quantity × price ÷ `divisor` gives euros."""

    of: Literal["energy", "water", "month", "year"]
    divisor: int = 1
    per_kw: bool = False


MEASURES: dict[str, Measure] = {
    "EUR/kWh": Measure("energy"),
    "ct/kWh": Measure("energy", 100),
    "EUR/MWh": Measure("energy", 1000),
    "EUR/m3": Measure("water"),
    "EUR/month": Measure("month"),
    "EUR/year": Measure("year"),
    "EUR/kW/month": Measure("month", per_kw=True),
    "EUR/kW/year": Measure("year", per_kw=True),
}


class Tier(Model):
    """One band or zone."""

    up_to: Positive | None = None
    """Its upper limit, which belongs to it. The last one may leave it out."""
    net: Figure
    gross: Figure | None = None
    """As printed on the sheet, only to be checked."""
    flat: bool = False
    """In a zone of kW: `net` is for the whole zone, not for each kW."""


class PriceEntry(Model):
    """A published price, from a day on: one of `net`, `bands` and `zones`."""

    from_: Day = Field(alias="from")
    net: Figure | None = None
    bands: tuple[Tier, ...] | None = None
    """The first band that holds the size applies to the whole."""
    zones: tuple[Tier, ...] | None = None
    """Each kW or kWh costs its own zone's price."""
    gross: Figure | None = None
    """As printed on the sheet, only to be checked."""
    provisional: bool = False
    before: Figure | None = None
    """For a notice: the price that this one replaced, where the tariff does not hold it."""

    @property
    def tier(self) -> Literal["band", "zone"] | None:
        return "band" if self.bands else "zone" if self.zones else None

    @property
    def tiers(self) -> tuple[Tier, ...]:
        if self.net is not None:
            return (Tier(net=self.net, gross=self.gross),)
        return self.bands or self.zones or ()

    @model_validator(mode="after")
    def _one_shape_in_order(self) -> Self:
        if (self.net is not None) + bool(self.bands) + bool(self.zones) != 1:
            raise ValueError(Message("tariff.price_unclear"))
        for lower, upper in pairwise(self.tiers):
            if lower.up_to is None or (upper.up_to is not None and upper.up_to <= lower.up_to):
                raise ValueError(
                    Message(
                        "tariff.bands_out_of_order" if self.bands else "tariff.zones_out_of_order",
                        up_to=str(upper.up_to),
                        before=str(lower.up_to) if lower.up_to else Message("tariff.open_tier"),
                    )
                )
        return self


class Clause(Model):
    """A price adjustment clause (Preisänderungsklausel)."""

    from_: Day = Field(alias="from")
    months: tuple[Month, ...] = Field(min_length=1)
    """The price is adjusted on the first of each of these months."""
    formula: str
    decimals: Places = 2
    step_decimals: Annotated[int, Field(ge=0, le=12)] | None = None
    """Round the result of every operation to this many places first."""
    step_rounding: Literal["half_up", "down"] = "half_up"
    p0_from: Day | None = None
    """The date of the entry that is this clause's P0, if it is not the first."""


class Component(Model):
    """One price of the sheet, such as the Arbeitspreis."""

    label: Text
    unit: Unit
    prices: tuple[PriceEntry, ...] = ()
    clause: Clause | tuple[Clause, ...] = ()
    """One clause, or a list in which each replaces the one before from its own date."""
    from_: Day | None = Field(None, alias="from")
    until: Day | None = None
    months: Annotated[tuple[Month, ...], Field(min_length=1)] | None = None
    """Charged only in these months."""
    band_by: Literal["capacity_kw", "flow_m3h", "yearly_kwh"] = "capacity_kw"
    started_kw: bool = False
    minimum_kw: Positive | None = None
    per: Name | None = None
    """A contract column to multiply by, such as "meters"."""
    per_label: Text | None = None
    """What documents call the unit of that column, such as "m²"."""
    optional: bool = False
    """Billed only to contracts with an agreed price for it."""
    vat: VatClass = "heat"
    base: Positive | None = None
    """For a notice: the base price that a sheet without a formula compares with."""
    cause: Text | None = None
    """For a notice: the heading for a change that no clause explains; "fuel" counts as the fuel factor."""

    @property
    def measure(self) -> Measure:
        return MEASURES[self.unit]

    @property
    def clauses(self) -> tuple[Clause, ...]:
        clauses = self.clause if isinstance(self.clause, tuple) else (self.clause,)
        return tuple(sorted(clauses, key=lambda clause: clause.from_))

    @property
    def entries(self) -> tuple[PriceEntry, ...]:
        return tuple(sorted(self.prices, key=lambda entry: entry.from_))

    @model_validator(mode="after")
    def _keys_fit_together(self) -> Self:
        measure, zoned = self.measure, any(entry.zones for entry in self.prices)
        zones_fit = {"capacity_kw": measure.per_kw, "yearly_kwh": measure.of == "energy", "flow_m3h": False}
        for wrong, code in (
            (_repeats(self.prices) or _repeats(self.clauses), "tariff.entries_on_one_day"),
            (
                any(c.p0_from not in (None, *(entry.from_ for entry in self.prices)) for c in self.clauses),
                "tariff.p0_without_entry",
            ),
            (self.from_ and self.until and self.until < self.from_, "tariff.until_before_from"),
            (
                zoned and not zones_fit[self.band_by],
                "tariff.zones_do_not_fit",
            ),
            (
                any(tier.flat and not (e.zones and measure.per_kw) for e in self.prices for tier in e.tiers),
                "tariff.flat_without_zones",
            ),
            (
                (self.started_kw or self.minimum_kw) and not measure.per_kw,
                "tariff.kw_keys_without_kw",
            ),
            (
                self.per and not holds_quantities(self.per),
                "tariff.per_without_numbers",
            ),
            (self.per and measure.of in ("energy", "water"), "tariff.per_without_time"),
            (self.months and measure.of == "year", "tariff.months_of_yearly_price"),
        ):
            if wrong:
                raise ValueError(Message(code))
        return self


def _repeats(dated: tuple[PriceEntry, ...] | tuple[Clause, ...]) -> bool:
    return len({each.from_ for each in dated}) < len(dated)


class Rebase(Model):
    """From a day on, the series has another base year, or another series takes its place."""

    from_: Day = Field(alias="from")
    year: int | None = None
    factor: Annotated[Decimal, Field(gt=0, lt=10**6, decimal_places=12)]
    """The chain factor (Verkettungsfaktor) for the base value."""
    series: Text | None = None
    decimals: Places = 1


class Index(Model):
    """A variable of the formulas, and where its value comes from."""

    series: Text
    label: Text | None = None
    window: tuple[MonthOffset, MonthOffset]
    """First and last month, counted from the adjustment month: [-6, -4]."""
    windows: dict[Month, tuple[MonthOffset, MonthOffset]] = {}
    """Other windows for single adjustment months."""
    decimals: Places | None = None
    base: Positive | None = None
    base_year: int | None = None
    fuel: bool = False
    """Part of the fuel factor, whose share of a change must be shown."""
    cause: Text | None = None
    """The heading under which a notice reports this index's part of a change."""
    rebase: tuple[Rebase, ...] = ()

    @model_validator(mode="after")
    def _windows_run_forward(self) -> Self:
        if any(first > last for first, last in (self.window, *self.windows.values())):
            raise ValueError(Message("tariff.window_backwards"))
        return self


class Surcharge(Model):
    """A percentage of other lines. A negative one is a discount."""

    label: Text
    percent: Annotated[Decimal, Field(decimal_places=4, ge=-100, le=1000)]
    metering: Literal["primary", "secondary"] | None = None
    components: tuple[Id, ...] | None = None
    """Taken of these components only."""
    only_if: Name | None = None
    """Only for contracts with a number other than 0 in this column."""

    @model_validator(mode="after")
    def _column_holds_numbers(self) -> Self:
        if self.only_if and not holds_quantities(self.only_if):
            raise ValueError(Message("tariff.only_if_without_numbers"))
        return self


class Fee(Model):
    label: Text
    amount: Money | None = None
    vat: Literal["added", "included", "none"] = "added"


class Instalments(Model):
    count: Annotated[int, Field(ge=1, le=12)] = 11
    due_day: Annotated[int, Field(ge=1, le=31)] = 10
    round_to: Annotated[Decimal, Field(decimal_places=2, gt=0, le=1000)] = Decimal("0.01")
    components: tuple[Id, ...] | None = None


class Dunning(Model):
    interest_percent: Percent | None = None


class Notice(Model):
    """The customer whose average price a notice states."""

    hours: Annotated[Decimal, Field(gt=0, le=8784)] = Decimal(1500)
    capacity_kw: Positive = Decimal(15)


class Tariff(Model):
    """One price sheet."""

    name: Text
    valid_from: Day
    valid_until: Day | None = None
    proration: Literal["days", "months"] = "days"
    components: dict[Id, Component] = Field(min_length=1)
    indices: dict[Name, Index] = {}
    constants: dict[Name, Annotated[Decimal, Field(max_digits=30)]] = {}
    surcharges: dict[Id, Surcharge] = Field(default={}, max_length=30)
    fees: dict[Id, Fee] = {}
    instalments: Instalments = Instalments()
    dunning: Dunning = Dunning()
    disclosure: Disclosure | tuple[Disclosure, ...] = ()
    """One table, or a list in which each replaces the one before from its own date."""
    notice: Notice = Notice()

    @property
    def disclosures(self) -> tuple[Disclosure, ...]:
        given = self.disclosure if isinstance(self.disclosure, tuple) else (self.disclosure,)
        return tuple(sorted(given, key=lambda each: each.first_day))

    def disclosure_on(self, day: date) -> Disclosure:
        return next((each for each in reversed(self.disclosures) if each.first_day <= day), Disclosure())

    @property
    def contract_columns(self) -> set[str]:
        """The columns of `contracts` that this tariff reads by name."""
        named = [c.per for c in self.components.values()] + [s.only_if for s in self.surcharges.values()]
        return {column for column in named if column}

    @model_validator(mode="after")
    def _references_hold(self) -> Self:
        if self.valid_until and self.valid_until < self.valid_from:
            raise ValueError(Message("tariff.validity_backwards"))
        if len({each.first_day for each in self.disclosures}) < len(self.disclosures):
            raise ValueError(Message("tariff.disclosures_on_one_day"))
        ids = [*self.components, *self.surcharges, *self.fees]
        if twice := [each for each in ids if ids.count(each) > 1]:
            raise ValueError(Message("tariff.id_twice", id=twice[0]))
        for chosen in (self.instalments.components, *(each.components for each in self.surcharges.values())):
            if unknown := [each for each in chosen or () if each not in self.components]:
                raise ValueError(Message("tariff.unknown_component", component=unknown[0], known=list(self.components)))
        return self
