"""Who is dunned, and why others with overdue claims are not."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from typing import Literal, NamedTuple

import polars as pl

from billing.receivables.account import Account
from billing.receivables.blocks import blocks_in_force, is_blocked, open_for_a_block
from billing.receivables.claims import Claim, ClaimId
from billing.receivables.costs import calls_for_letter, overdue_principal
from billing.receivables.credits import set_off, spare_credit
from billing.receivables.money import total
from billing.receivables.pending_debits import being_collected, claims_ordered
from billing.receivables.reminders import LAST_LEVEL, Dunned, Terms, next_level, reminder_for
from billing.wording.message import Message, one_after_another
from schemas.books import Books
from schemas.frames import Row, by_contract
from schemas.numbers import to_cents
from schemas.supplier import DunningSettings


class NotDunned(NamedTuple):
    """Overdue cents for which no reminder is issued."""

    contract_id: str
    status: Literal["blocked", "debit", "credit", "decide"]
    principal: int
    message: Message


@dataclass(frozen=True)
class DunningList:
    dunned: dict[str, Dunned]
    """The reminders, by contract id."""
    not_dunned: list[NotDunned]
    held: set[int]
    """The contracts that would be dunned if their accounts could be relied on."""


def who_is_dunned(
    books: Books,
    debtors: Iterable[tuple[Row, Account]],
    day: date,
    *,
    orders: pl.DataFrame,
    awaited: pl.DataFrame,
    in_doubt: Collection[int],
    paid_later: Mapping[str, date],
    threaten: bool,
) -> DunningList:
    """Overdue claims are dunned, unless they are blocked, being debited, met by a credit, or past the last level.

    A debtor's row is its contract, with `tariff` and `customer_type`. `orders` are the SEPA orders of those with a
    block, `awaited` the debits that may still arrive, and `in_doubt` the contracts whose accounts may be outdated.
    `paid_later` has the last day of the payments that are booked but dated after the letter."""
    settings, found = books.supplier.dunning, DunningList({}, [], set())
    blocks, ordered, debits = blocks_in_force(books, day), claims_ordered(orders), by_contract(awaited)
    for row, account in debtors:
        contract_id = row["contract_id"]
        if not (overdue := claims_to_dun(account, day, settings)):
            continue
        blocked = blocks[contract_id]
        spared = {claim.id for claim in overdue if is_blocked(claim, blocked)}
        spared |= open_for_a_block(account, ordered[contract_id], blocked)
        unblocked = claims = claims_to_dun(account, day, settings, spared)
        if withheld := _open(overdue) - _open(unblocked):
            found.not_dunned.append(NotDunned(contract_id, "blocked", withheld, one_after_another(*blocked.values())))
        if claims and (collected := being_collected(account, debits[contract_id])):
            claims = claims_to_dun(account, day, settings, spared := collected | spared)
            if waiting := _open(unblocked) - _open(claims):
                message = Message("dunning.debit_awaited", due=debits[contract_id][-1]["due"])
                found.not_dunned.append(NotDunned(contract_id, "debit", waiting, message))
        if not claims:
            continue
        asked, before, credit = (
            claims,
            _open(claims),
            spare_credit(account, day) - total(account.money.having("waiting")),
        )
        set_off(account, asked, day)
        if credit >= before or not (claims := claims_to_dun(account, day, settings, spared)):
            message = Message("dunning.covered_by_credit", credit=credit)
            found.not_dunned.append(NotDunned(contract_id, "credit", before, message))
            continue
        if row["contract"] in in_doubt:
            found.held.add(row["contract"])
        elif contract_id in paid_later:
            message = Message("dunning.paid_later", day=paid_later[contract_id])
            found.not_dunned.append(NotDunned(contract_id, "decide", _open(claims), message))
        elif next_level(claims) > LAST_LEVEL:
            message = Message("dunning.past_last_level", day=account.last_letter)
            found.not_dunned.append(NotDunned(contract_id, "decide", _open(claims), message))
        else:
            may_threaten = threaten and row["end"] > day
            terms = Terms(books.tariffs[row["tariff"]], row["customer_type"], settings, books.law, may_threaten)
            found.dunned[contract_id] = reminder_for(account, asked, before - _open(claims), day, terms)
    return found


def claims_to_dun(
    account: Account, day: date, settings: DunningSettings, spared: Collection[ClaimId] = ()
) -> list[Claim]:
    """All overdue claims if a letter is called for, else none. Those that are `spared` do not count."""
    claims = [claim for claim in overdue_principal(account, day) if claim.id not in spared]
    rested = account.last_letter is None or (day - account.last_letter).days >= settings.interval_days
    return (
        claims
        if rested and calls_for_letter(account, claims, day, settings.grace_days, to_cents(settings.minimum))
        else []
    )


def _open(claims: list[Claim]) -> int:
    return sum(claim.open for claim in claims)
