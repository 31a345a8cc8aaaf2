"""Which claims a block keeps from being dunned or collected."""

from collections import defaultdict
from collections.abc import Collection
from datetime import date

import polars as pl

from billing.receivables.account import Account
from billing.receivables.claims import Claim, ClaimId
from billing.wording.message import Message
from schemas.books import Books

Blocks = dict[str | None, Message]
"""A contract's blocks, each as its message, by invoice number or due date, or by None for the whole contract."""


def blocks_in_force(books: Books, day: date) -> defaultdict[str, Blocks]:
    """The blocks on a day, by contract id."""
    running = (
        _latest(books).filter((pl.col.until >= day).fill_null(True)).select("contract_id", "claim", "reason", "until")
    )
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
    return None in blocks or claim.id.in_blocks in blocks


def with_blocked(payments: pl.DataFrame, books: Books) -> pl.DataFrame:
    """Add the claims that are `blocked` on each payment's day, so that its account needs no file to place it."""
    blocks = _latest(books).drop_nulls("claim")
    if blocks.is_empty():
        return payments.with_columns(blocked=pl.lit(None, pl.String))
    found = (
        payments.select("contract_id", "id", "date")
        .join(blocks.select("contract_id", "claim", "until"), on="contract_id")
        .filter((pl.col.until >= pl.col.date).fill_null(True))
        .group_by("id")
        .agg(blocked=pl.col.claim.sort().str.join("|"))
    )
    return payments.drop("blocked", strict=False).join(found, on="id", how="left", maintain_order="left")


def passed_on(blocks: pl.DataFrame, invoices: pl.DataFrame) -> pl.DataFrame:
    """The rows of `dunning_blocks`, each also for the invoices that have replaced its own, unless they have a row."""
    successors = invoices.filter(pl.col.kind != "cancellation").select("contract_id", "number", claim="replaces")
    found, latest = [blocks], blocks
    while (latest := latest.join(successors, on=["contract_id", "claim"], maintain_order="left")).height:
        latest = latest.with_columns(claim="number").drop("number")
        latest = latest.join(blocks, on=["contract_id", "claim"], how="anti", maintain_order="left")
        found.append(latest)
    return pl.concat(found)


def _latest(books: Books) -> pl.DataFrame:
    """The last row for a contract and claim counts."""
    return books.dunning_blocks.unique(["contract_id", "claim"], keep="last", maintain_order=True)


def open_for_a_block(account: Account, ordered: Collection[ClaimId], blocks: Blocks) -> set[ClaimId]:
    """The `ordered` instalments that are open only because their money went to one that was blocked afterwards.

    To ask for these again would be to ask for the blocked one."""
    if not blocks:
        return set()
    debited = [claim for claim in account.instalments() if claim.id in ordered]
    diverted = 0
    for claim in account.instalments():
        if is_blocked(claim, blocks) and (later := [each.dated for each in debited if each.dated > claim.dated]):
            diverted += sum(share.amount for share in claim.shares if share.received_on >= later[0])
    found = set()
    for claim in debited:
        if diverted > 0 and claim.open > 0 and not is_blocked(claim, blocks):
            found.add(claim.id)
            diverted -= claim.open
    return found
