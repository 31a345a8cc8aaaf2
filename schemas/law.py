"""Dated statutory figures, as shipped and as a user adds them in `law.toml`."""

from pydantic import Field

from schemas.model import Day, Figure, Model, Percent


class DatedValue(Model):
    from_: Day = Field(alias="from")
    value: Figure


class DatedRate(DatedValue):
    value: Percent


class LawAdditions(Model):
    """An entry with the date of a shipped one takes its place."""

    vat_heat: tuple[DatedRate, ...] = ()
    vat_standard: tuple[DatedRate, ...] = ()
    vat_reduced: tuple[DatedRate, ...] = ()
    base_rate: tuple[DatedValue, ...] = ()
    co2_price: tuple[DatedValue, ...] = ()
