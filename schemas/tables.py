"""The tables that users keep, column by column."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Column:
    """A column of a user's table. In a frame, a `number` is held in millionths and `money` in cents."""

    name: str
    kind: Literal["id", "text", "date", "number", "money", "integer", "choice", "period"]
    required: bool = False
    choices: tuple[str, ...] = ()
    default: str | int | None = None
    sign: Literal["any", "positive", "not negative"] = "any"
    at_most: int | None = None
    unit: str | None = None


@dataclass(frozen=True)
class Table:
    name: str
    columns: tuple[Column, ...]
    required: bool = False
    number_prefixes: tuple[str, ...] = ()
    """Any column whose name starts with one of these is a number too."""
    prefixed: tuple[Column, ...] = ()
    """The columns with such a prefix that the tariffs know, with their units."""
    parts: tuple[Column, ...] = ()
    """Columns that are joined to another, as a house number is to its street."""

    def column(self, name: str) -> Column | None:
        known = next((column for column in (*self.columns, *self.prefixed, *self.parts) if column.name == name), None)
        if known is None and name.startswith(self.number_prefixes):
            return Column(name, "number", sign="positive" if name.startswith(BASE) else "any")
        return known


PRICE, BASE = "price.", "base."
METER_UNITS = ("kWh", "MWh", "GJ", "m3", "t")
METER_UNIT = "the meter's unit"
MEDIA = ("heat", "water")

CONTRACTS = Table(
    "contracts",
    (
        Column("contract_id", "id", required=True),
        Column("supply_point", "id", required=True),
        Column("tariff", "id", required=True),
        Column("start", "date", required=True),
        Column("capacity_kw", "number", required=True, sign="positive", at_most=10**7, unit="kW"),
        Column("name", "text", required=True),
        Column("street", "text", required=True),
        Column("postcode", "id", required=True),
        Column("city", "text", required=True),
        Column("end", "date"),
        Column("billed_until", "date"),
        Column("cycle", "choice", choices=("annual", "quarterly", "monthly"), default="annual"),
        Column("metering", "choice", choices=("primary", "secondary"), default="primary"),
        Column("customer_type", "choice", choices=("consumer", "business", "public"), default="consumer"),
        Column("year_starts", "integer", sign="positive", at_most=12),
        Column("meters", "integer", default=1, sign="positive", at_most=1000),
        Column("flow_m3h", "number", sign="positive", unit="m3/h"),
        Column("expected_kwh", "number", sign="not negative", unit="kWh"),
        Column("expected_m3", "number", sign="not negative", unit="m3"),
        Column("supply_address", "text"),
        Column("email", "text"),
        Column("vat_id", "id"),
        Column("buyer_reference", "id"),
        Column("iban", "id"),
        Column("mandate_id", "id"),
        Column("mandate_date", "date"),
        Column("debtor", "integer", sign="positive", at_most=999_999_999),
        Column("category", "id"),
        Column("remote", "choice", choices=("no", "yes"), default="no"),
        Column("delivery", "choice", choices=("email", "post"), default="email"),
    ),
    required=True,
    number_prefixes=(PRICE, BASE),
    parts=(Column("first_name", "text"), Column("house_number", "text")),
)


def holds_quantities(name: str) -> bool:
    """Whether a tariff may read this column of `contracts`: one of ours with quantities, or the user's own."""
    column = CONTRACTS.column(name)
    reserved = ("contract", "point", "file", "row", "bad", "piece", "year", "kwh", "instalment", "agreement")
    return name not in reserved if column is None else column.kind == "number" or name == "meters"


# These say which contract it is and which days are its own, so no change can give them a date.
UNCHANGEABLE = ("contract_id", "supply_point", "start", "billed_until", "year_starts")

_METER_FACTS = (
    Column("unit", "choice", choices=METER_UNITS),
    Column("factor", "number", sign="positive", at_most=10**6),
    Column("digits", "integer", sign="positive", at_most=12),
    Column("medium", "choice", choices=MEDIA),
)
METER_FACTS = tuple(column.name for column in _METER_FACTS)

READINGS = Table(
    "readings",
    (
        Column("supply_point", "id"),
        Column("meter_id", "id", required=True),
        Column("date", "date", required=True),
        Column("value", "number", required=True, sign="not negative", unit=METER_UNIT),
        Column("kind", "choice", choices=("actual", "customer", "faulty", "removal"), default="actual"),
        *_METER_FACTS,
    ),
    required=True,
)

METERS = Table("meters", (Column("meter_id", "id", required=True), Column("supply_point", "id"), *_METER_FACTS))

CHANGES = Table(
    "changes",
    (
        Column("contract_id", "id", required=True),
        Column("from", "date", required=True),
        Column("field", "id", required=True),
        Column("value", "text"),
    ),
)
INSTALMENT = Column("instalment", "money", sign="not negative", unit="EUR")

PAYMENTS = Table(
    "payments",
    (
        Column("contract_id", "id", required=True),
        Column("date", "date", required=True),
        Column("amount", "money", required=True, unit="EUR"),
        Column("purpose", "text", default=""),
        Column("reference", "text", default=""),
    ),
)

CHARGES = Table(
    "charges",
    (
        Column("contract_id", "id", required=True),
        Column("date", "date", required=True),
        Column("fee", "id", required=True),
        Column("amount", "money", unit="EUR"),
    ),
)

INDICES = Table(
    "indices",
    (
        Column("series", "id", required=True),
        Column("period", "period", required=True),
        Column("value", "number", required=True),
        Column("base_year", "integer", sign="positive", at_most=2199),
        Column("status", "choice", choices=("final", "provisional"), default="final"),
    ),
)

OPENING_BALANCES = Table(
    "opening_balances",
    (
        Column("contract_id", "id", required=True),
        Column("date", "date", required=True),
        Column("amount", "money", required=True, unit="EUR"),
        Column("due", "date"),
    ),
)

DUNNING_BLOCKS = Table(
    "dunning_blocks",
    (
        Column("contract_id", "id", required=True),
        Column("reason", "text", required=True),
        Column("until", "date"),
        Column("claim", "id"),
    ),
)

DEGREE_DAYS = Table(
    "degree_days",
    (
        Column("period", "period", required=True),
        Column("value", "number", required=True, sign="not negative", at_most=2000),
        Column("normal", "number", sign="not negative", at_most=2000),
    ),
)

TABLES = (
    CONTRACTS,
    READINGS,
    METERS,
    CHANGES,
    PAYMENTS,
    CHARGES,
    INDICES,
    OPENING_BALANCES,
    DUNNING_BLOCKS,
    DEGREE_DAYS,
)
