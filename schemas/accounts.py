"""Accounts as frames: the facts that they follow from, and their state. Amounts are in cents."""

from collections.abc import Iterable
from dataclasses import dataclass, fields, replace
from typing import Any, ClassVar, Self

import polars as pl

from schemas.frames import empty

_TEXT, _CENTS, _DAY = pl.String(), pl.Int64(), pl.Date()
# The `until` of a state that no later fact has followed.
LIVE = 9999
CLAIM_KINDS = pl.Enum(
    ["invoice", "instalment", "fee", "bank_fee", "interest", "opening", "credit_of", "payment", "refund"]
)
ROLES = pl.Enum(["paid", "advance", "credit", "waiting"])
EARMARKS = pl.Enum(["promised", "surplus", "left_out"])
CONTRACT_DATES = pl.Schema({"contract_id": _TEXT, "opens_on": _DAY, "end": _DAY, "cycle_changes": _TEXT})
"""What an account needs of its contract. See `ContractFact`."""


def _schema(*groups: tuple[str, Any]) -> pl.Schema:
    return pl.Schema({name: dtype for names, dtype in (("contract_id", _TEXT), *groups) for name in names.split()})


def shaped_as(rows: pl.DataFrame, schema: pl.Schema) -> pl.DataFrame:
    """The rows with exactly these columns. One that they lack is empty."""
    if rows.is_empty():
        return empty(schema)
    has = rows.schema
    if has == schema:
        return rows
    return rows.select(
        (pl.col(name).cast(dtype) if name in has else pl.repeat(None, pl.len(), dtype=dtype).alias(name))
        for name, dtype in schema.items()
    )


@dataclass(frozen=True)
class ByContract:
    """Several frames in which each row has its `contract_id`."""

    SCHEMAS: ClassVar[dict[str, pl.Schema]]

    @classmethod
    def of_rows(cls, **rows: pl.DataFrame) -> Self:
        """A frame that is not given is empty."""
        assert rows.keys() <= cls.SCHEMAS.keys()
        return cls(**{name: shaped_as(rows[name], s) if name in rows else empty(s) for name, s in cls.SCHEMAS.items()})

    @classmethod
    def joined(cls, parts: Iterable[Self]) -> Self:
        listed, frames = list(parts), {}
        for name, schema in cls.SCHEMAS.items():
            filled = [getattr(part, name) for part in listed if getattr(part, name).height]
            frames[name] = pl.concat(filled) if filled else empty(schema)
        return cls(**frames)

    def frames(self) -> dict[str, pl.DataFrame]:
        return {each.name: getattr(self, each.name) for each in fields(self)}

    def where(self, kept: pl.Expr) -> Self:
        return replace(self, **{name: rows.filter(kept) for name, rows in self.frames().items() if rows.height})

    def of(self, contract_ids: pl.Series) -> Self:
        return self.where(pl.col.contract_id.is_in(contract_ids.implode())) if contract_ids.len() else self.of_rows()

    def without(self, contract_ids: pl.Series) -> Self:
        return self.where(~pl.col.contract_id.is_in(contract_ids.implode())) if contract_ids.len() else self

    def plus(self, **rows: pl.DataFrame) -> Self:
        return self.joined([self, self.of_rows(**rows)])

    def contract_ids(self) -> pl.Series:
        return pl.concat(rows["contract_id"] for rows in self.frames().values()).unique(maintain_order=True)

    def in_parts(self, parts: pl.DataFrame) -> list[Self]:
        """Cut by `parts`, which gives each `contract_id` its `part`, counted from 0."""
        count = parts["part"].n_unique()
        if count <= 1:
            return [self] * count
        cut = {
            name: rows.join(parts, on="contract_id", maintain_order="left").partition_by(
                "part", as_dict=True, include_key=False
            )
            for name, rows in self.frames().items()
        }
        return [
            replace(self, **{name: each.get((part,), empty(self.SCHEMAS[name])) for name, each in cut.items()})
            for part in range(count)
        ]


@dataclass(frozen=True)
class History(ByContract):
    """The facts that accounts follow from, as the ledger's tables of these names hold them."""

    SCHEMAS: ClassVar = {
        "payments": _schema(("id run amount reverses", _CENTS), ("date", _DAY), ("purpose blocked", _TEXT)),
        "invoices": _schema(
            ("id run gross balance settled", _CENTS),
            ("number kind replaces", _TEXT),
            ("first_day last_day issued_on due", _DAY),
        ),
        "vat_totals": _schema(("number", _TEXT), ("vat_rate net vat", _CENTS)),
        "deductions": _schema(
            ("number credit_of", _TEXT), ("payment amount vat_rate vat", _CENTS), ("received_on counts_for", _DAY)
        ),
        "instalments": _schema(("id run amount letter covered left_out", _CENTS), ("date year_first due", _DAY)),
        "reminders": _schema(
            ("id run level fee fee_vat grace_days minimum", _CENTS), ("date", _DAY), ("rates claims", _TEXT)
        ),
        "entries": _schema(("id run amount undoes", _CENTS), ("date due", _DAY), ("kind claim", _TEXT)),
    }

    payments: pl.DataFrame
    invoices: pl.DataFrame
    """Cancelled ones and cancellations too. `settled` is empty while an invoice is being made."""
    vat_totals: pl.DataFrame
    deductions: pl.DataFrame
    instalments: pl.DataFrame
    reminders: pl.DataFrame
    entries: pl.DataFrame


@dataclass(frozen=True)
class States(ByContract):
    """Where accounts stand. A state holds from its `as_of` to the end of the year `until`, or is `LIVE`.

    The columns are the attributes of `Account`, `Claim` and `Share` in `billing.receivables`."""

    SCHEMAS: ClassVar = {
        "heads": _schema(
            ("until", pl.Int16()),
            ("opens_on end", _DAY),
            ("cycle_changes", _TEXT),
            ("as_of", _DAY),
            ("run rank balance returned", _CENTS),
            ("last_letter billed_to", _DAY),
            ("backdated", pl.Boolean()),
        ),
        "claims": _schema(
            ("until", pl.Int16()),
            ("kind", CLAIM_KINDS),
            ("ref", _TEXT),
            ("arose_on due", _DAY),
            ("amount covered written_off waived announced level interest_booked open", _CENTS),
        ),
        "shares": _schema(
            ("until", pl.Int16()),
            ("payment", _CENTS),
            ("credit_of", _TEXT),
            ("amount", _CENTS),
            ("received_on", _DAY),
            ("role", ROLES),
            ("kind", CLAIM_KINDS),
            ("ref", _TEXT),
            ("since counts_for", _DAY),
            ("waits_for", _TEXT),
            ("earmark", EARMARKS),
        ),
    }

    heads: pl.DataFrame
    """A row for each account."""
    claims: pl.DataFrame
    """The claims that are open or written off, and the instalments that no invoice has taken over."""
    shares: pl.DataFrame
    """The money that is held, and what was paid on those claims. `kind` and `ref` name the claim that it covers."""


@dataclass(frozen=True)
class Effects(ByContract):
    """What applying facts has led to, beside the accounts' states. See the lists of these names in `Account`."""

    SCHEMAS: ClassVar = {
        "bookings": _schema(
            ("date", _DAY),
            ("kind document", _TEXT),
            ("amount", _CENTS),
            ("claim", _TEXT),
            ("received_on", _DAY),
            ("payment", _CENTS),
        ),
        "invoices_told": _schema(("number", _TEXT), ("payable refund", _CENTS)),
        "plans_told": _schema(("letter", _CENTS), ("due", _DAY), ("covered refund", _CENTS)),
        "paid_twice": _schema(("payment", _CENTS), ("number", _TEXT)),
    }

    bookings: pl.DataFrame
    invoices_told: pl.DataFrame
    plans_told: pl.DataFrame
    paid_twice: pl.DataFrame
