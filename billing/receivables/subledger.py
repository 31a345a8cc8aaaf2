"""All accounts: as the ledger stores them, and as they become with facts that are not booked yet."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Protocol, Self

import polars as pl

from billing.receivables.account import Account
from billing.receivables.ordinary_facts import needing_replay
from billing.receivables.punctual_payments import apply_punctual
from billing.receivables.replay import continued_states, replayed, replayed_states
from schemas.accounts import CONTRACT_DATES, LIVE, Effects, History, States
from schemas.model import EARLIEST_DAY, LATEST_DAY

_DATED = {"payments": "date", "invoices": "issued_on", "instalments": "date", "reminders": "date", "entries": "date"}


class Stored(Protocol):
    """What the ledger holds of some contracts; with None, of all that the command is about."""

    @property
    def old_rules_until(self) -> int: ...

    def live(self, contract_ids: pl.Series | None) -> States: ...

    def at_end_of(self, year: int, contract_ids: pl.Series) -> States: ...

    def history(self, contract_ids: pl.Series, since: date | None = None) -> History: ...

    def booked_dates(self, contract_ids: pl.Series) -> pl.DataFrame: ...


def _no_ids() -> pl.Series:
    return pl.Series("contract_id", [], pl.String)


@dataclass(frozen=True)
class Subledger:
    """It never changes and writes nothing: `plus` gives another."""

    stored: Stored
    dates: pl.DataFrame
    """`CONTRACT_DATES` as the files give them now. A contract that is in no file keeps those of its account."""
    added: History = field(default_factory=History.of_rows)
    changed: States = field(default_factory=States.of_rows)
    """The live states that differ from the stored ones, and the years that have ended since."""
    effects: Effects = field(default_factory=Effects.of_rows)
    replayed: pl.Series = field(default_factory=_no_ids)
    """The contracts whose `changed` states and `effects` cover their whole history."""
    follows_the_files: bool = False
    """All accounts are known to have the `dates`."""

    def live(self, contract_ids: pl.Series | None = None) -> States:
        """Where these accounts stand after all their facts."""
        own = self.changed if contract_ids is None else self.changed.of(contract_ids)
        own = own.where(pl.col.until == LIVE)
        if contract_ids is not None and own.heads.height == contract_ids.len():
            return own
        return States.joined([self.stored.live(contract_ids).without(own.heads["contract_id"]), own])

    def plus(self, **rows: pl.DataFrame) -> Self:
        """With more facts. Only an account with a fact that is not ordinary is replayed."""
        new = History.of_rows(**rows)
        if (ids := new.contract_ids()).is_empty():
            return self
        before = self.live(ids)
        unusual = _no_ids() if self.follows_the_files else self._redated(before.heads)
        states, effects, unusual = self._continued(self._opened(before, ids), new, unusual)
        return replace(
            self,
            added=History.joined([self.added, new]),
            changed=States.joined([self._without_live(ids), states]),
            effects=Effects.joined([self.effects, effects]),
        ).replaying(unusual)

    def following_the_files(self) -> Self:
        """With every account replayed whose contract has other dates in the files than were last booked."""
        if self.follows_the_files:
            return self
        return replace(self.replaying(self._redated(self.live().heads)), follows_the_files=True)

    def replaying(self, contract_ids: pl.Series) -> Self:
        """With these accounts worked out afresh from all their facts."""
        if contract_ids.is_empty():
            return self
        facts = self.history(contract_ids)
        states, effects = replayed_states(self._dates_of(contract_ids, facts), facts, self.stored.old_rules_until)
        return replace(
            self,
            changed=States.joined([self.changed.without(contract_ids), states]),
            effects=Effects.joined([self.effects.without(contract_ids), effects]),
            replayed=pl.concat([self.replayed, contract_ids]).unique(maintain_order=True),
        )

    def in_parts(self, size: int) -> Iterator[Self]:
        """What was added and has changed, for so many contracts at a time, in the order of their ids."""
        everyone = self.changed.heads["contract_id"].unique().sort()
        if everyone.len() <= size:
            yield from [self] if everyone.len() else []
            return
        for at in range(0, everyone.len(), size):
            own = pl.col.contract_id.is_between(pl.lit(everyone[at]), pl.lit(everyone.slice(at, size)[-1]))
            yield replace(
                self,
                added=self.added.where(own),
                changed=self.changed.where(own),
                effects=self.effects.where(own),
                replayed=self.replayed.to_frame("contract_id").filter(own).to_series(),
            )

    def history(self, contract_ids: pl.Series, since: date | None = None) -> History:
        added = self.added.of(contract_ids)
        return History.joined(
            [self.stored.history(contract_ids, since), _dated(added, since or EARLIEST_DAY, LATEST_DAY)]
        )

    def in_full(self, contract_ids: pl.Series, day: date = LATEST_DAY) -> Iterator[tuple[str, Account]]:
        """These accounts at the end of a day, with all their movements and all that was ever paid."""
        facts = self.history(contract_ids)
        return replayed(self._dates_of(contract_ids, facts), facts, self.stored.old_rules_until, day)

    def at(self, day: date, contract_ids: pl.Series | None = None) -> States:
        """Where accounts stood at the end of a day. One that has moved since starts from the last year's end."""
        live = self.live(contract_ids)
        moved = live.heads.filter(pl.col.as_of > day)
        if moved.is_empty():
            return live
        ids, year = moved["contract_id"], day.year - ((day.month, day.day) != (12, 31))
        ended = self.changed.of(ids).where(pl.col.until.is_between(year, LIVE - 1))
        ended = States.joined([self.stored.at_end_of(year, ids).without(self.replayed), _begun_by(ended, year)])
        start = self._opened(_relabelled(ended, LIVE), ids, moved)
        since = date(year + 1, 1, 1)
        facts = _dated(self.history(ids, since), since, day) if since <= day else History.of_rows()
        states, _, unusual = self._continued(start, facts, moved.filter("backdated")["contract_id"])
        parts = [live.without(ids), states]
        if unusual.len():
            dates = moved.filter(pl.col.contract_id.is_in(unusual.implode())).select(CONTRACT_DATES.names())
            parts.append(replayed_states(dates, self.history(unusual), self.stored.old_rules_until, day)[0])
        return States.joined(parts).where(pl.col.until == LIVE)

    def _continued(self, states: States, facts: History, unusual: pl.Series) -> tuple[States, Effects, pl.Series]:
        """Apply facts year by year, keeping each year's last state. Also returns the contracts that need a replay."""
        ended, effects, old = [], [], self.stored.old_rules_until
        years = _years(facts)
        for year in years:
            new = facts if len(years) == 1 else _dated(facts, date(year, 1, 1), date(year, 12, 31))
            unusual = pl.concat([unusual, needing_replay(states, new)]).unique(maintain_order=True)
            new = new.without(unusual)
            ids = new.contract_ids()
            own = states if ids.len() == states.heads.height else states.of(ids)
            earlier = own.heads.filter(pl.col.as_of.dt.year().is_between(EARLIEST_DAY.year + 1, year - 1))
            ended.append(_relabelled(own.of(earlier["contract_id"]), year - 1))
            others = replace(new, payments=new.payments.clear()).contract_ids()
            parts = [(States.of_rows(), Effects.of_rows())]
            if new.payments.height >= _WORTH_POLARS:
                parts = [apply_punctual(own.without(others), new.without(others).payments)]
            done = parts[0][0].heads["contract_id"]
            if done.len() < ids.len():
                parts.append(continued_states(own.without(done), new.without(done), old))
            states = States.joined([*(() if own is states else [states.without(ids)]), *(each for each, _ in parts)])
            effects += [each for _, each in parts]
        return States.joined([*ended, states]).without(unusual), Effects.joined(effects), unusual

    def _opened(self, states: States, contract_ids: pl.Series, dates: pl.DataFrame | None = None) -> States:
        """With an empty account for each of these contracts that has none."""
        if states.heads.height == contract_ids.len():
            return states
        new = contract_ids.to_frame().join(states.heads, on="contract_id", how="anti", maintain_order="left")
        new = _with_dates(new, self.dates if dates is None else dates.select(CONTRACT_DATES.names()))
        empty = {"until": LIVE, "as_of": EARLIEST_DAY, "run": 0, "rank": 0, "balance": 0, "returned": 0}
        return states.plus(heads=new.with_columns(**empty, backdated=False))

    def _without_live(self, contract_ids: pl.Series) -> States:
        return self.changed.where((pl.col.until != LIVE) | ~pl.col.contract_id.is_in(contract_ids.implode()))

    def _redated(self, heads: pl.DataFrame) -> pl.Series:
        both = heads.select(CONTRACT_DATES.names()).join(self.dates, on="contract_id")
        differs = (pl.col(name).ne_missing(pl.col(f"{name}_right")) for name in CONTRACT_DATES.names()[1:])
        return both.filter(pl.any_horizontal(differs))["contract_id"]

    def _dates_of(self, contract_ids: pl.Series, facts: History) -> pl.DataFrame:
        """From the files; else as last booked; else, in a ledger that never stored them, by the final invoice."""
        known = self.dates.filter(pl.col.contract_id.is_in(contract_ids.implode()))
        if known.height < contract_ids.len():
            cancelled = facts.invoices.filter(kind="cancellation")["replaces"].implode()
            finals = facts.invoices.filter(~pl.col.number.is_in(cancelled), kind="final").reverse()
            booked = self.stored.booked_dates(contract_ids)
            known = pl.concat([known, booked, finals.select("contract_id", end="last_day")], how="diagonal")
        return _with_dates(contract_ids.to_frame("contract_id"), known.unique("contract_id", keep="first"))


# For fewer payments than this, the engine is done before Polars has planned its work.
_WORTH_POLARS = 100


def _with_dates(rows: pl.DataFrame, dates: pl.DataFrame) -> pl.DataFrame:
    return rows.join(dates, on="contract_id", how="left", maintain_order="left").with_columns(
        pl.col.opens_on.fill_null(EARLIEST_DAY), pl.col.end.fill_null(LATEST_DAY)
    )


def _relabelled(states: States, until: int) -> States:
    return States(**{name: rows.with_columns(until=pl.lit(until, pl.Int16)) for name, rows in states.frames().items()})


def _begun_by(states: States, year: int) -> States:
    """Of the states that hold to a year's end or longer, those that had begun by then."""
    begun = states.heads.filter(pl.col.as_of.dt.year() <= year).select("contract_id", "until")
    frames = states.frames().items()
    return States(
        **{name: rows.join(begun, on=begun.columns, how="semi", maintain_order="left") for name, rows in frames}
    )


def _years(facts: History) -> list[int]:
    days = (getattr(facts, name)[day] for name, day in _DATED.items())
    return sorted({year for each in days if each.len() for year in each.dt.year().unique()})


def _dated(facts: History, first: date, last: date) -> History:
    rows = {name: getattr(facts, name).filter(pl.col(day).is_between(first, last)) for name, day in _DATED.items()}
    own = pl.col.number.is_in(rows["invoices"]["number"].implode())
    return History(**rows, vat_totals=facts.vat_totals.filter(own), deductions=facts.deductions.filter(own))
