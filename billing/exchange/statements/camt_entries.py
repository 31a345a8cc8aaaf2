"""One camt entry into its transactions."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, datetime
from zoneinfo import ZoneInfo

from billing.exchange.statements.camt_fields import SIGNS, Fields
from billing.exchange.statements.remittance import RETURN_CODES, Remittance, given, read_remittance, tidy, unwrapped
from billing.exchange.statements.values import Money, UnreadableError, excerpt
from billing.wording.message import Message
from schemas.bank import Transaction
from schemas.identifiers import as_iban
from schemas.model import EARLIEST_DAY

_AMOUNTS = ("Amt", "AmtDtls/TxAmt/Amt", "AmtDtls/CntrValAmt/Amt", "AmtDtls/InstdAmt/Amt")
_STRUCTURED = ("RmtInf/Strd/CdtrRefInf/Ref", "RmtInf/Strd/RfrdDocInf/Nb", "RmtInf/Strd/AddtlRmtInf")
# Unpaid debit, returned transfer, and their reversals.
_RETURN_FAMILIES = ("UPDD", "RRTN", "ARET", "PRDD", "RCDD", "RPCR")


@dataclass(frozen=True, slots=True)
class Party:
    name: str
    iban: str


@dataclass(frozen=True, slots=True)
class Part:
    """What is kept of a TxDtls element until its entry has ended."""

    amounts: tuple[Money, ...]
    sign: int | None
    instructed: tuple[Money, ...]
    charges: tuple[Money, ...]
    debtor: Party
    creditor: Party
    remittance: Remittance
    bank_id: str
    returned: bool


def is_booked(entry: Fields, final: bool) -> bool:
    status = entry.text("Sts", "Sts/Cd", "Sts/Prtry").upper()
    if status in ("PDNG", "INFO", "FUTR"):
        return False
    if status == "BOOK" or (final and not status):
        return True
    raise UnreadableError(Message("camt.unknown_status", place=entry.place, text=excerpt(status)), "Sts")


def read_part(fields: Fields, batch_id: str) -> Part:
    remittance = read_remittance(unwrapped(fields.texts("RmtInf/Ustrd"), 140))
    text = " ".join([remittance.text, *(text for path in _STRUCTURED for text in fields.texts(path))])
    return Part(
        amounts=tuple(amount for path in _AMOUNTS for amount in fields.amounts(path)),
        sign=SIGNS.get(fields.text("CdtDbtInd")),
        instructed=tuple(fields.amounts("AmtDtls/InstdAmt/Amt")),
        charges=tuple(
            fields.amounts("Chrgs/TtlChrgsAndTaxAmt")[:1]
            or fields.amounts("Chrgs/Rcrd/Amt")
            or fields.amounts("Chrgs/Amt")
        ),
        debtor=_party(fields, "Dbtr"),
        creditor=_party(fields, "Cdtr"),
        remittance=replace(
            remittance,
            text=tidy(text) or tidy(fields.text("AddtlTxInf")),
            end_to_end_id=given(fields.text("Refs/EndToEndId")) or remittance.end_to_end_id,
            mandate_id=given(fields.text("Refs/MndtId")) or remittance.mandate_id,
            batch_id=given(fields.text("Refs/PmtInfId")) or given(batch_id) or remittance.batch_id,
        ),
        bank_id=given(fields.text("Refs/AcctSvcrRef")),
        returned=_is_return(fields),
    )


def _party(fields: Fields, role: str) -> Party:
    name = fields.text(f"RltdPties/{role}/Nm", f"RltdPties/Ultmt{role}/Nm")
    return Party(tidy(name), as_iban(fields.text(f"RltdPties/{role}Acct/Id/IBAN", f"RltdPties/{role}Acct/Id/Othr/Id")))


def _is_return(fields: Fields) -> bool:
    german_code = re.match(r"\w{4}\+(\d{3})", fields.text("BkTxCd/Prtry/Cd"))
    return (
        fields.text("RvslInd").lower() in ("true", "1")
        or fields.has("RtrInf/")
        or fields.text("BkTxCd/Domn/Fmly/SubFmlyCd") in _RETURN_FAMILIES
        or bool(german_code and german_code[1] in RETURN_CODES)
    )


def read_entry(
    entry: Fields, total: Money, parts: list[Part], batches: list[Fields], source: str, account: str, owner: str
) -> tuple[list[Transaction], Message | None]:
    """An entry's transactions, and a warning if it is a batch that could not be split."""
    batch_ids = {given(batch.text("PmtInfId")) for batch in batches} - {""}
    batch_ids = batch_ids or {part.remittance.batch_id for part in parts}
    # An entry spells amounts, charges and codes as a part does.
    itself = read_part(entry, "")
    whole = Transaction(
        date=_day(entry),
        amount=total.cents,
        currency=total.currency,
        source=source,
        reference=tidy(entry.text("AddtlNtryInf")),
        batch_id=batch_ids.pop() if len(batch_ids) == 1 else "",
        bank_id=given(entry.text("AcctSvcrRef")),
        returned=itself.returned,
    )
    own = Party(tidy(owner), account)
    if not parts:
        return [_detailed(whole, itself, own)], None
    amounts = _amounts(parts, total, with_charges=False)
    announced = any(batch.text("NbOfTxs").lstrip("0") not in ("", "1") for batch in batches)
    # The only part given of a larger batch must not be credited with all of it.
    if len(parts) == 1 and not (announced and amounts and amounts != [total.cents]):
        [part] = parts
        part = replace(part, instructed=part.instructed or itself.instructed, charges=part.charges or itself.charges)
        return [_detailed(replace(whole, bank_id=whole.bank_id or part.bank_id), part, own)], None
    if amounts is None:
        return [whole], Message(
            "camt.part_without_amount", place=entry.place, parts=len(parts), currency=total.currency
        )
    if sum(amounts) != total.cents:
        stated = Money(sum(amounts), total.currency)
        amounts = _amounts(parts, total, with_charges=True)
        if amounts is None or sum(amounts) != total.cents:
            return [whole], Message(
                "camt.parts_do_not_add_up", place=entry.place, total=total.message, parts=stated.message
            )
    distinct = len({part.bank_id for part in parts} - {""}) == len(parts)
    transactions = []
    for at, (part, amount) in enumerate(zip(parts, amounts, strict=True), 1):
        own_id = part.bank_id if distinct else ""
        bank_id = f"{whole.bank_id}/{own_id or at}" if whole.bank_id else own_id
        piece = replace(whole, amount=amount, source=f"{source}, part {at}", bank_id=bank_id)
        transactions.append(_detailed(piece, part, own))
    return transactions, None


def _day(entry: Fields) -> date:
    text = entry.text("BookgDt/Dt", "BookgDt/DtTm", "ValDt/Dt", "ValDt/DtTm")
    with suppress(ValueError, OverflowError):
        if "T" in text and text.endswith(("Z", "+00:00")):
            day = datetime.fromisoformat(text).astimezone(ZoneInfo("Europe/Berlin")).date()
        else:
            day = date.fromisoformat(text[:10])
        if day >= EARLIEST_DAY:
            return day
    raise UnreadableError(Message("camt.bad_day", place=entry.place, text=excerpt(text)), "BookgDt")


def _in(currency: str, amounts: tuple[Money, ...]) -> list[int]:
    return [amount.cents for amount in amounts if amount.currency in (currency, "")]


def _amounts(parts: list[Part], total: Money, *, with_charges: bool) -> list[int] | None:
    """Each part's signed amount, if all have one. Some banks state it before the charges that the entry includes."""
    amounts = []
    for part in parts:
        if not (stated := _in(total.currency, part.amounts)):
            return None
        charges = sum(_in(total.currency, part.charges)) if with_charges else 0
        amounts.append(stated[0] * (part.sign or (-1 if total.cents < 0 else 1)) - charges)
    return amounts


def _detailed(base: Transaction, part: Part, own: Party) -> Transaction:
    remittance = part.remittance
    returned = base.returned or part.returned
    other = _other_side(part, (base.amount >= 0) != returned, own)
    original = fee = None
    if returned:
        charges = _in(base.currency, part.charges)
        original = next(iter(_in(base.currency, part.instructed)), remittance.original)
        fee = sum(charges) if charges else remittance.fee
    return replace(
        base,
        counterparty=other.name,
        iban=other.iban,
        reference=remittance.text or base.reference,
        end_to_end_id=remittance.end_to_end_id,
        mandate_id=remittance.mandate_id,
        batch_id=remittance.batch_id or base.batch_id,
        returned=returned,
        original=original,
        fee=fee,
    )


def _other_side(part: Part, is_debtor: bool, own: Party) -> Party:
    """The counterparty. Not every bank keeps a return's original roles, so the supplier's own account decides."""
    likely, unlikely = (part.debtor, part.creditor) if is_debtor else (part.creditor, part.debtor)

    def is_own(party: Party) -> bool:
        if party.iban and as_iban(own.iban):
            return party.iban == own.iban
        return bool(party.name) and party.name.casefold() == own.name.casefold()

    if is_own(likely):
        return likely if is_own(unlikely) else unlikely
    if not (likely.name or likely.iban) and unlikely.iban and as_iban(own.iban) and not is_own(unlikely):
        return unlikely
    return likely
