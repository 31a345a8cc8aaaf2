"""Looks up the booked payments, and what else a comparison with the payments files needs, by index."""

from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from typing import Any

import polars as pl
import sqlalchemy as sa

from billing.ledger.database import Ledger, table_of
from billing.ledger.queries import INVOICE, of_contract_ids, read_among
from schemas.account_tables import Entry
from schemas.frames import in_force
from schemas.id_ranges import IdRanges
from schemas.ledger import Payment

_PAYMENT, _ENTRY = table_of(Payment), table_of(Entry)
_FROM_FILES = sa.select(_PAYMENT).where(_PAYMENT.c.bank_entry.is_(None))
_FROM_STATEMENTS = sa.select(_PAYMENT).where(_PAYMENT.c.bank_entry.is_not(None))
# Up to so many contracts, all their payments are fewer than all payments of a few days.
_FEW_CONTRACTS = 500
# SQLite limits the depth of an expression.
_RANGES_AT_ONCE = 200


@dataclass(frozen=True)
class BookedPayments:
    """Payments come in the order of their ids, without reversals and reversed ones."""

    ledger: Ledger

    @cached_property
    def highest(self) -> int:
        return self.ledger.highest(_PAYMENT.c.id)

    @cached_property
    def reversed(self) -> pl.Series:
        return self.ledger.read(sa.select(_PAYMENT.c.reverses.label("id")).where(_PAYMENT.c.reverses > 0))["id"]

    def ids_from_files(self, contract_ids: pl.Series) -> pl.Series:
        query = _FROM_FILES.with_only_columns(_PAYMENT.c.id)
        return of_contract_ids(self.ledger, query, _PAYMENT, contract_ids)["id"]

    def of_contracts(self, contract_ids: pl.Series) -> pl.DataFrame:
        """All payments that were booked from files for these contracts."""
        return self._in_force(of_contract_ids(self.ledger, _FROM_FILES, _PAYMENT, contract_ids))

    def from_files(self, ids: IdRanges, rows: pl.DataFrame, days: tuple[date, date] | None) -> pl.DataFrame:
        """At least the payments from files with one of the ids, a row's `contract_id` and `date`, or in the `days`."""
        found = [self.ledger.read(_FROM_FILES.where(_PAYMENT.c.date.between(*days) if days else sa.false()))]
        for at in range(0, len(ids.ranges), _RANGES_AT_ONCE):
            ranges = (_PAYMENT.c.id.between(*each) for each in ids.ranges[at : at + _RANGES_AT_ONCE])
            found.append(self.ledger.read(_FROM_FILES.where(sa.or_(*ranges))))
        if ids.others(self.highest).ranges:
            found.append(self._near(_FROM_FILES, rows, 0))
        return self._in_force(pl.concat(found).unique("id"))

    def from_statements(self, rows: pl.DataFrame, days_apart: int) -> pl.DataFrame:
        """At least those payments from bank statements that have a row's `contract_id` and nearly its `date`."""
        return self._in_force(self._near(_FROM_STATEMENTS, rows, days_apart))

    def bank_fees(self, contract_ids: pl.Series) -> pl.DataFrame:
        """The entries of that kind which are not undone."""
        query = sa.select(_ENTRY).where((_ENTRY.c.kind == "bank_fee") | _ENTRY.c.undoes.is_not(None))
        return in_force(of_contract_ids(self.ledger, query, _ENTRY, contract_ids))

    def invoices_numbered(self, numbers: pl.Series) -> pl.DataFrame:
        """The `contract_id` and `number` of each that exists."""
        query = sa.select(INVOICE.c.contract_id, INVOICE.c.number)
        return read_among(self.ledger, query, INVOICE.c.number, numbers.to_list())

    def invoices_after_returns(self, contract_ids: pl.Series) -> pl.DataFrame:
        """`contract_id`, `last_day` and `run` of all invoices of those contracts that have a negative payment."""
        negative = sa.select(_PAYMENT.c.contract_id).where(_PAYMENT.c.amount < 0).distinct()
        having = of_contract_ids(self.ledger, negative, _PAYMENT, contract_ids)["contract_id"]
        query = sa.select(INVOICE.c.contract_id, INVOICE.c.last_day, INVOICE.c.run)
        return of_contract_ids(self.ledger, query, INVOICE, having)

    def _near(self, query: sa.Select[Any], rows: pl.DataFrame, days_apart: int) -> pl.DataFrame:
        if rows.is_empty() or not self.highest:
            return self.ledger.read(query.where(sa.false()))
        dates, contract_ids = rows["date"].unique(), rows["contract_id"].unique()
        days = pl.concat(dates + timedelta(apart) for apart in range(-days_apart, days_apart + 1)).unique()
        if contract_ids.len() <= _FEW_CONTRACTS:
            found = of_contract_ids(self.ledger, query.where(_PAYMENT.c.date >= days.min()), _PAYMENT, contract_ids)
        else:
            found = read_among(self.ledger, query, _PAYMENT.c.date, days.to_list())
        return found.filter(pl.col.date.is_in(days.implode()), pl.col.contract_id.is_in(contract_ids.implode()))

    def _in_force(self, payments: pl.DataFrame) -> pl.DataFrame:
        return payments.filter(pl.col.reverses.is_null(), ~pl.col.id.is_in(self.reversed.implode())).sort("id")
