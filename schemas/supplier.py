"""The supplier and its settings: `supplier.toml`."""

import re
from decimal import Decimal
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from billing.wording.message import Message
from schemas.model import Model, Money, Month, Text

Share = Annotated[Decimal, Field(ge=0, lt=10**5, decimal_places=4)]
Weighting = Literal["degree_days", "real_degree_days", "days"] | tuple[Share, ...]
_WEIGHTINGS = Message("supplier.weighting_unusable")


class BillingSettings(Model):
    year_starts: Month = 1
    weighting: Weighting = "degree_days"
    vat_method: Literal["split", "period_end"] = "split"
    # § 27 AVBFernwärmeV: two weeks after receipt at the earliest
    payment_days: Annotated[int, Field(ge=14, le=365)] = 21

    @field_validator("weighting", mode="before")
    @classmethod
    def _a_name_or_twelve_shares(cls, weighting: object) -> object:
        twelve = isinstance(weighting, list | tuple) and len(weighting) == 12
        if not twelve and weighting not in ("degree_days", "real_degree_days", "days"):
            raise ValueError(_WEIGHTINGS)
        return weighting

    @field_validator("weighting")
    @classmethod
    def _some_month_has_weight(cls, weighting: Weighting) -> Weighting:
        if not any(weighting):
            raise ValueError(_WEIGHTINGS)
        return weighting


class DunningSettings(Model):
    grace_days: Annotated[int, Field(ge=0, le=365)] = 7
    interval_days: Annotated[int, Field(ge=1, le=365)] = 14
    minimum: Money = Decimal("5.00")


class BankSettings(Model):
    lead_days: Annotated[int, Field(ge=0, le=14)] = 5
    """`collect` takes what falls due within these days, so that the bank has the file in time."""


class FileSettings(Model):
    decimal: Literal[",", "."] | None = None
    slash_dates: Literal["day_first", "month_first"] | None = None
    """`decimal` and `slash_dates` apply only to a file that does not show its own."""
    columns: dict[str, dict[str, str]] = Field(default_factory=dict)
    """For each table, the user's headers with the columns that they mean."""
    values: dict[str, str] = Field(default_factory=dict)
    """The user's words with the values that they mean."""

    def __hash__(self) -> int:
        # Documents cache what they draw by supplier, and a dict has no hash.
        return hash((self.decimal, self.slash_dates))


class DatevSettings(Model):
    chart: Literal["SKR03", "SKR04"] = "SKR03"
    consultant: Annotated[int, Field(ge=1001, le=9_999_999)] | None = None
    client: Annotated[int, Field(ge=1, le=99_999)] | None = None
    fiscal_year_starts: Month = 1
    account_length: Annotated[int, Field(ge=4, le=8)] = 4
    """The digits of a ledger account. A debtor's number is one digit longer."""
    accounts: dict[str, Annotated[int, Field(gt=0)]] = Field(default_factory=dict)
    """Accounts in place of the chart's defaults, or beside them for another VAT rate."""

    @model_validator(mode="after")
    def _ledger_accounts(self) -> Self:
        by_rate, others = "revenue|instalments|write_offs", "dunning_fees|interest|bank_fees"
        rate = r"_[1-9]?\d(_\d?[1-9])?"
        for key, account in self.accounts.items():
            if not re.fullmatch(rf"({by_rate}){rate}|({others})({rate})?|bank|opening_balances", key):
                raise ValueError(Message("supplier.unknown_account", key=key))
            if account >= 10**self.account_length:
                raise ValueError(Message("supplier.account_too_long", key=key, account=account))
        return self

    def __hash__(self) -> int:
        # As for FileSettings: a dict has no hash.
        return hash((self.chart, self.consultant, self.client))


class Letterhead(Model):
    logo: Text | None = None
    """A PNG or JPEG file in the books folder."""
    colour: str = "#1F4E79"
    footer: tuple[Text, ...] = Field(default=(), max_length=4)
    """Lines for the foot of a letter, such as the register court and the managing directors."""

    @field_validator("colour")
    @classmethod
    def _hexadecimal(cls, colour: str) -> str:
        if not re.fullmatch(r"#[0-9A-Fa-f]{6}", colour):
            raise ValueError(Message("supplier.no_colour"))
        return colour


class Contacts(Model):
    """§ 5 (1) nos. 4 and 5 FFVAV. Customers read these texts."""

    advice: tuple[Text, ...] = Field(
        default=(
            "Energieberatung der Verbraucherzentrale: www.verbraucherzentrale-energieberatung.de",
            "Deutsche Energie-Agentur (dena): www.dena.de",
            "Bundesstelle für Energieeffizienz: www.bfee-online.de",
        ),
        min_length=1,
        max_length=6,
    )
    complaints: Text | None = None
    """Where to complain, if not at the supplier's own address."""
    disputes: Text | None = None
    """Whether the supplier takes part in dispute resolution, and before which body."""


class Supplier(Model):
    name: Text
    street: Text
    postcode: Text
    city: Text
    vat_id: Text | None = None
    tax_number: Text | None = None
    email: Text | None = None
    phone: Text | None = None
    iban: Text
    bic: Text | None = None
    creditor_id: Text | None = None
    letterhead: Letterhead = Letterhead()
    contacts: Contacts = Contacts()
    billing: BillingSettings = BillingSettings()
    dunning: DunningSettings = DunningSettings()
    bank: BankSettings = BankSettings()
    files: FileSettings = FileSettings()
    datev: DatevSettings = DatevSettings()

    @field_validator("iban", "bic", "vat_id", "creditor_id")
    @classmethod
    def _compact(cls, code: str | None) -> str | None:
        return code and "".join(code.split()).upper()

    @model_validator(mode="after")
    def _known_to_the_tax_office(self) -> Self:
        if not (self.vat_id or self.tax_number):
            raise ValueError(Message("supplier.tax_id_missing"))
        return self
