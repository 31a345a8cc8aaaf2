"""The faults in a contract's IBAN and mandate that keep it out of a SEPA file."""

from datetime import date

from billing.wording.message import Message
from schemas.identifiers import is_sepa_id


def iban_fault(iban: str | None) -> Message | None:
    from schwifty import IBAN

    if not iban:
        return Message("orders.no_iban")
    return None if IBAN(iban, allow_invalid=True).is_valid else Message("orders.invalid_iban", iban=iban)


def mandate_fault(mandate_id: str, signed_on: date | None, day: date) -> Message | None:
    if not is_sepa_id(mandate_id):
        return Message("orders.invalid_mandate_id", mandate_id=mandate_id)
    return Message("orders.no_mandate_date") if signed_on is None or signed_on > day else None
