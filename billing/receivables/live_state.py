"""Turns an account into the rows of its state, and back."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from typing import Any

import polars as pl

from billing.receivables.account import Account
from billing.receivables.claims import Claim, ClaimId
from billing.receivables.money import Share
from schemas.accounts import Effects, States
from schemas.frames import Row, empty

Tuples = list[tuple[Any, ...]]
_HELD = ("advance", "credit", "waiting")
# Small batches spare the garbage collector, and bound the memory.
_AT_ONCE = 2000


def in_parts(contract_ids: pl.Series) -> pl.DataFrame:
    """Each contract with the `part` in which its account is worked on."""
    return contract_ids.to_frame("contract_id").with_columns(part=pl.int_range(pl.len()) // _AT_ONCE)


def tuples_by(frame: pl.DataFrame, key: str, *columns: str) -> defaultdict[str, Tuples]:
    """The rows by their key: these columns, or else all that follow the first."""
    rows: defaultdict[str, Tuples] = defaultdict(list)
    if frame.height:
        cells = zip(*(frame[name].to_list() for name in columns or frame.columns[1:]), strict=True)
        for name, row in zip(frame[key].to_list(), cells, strict=True):
            rows[name].append(row)
    return rows


def new_account(opens_on: date, end: date, cycle_changes: str | None) -> Account:
    return Account(opens_on, end, tuple(map(date.fromisoformat, (cycle_changes or "").split())))


def restored(states: States) -> Iterator[tuple[str, Account]]:
    """The account of each head, in their order, with as much as an ordinary fact can touch."""
    for part in states.in_parts(in_parts(states.heads["contract_id"])):
        claims, shares = tuples_by(part.claims, "contract_id"), tuples_by(part.shares, "contract_id")
        for contract_id, _, opens_on, end, cycle_changes, as_of, run, rank, *rest in part.heads.iter_rows():
            account = new_account(opens_on, end, cycle_changes)
            account.latest = as_of, run, rank
            account.balance, account.returned, account.last_letter, account.billed_to, account.backdated = rest
            for _, kind, ref, *figures, _open in claims[contract_id]:
                account.claim(Claim(ClaimId(kind, ref), *figures))
            for _, payment, credit_of, amount, received_on, role, kind, ref, *more in shares[contract_id]:
                claim = account.claims[kind, ref] if kind else None  # type: ignore[index]
                share = Share(credit_of or payment, amount, received_on, role, claim, *more)
                account.money.by_source.setdefault(share.source, []).append(share)
                if claim:
                    claim.shares.append(share)
            yield contract_id, account


def with_accounts(contracts: pl.DataFrame, states: States) -> Iterator[tuple[Row, Account]]:
    """Each of these rows that has a state, in their order, with the account of its `contract_id`."""
    rows = contracts.join(states.heads, on="contract_id", how="semi", maintain_order="left")
    heads = rows.select("contract_id").join(states.heads, on="contract_id", maintain_order="left")
    accounts = (account for _, account in restored(replace(states.of(rows["contract_id"]), heads=heads)))
    return zip(rows.iter_rows(named=True), accounts, strict=True)


class Recorder:
    """Collects the states of accounts and what their facts have led to."""

    def __init__(self) -> None:
        self._rows: dict[str, Tuples] = {name: [] for name in (*States.SCHEMAS, *Effects.SCHEMAS)}

    def state(self, contract_id: str, account: Account, until: int) -> None:
        account.follow_rules(old=False)
        dates = account.opens_on, account.end, " ".join(map(str, account.cycle_changes)) or None
        figures = account.balance, account.returned, account.last_letter, account.billed_to, account.backdated
        self._rows["heads"].append((contract_id, until, *dates, *account.latest, *figures))
        live = [c for c in account.claims.values() if not c.closed and (c.is_instalment or c.open or c.written_off)]
        self._rows["claims"] += [
            (contract_id, until, *c.id, c.arose_on, c.due, c.amount, c.covered, c.written_off, c.waived, c.announced,
             c.level, c.interest_booked, c.open)
            for c in live
        ]  # fmt: skip
        kept, rows = set(live), self._rows["shares"]
        for s in account.money:
            if s.role in _HELD or (s.role == "paid" and s.claim in kept):
                source = (s.source, None) if isinstance(s.source, int) else (None, s.source)
                covers = (*s.claim.id, s.since) if s.claim and s.claim in kept else (None, None, None)
                more = s.counts_for, s.waits_for if s.role == "waiting" else None, s.earmark
                rows.append((contract_id, until, *source, s.amount, s.received_on, s.role, *covers, *more))

    def effects(self, contract_id: str, account: Account) -> None:
        for name in Effects.SCHEMAS:
            self._rows[name] += [(contract_id, *row) for row in getattr(account, name)]

    def recorded(self) -> tuple[States, Effects]:
        return States(**self._frames(States.SCHEMAS)), Effects(**self._frames(Effects.SCHEMAS))

    def _frames(self, schemas: dict[str, pl.Schema]) -> dict[str, pl.DataFrame]:
        return {name: _frame(self._rows[name], schema) for name, schema in schemas.items()}


def _frame(rows: Tuples, schema: pl.Schema) -> pl.DataFrame:
    return pl.DataFrame(rows, schema=schema, orient="row") if rows else empty(schema)
