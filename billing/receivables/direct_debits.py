"""Which claims are taken by direct debit, and why others are left out."""

from collections.abc import Collection, Iterator
from datetime import date

from billing.law.figures import DAY
from billing.law.working_days import bank_day_from, working_day_from
from billing.receivables.account import Account
from billing.receivables.bank_details import iban_fault, mandate_fault
from billing.receivables.blocks import Blocks, is_blocked, open_for_a_block
from billing.receivables.money import Claim
from billing.receivables.pending_debits import purpose_of
from billing.wording.message import Message
from schemas.frames import Row


def debits_of(
    holder: Row, account: Account, day: date, until: date, *, ordered: Collection[str], blocks: Blocks, retry: bool
) -> Iterator[Row]:
    """The `holder`'s row for each claim that is due by `until`. One with a `message` is left out, for that reason.

    `ordered` are the keys of the claims for which a debit was ordered before."""
    for claim in _announced(account, until):
        what = f"Abschlag {claim.due:%d.%m.%Y}" if claim.kind == "instalment" else f"Rechnung {purpose_of(claim.key)}"
        yield holder | {
            "claim": claim.key,
            "amount": claim.open,
            "due": bank_day_from(max(working_day_from(claim.due or day), day + DAY)),
            "reference": f"{what} Vertrag {holder['contract_id']}",
            "message": _why_not(account, claim, ordered, blocks, retry)
            or mandate_fault(holder["mandate_id"], holder["mandate_date"], day)
            or iban_fault(holder["iban"]),
        }


def _announced(account: Account, until: date) -> list[Claim]:
    """The open claims that an invoice or a plan has announced, and that are due by a day."""
    return [
        claim
        for claim in account.open_claims()
        if (claim.kind == "instalment" or purpose_of(claim.key)[:1].isdigit()) and claim.due and claim.due <= until
    ]


def _why_not(account: Account, claim: Claim, ordered: Collection[str], blocks: Blocks, retry: bool) -> Message | None:
    if is_blocked(claim, blocks):
        return Message("orders.blocked")
    if claim.key in open_for_a_block(account, ordered, blocks):
        return Message("orders.went_to_blocked_instalment")
    if retry:
        return None
    if claim.key in ordered:
        return Message("orders.collected_before")
    return Message("orders.dunned") if claim.level else None
