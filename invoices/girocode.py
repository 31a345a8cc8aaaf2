"""The GiroCode: a SEPA credit transfer as a QR code, by EPC069-12."""

from collections.abc import Sequence
from decimal import Decimal

import segno

from schemas.supplier import Supplier

SMALLEST = Decimal("0.01")
LARGEST = Decimal("999999999.99")
MOST_BYTES = 331


def girocode_payload(payee: Supplier, amount: Decimal, reference: str) -> str | None:
    """What the code says, or None for an amount that it cannot carry."""
    if not SMALLEST <= amount <= LARGEST:
        return None
    # Version 002 needs no BIC, and character set 1 is UTF-8. The empty fields are purpose and structured reference.
    fields = ("BCD", "002", "1", "SCT", payee.bic or "", _field(payee.name, 70), payee.iban, f"EUR{amount:.2f}", "", "")
    payload = "\n".join((*fields, _field(reference, 140)))
    return payload.encode()[:MOST_BYTES].decode(errors="ignore")


def girocode_modules(payload: str) -> Sequence[bytearray]:
    """The code's rows, with 1 for a dark module."""
    # The standard prescribes level M. Choosing the best mask would take five times as long as all the rest.
    return segno.make_qr(payload.encode(), error="m", mode="byte", mask=2, boost_error=False).matrix


def _field(text: str, length: int) -> str:
    return " ".join(text.split())[:length]
