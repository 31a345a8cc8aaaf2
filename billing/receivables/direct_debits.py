"""Which claims are taken by direct debit, and why others are left out."""

from collections.abc import Collection, Iterator
from datetime import date

from billing.law.figures import DAY
from billing.law.working_days import bank_day_from, working_day_from
from billing.receivables.account import Account
from billing.receivables.bank_details import iban_fault, mandate_fault
from billing.receivables.blocks import Blocks, is_blocked, open_for_a_block
from billing.receivables.claims import Claim, ClaimId
from billing.wording.message import Message
from schemas.frames import Row


def debits_of(
    holder: Row, account: Account, day: date, until: date, *, ordered: Collection[ClaimId], blocks: Blocks, retry: bool
) -> Iterator[Row]:
    """The `holder`'s rows for the claims that are due by `until`. One with a `message` is left out, for that reason.

    `ordered` are the claims for which a debit was ordered before."""
    claims = account.open_claims()
    # What came back is open on a claim that was ordered, or else an invoice has absorbed it.
    absorbed = max(0, account.returned - sum(claim.open for claim in claims if claim.id in ordered))
    for claim in claims:
        if not (claim.is_instalment or claim.id.invoice) or claim.due is None or claim.due > until:
            continue
        if claim.id in ordered:
            returned = max(0, account.returned - claim.announced)
        else:
            returned = 0 if claim.is_instalment else min(claim.open, absorbed)
            absorbed -= returned
        fault = (
            _why_not(account, claim, ordered, blocks, retry)
            or mandate_fault(holder["mandate_id"], holder["mandate_date"], day)
            or iban_fault(holder["iban"])
        )
        what = f"Abschlag {claim.due:%d.%m.%Y}" if claim.is_instalment else f"Rechnung {claim.id.ref}"
        for amount, message in [(claim.open, fault)] if fault else _parts(claim, returned, retry):
            yield holder | {
                "claim": str(claim.id),
                "amount": amount,
                "due": bank_day_from(max(working_day_from(claim.due), day + DAY)),
                "reference": f"{what} Vertrag {holder['contract_id']}",
                "message": message,
            }


def _parts(claim: Claim, returned: int, retry: bool) -> list[tuple[int, Message | None]]:
    """What is open of a claim: as much as was announced, what came back of earlier debits, and the rest."""
    announced = min(claim.open - (0 if retry else returned), claim.announced)
    returned = min(claim.open - announced, returned)
    unannounced = Message("orders.instalment_not_announced" if claim.is_instalment else "orders.not_announced")
    parts = (
        (announced, None),
        (returned, None if retry else Message("orders.returned_before")),
        (claim.open - announced - returned, unannounced),
    )
    return [(amount, message) for amount, message in parts if amount]


def _why_not(
    account: Account, claim: Claim, ordered: Collection[ClaimId], blocks: Blocks, retry: bool
) -> Message | None:
    if is_blocked(claim, blocks):
        return Message("orders.blocked")
    if claim.id in open_for_a_block(account, ordered, blocks):
        return Message("orders.went_to_blocked_instalment")
    if retry:
        return None
    if claim.id in ordered:
        return Message("orders.collected_before")
    return Message("orders.dunned") if claim.level else None
