"""Which claims a block keeps from being dunned or collected."""

from collections import defaultdict
from collections.abc import Collection
from datetime import date

import polars as pl

from billing.receivables.account import Account
from billing.receivables.money import Claim
from billing.wording.message import Message
from schemas.books import Books

Blocks = dict[str | None, Message]
"""A contract's blocks, each as its message, by invoice number or due date, or by None for the whole contract."""


def blocks_in_force(books: Books, day: date) -> defaultdict[str, Blocks]:
    """The blocks on a day, by contract id. The last row for a contract and claim counts."""
    latest = books.dunning_blocks.unique(["contract_id", "claim"], keep="last", maintain_order=True)
    running = latest.filter((pl.col.until >= day).fill_null(True)).select("contract_id", "claim", "reason", "until")
    blocks: defaultdict[str, Blocks] = defaultdict(dict)
    for contract_id, claim, reason, until in running.iter_rows():
        blocks[contract_id][claim] = _message(claim, reason, until)
    return blocks


def _message(claim: str | None, reason: str, until: date | None) -> Message:
    if claim and until:
        return Message("dunning.claim_blocked_until", claim=claim, until=until, reason=reason)
    if claim:
        return Message("dunning.claim_blocked", claim=claim, reason=reason)
    if until:
        return Message("dunning.contract_blocked_until", until=until, reason=reason)
    return Message("dunning.contract_blocked", reason=reason)


def is_blocked(claim: Claim, blocks: Blocks) -> bool:
    return None in blocks or claim.key.removeprefix("instalment ").removeprefix("credit of ") in blocks


def open_for_a_block(account: Account, ordered: Collection[str], blocks: Blocks) -> set[str]:
    """The keys of the `ordered` instalments that are open only because their money went to a blocked one.

    Money covers the oldest instalment, so to ask for these again would be to ask for the blocked one."""
    if not blocks:
        return set()
    planned = [claim for claim in account.claims.values() if claim.kind == "instalment"]
    debited = sorted((claim.due, claim.key, claim.open) for claim in planned if claim.due and claim.key in ordered)
    diverted = 0
    for claim in planned:
        if is_blocked(claim, blocks) and (later := [due for due, *_ in debited if claim.due and due > claim.due]):
            diverted += sum(share.amount for share in claim.shares if share.received_on >= later[0])
    keys = set()
    for _, key, amount in debited:
        if diverted > 0 and amount > 0 and not is_blocked(account.claims[key], blocks):
            keys.add(key)
            diverted -= amount
    return keys
