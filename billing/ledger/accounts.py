"""Reads accounts' facts and states from the ledger, and replaces their states."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Any

import polars as pl
import sqlalchemy as sa

from billing.ledger.database import Ledger, table_of
from billing.ledger.queries import INVOICE, KEYS_AT_ONCE, of_contract_ids
from billing.wording.message import Message
from schemas.account_tables import Entry, Instalment, Reminded
from schemas.accounts import CONTRACT_DATES, LIVE, History, States
from schemas.frames import empty
from schemas.ledger import InvoiceDeduction, InvoiceVat, LedgerRow, Payment
from schemas.posting_tables import AccountState, ContractFact, Milestone
from schemas.problems import LedgerError

_STATE = table_of(AccountState)
_KEY = ["contract_id", "until"]
_FACTS: dict[str, type[LedgerRow]] = {
    "payments": Payment,
    "instalments": Instalment,
    "reminders": Reminded,
    "entries": Entry,
}
_DETAILS: dict[str, type[LedgerRow]] = {"vat_totals": InvoiceVat, "deductions": InvoiceDeduction}


@dataclass(frozen=True)
class StoredAccounts:
    """The accounts of the contracts in `scope`, or of all. It keeps a large read, so a write outdates it."""

    ledger: Ledger
    scope: pl.Series | None = None

    @cached_property
    def _milestones(self) -> dict[str, int]:
        return dict(self.ledger.read(sa.select(table_of(Milestone))).iter_rows())

    @property
    def old_rules_until(self) -> int:
        """The last run that was booked in ledger format 0004 or earlier; 0 if there is none."""
        return self._milestones.get("old_rules", 0)

    @property
    def unposted(self) -> bool:
        """Whether those runs' facts still lack their postings and states."""
        return "old_rules" in self._milestones and "posted" not in self._milestones

    def live(self, contract_ids: pl.Series | None) -> States:
        if contract_ids is None:
            return self._all_live
        if "_all_live" in vars(self) or contract_ids.len() > KEYS_AT_ONCE:
            return self._all_live.of(contract_ids)
        return self.states(contract_ids, _STATE.c.until == LIVE)

    @cached_property
    def _all_live(self) -> States:
        return self.states(self.scope, _STATE.c.until == LIVE)

    def mentioning(self, cents: int) -> pl.Series:
        """The contracts whose live state has this figure as its balance or anywhere in a claim."""
        found = (
            (_STATE.c.balance == cents) | _STATE.c.claims.like(f"%,{cents},%") | _STATE.c.claims.like(f"%,{cents}\n%")
        )
        return self.ledger.read(sa.select(_STATE.c.contract_id).where(_STATE.c.until == LIVE, found))["contract_id"]

    def at_end_of(self, year: int, contract_ids: pl.Series) -> States:
        """The states that held when a year ended, of those accounts that have moved since."""
        return self.states(contract_ids, _STATE.c.until.between(year, LIVE - 1), _STATE.c.as_of <= date(year, 12, 31))

    def states(self, contract_ids: pl.Series | None, *where: sa.ColumnElement[bool]) -> States:
        rows = self.packed_states(contract_ids, *where)
        if rows.is_empty():
            return States.of_rows()
        return States.of_rows(heads=rows, **{name: _unpacked(rows, name) for name in ("claims", "shares")})

    def packed_states(self, contract_ids: pl.Series | None, *where: sa.ColumnElement[bool]) -> pl.DataFrame:
        return of_contract_ids(self.ledger, sa.select(_STATE).where(*where), _STATE, contract_ids)

    def history(self, contract_ids: pl.Series | None, since: date | None = None) -> History:
        """All facts of these contracts, or those dated from a day on."""

        def read(name: str, table: sa.Table, day: sa.Column[Any], joined: sa.Table | None = None) -> pl.DataFrame:
            own = table if joined is None else joined
            query = sa.select(*((own if column in own.c else table).c[column] for column in History.SCHEMAS[name]))
            if joined is not None:
                query = query.add_columns(joined.c.invoice, joined.c.position).join_from(joined, table)
            rows = of_contract_ids(self.ledger, query.where(day >= since) if since else query, table, contract_ids)
            return rows.sort("id" if joined is None else ["invoice", "position"])

        return History.of_rows(
            invoices=read("invoices", INVOICE, INVOICE.c.issued_on),
            **{name: read(name, table_of(model), table_of(model).c.date) for name, model in _FACTS.items()},
            **{name: read(name, INVOICE, INVOICE.c.issued_on, table_of(model)) for name, model in _DETAILS.items()},
        )

    def with_facts(self) -> pl.Series:
        """The contracts that have a fact or a state, in order."""
        tables = (INVOICE, _STATE, *map(table_of, _FACTS.values()))
        found = (of_contract_ids(self.ledger, sa.select(t.c.contract_id).distinct(), t, self.scope) for t in tables)
        return pl.concat(found)["contract_id"].unique().sort()

    def booked_dates(self, contract_ids: pl.Series) -> pl.DataFrame:
        """The latest contract facts, as `CONTRACT_DATES`."""
        table = table_of(ContractFact)
        rows = of_contract_ids(self.ledger, sa.select(table), table, contract_ids)
        return rows.sort("id").unique("contract_id", keep="last").select(CONTRACT_DATES.names())


def _unpacked(rows: pl.DataFrame, name: str) -> pl.DataFrame:
    schema = {column: dtype for column, dtype in States.SCHEMAS[name].items() if column not in _KEY}
    if not (text := rows[name].str.join("").cast(pl.Binary).item()):
        return empty(States.SCHEMAS[name])
    lines = pl.col(name).str.count_matches("\n", literal=True)
    owners = rows.select(pl.int_range(pl.len()).repeat_by(lines).explode().drop_nulls()).to_series()
    try:
        return rows.select(_KEY).gather(owners).hstack(pl.read_csv(text, has_header=False, schema=schema))
    except pl.exceptions.PolarsError as error:
        raise LedgerError(Message("ledger.unreadable_state")) from error


def packed(states: States) -> pl.DataFrame:
    """As rows of `AccountState`. One row for each account is read many times faster than one for each open item."""
    rows = states.heads
    for name in ("claims", "shares"):
        cells = (pl.col(column).cast(pl.String).fill_null("") for column in States.SCHEMAS[name] if column not in _KEY)
        lines = getattr(states, name).select(*_KEY, (pl.concat_str(cells, separator=",") + "\n").alias(name))
        texts = lines.group_by(_KEY).agg(pl.col(name).str.join(""))
        rows = rows.join(texts, on=_KEY, how="left", maintain_order="left").with_columns(pl.col(name).fill_null(""))
    return rows.sort(_KEY)


def remove_stray_states(ledger: Ledger) -> None:
    """Remove the states of contracts for which nothing was ever booked."""
    ledger.remove(_STATE, _STATE.c.contract_id.not_in(sa.select(table_of(ContractFact).c.contract_id)))


def replace_states(ledger: Ledger, states: States, replayed: pl.Series) -> None:
    """Put these states in place of the live ones of their contracts, and of all those of the `replayed`."""
    continued = states.heads.filter(~pl.col.contract_id.is_in(replayed.implode()), until=LIVE)["contract_id"]
    for ids, condition in ((replayed, sa.true()), (continued, _STATE.c.until == LIVE)):
        for at in range(0, ids.len(), KEYS_AT_ONCE):
            ledger.remove(_STATE, _STATE.c.contract_id.in_(ids.slice(at, KEYS_AT_ONCE).to_list()), condition)
    ledger.add(AccountState, packed(states))
