"""The forms of account numbers, VAT ids and e-mail addresses."""

import re

_IBAN = re.compile(r"[A-Z]{2}[0-9]{2}[A-Z0-9]{11,30}")
MAIL_ADDRESS = r"^[A-Za-z0-9.!#$%&'*+/=?^_~-]+@[A-Za-z0-9-]+(\.[A-Za-z0-9-]+)+$"
_VAT_ID = re.compile(r"[A-Z]{2}[0-9A-Z+*]{2,}")


def as_iban(text: str) -> str:
    """Empty if it has not the form of one. Check digits are the bank's business."""
    text = "".join(text.split()).upper()
    return text if _IBAN.fullmatch(text) else ""


def as_vat_id(given: str | None) -> str | None:
    """None unless it starts with a country, without which a whole e-invoice would be refused (BR-CO-09)."""
    compact = re.sub(r"[\s.-]", "", given or "").upper()
    return compact if _VAT_ID.fullmatch(compact) else None
