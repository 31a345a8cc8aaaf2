"""The forms of account numbers, SEPA ids, VAT ids and e-mail addresses."""

import re

_IBAN = re.compile(r"[A-Z]{2}[0-9]{2}[A-Z0-9]{11,30}")
SEPA_CHARACTERS = r"A-Za-z0-9/?:().,'+ -"
_SEPA_ID = re.compile(rf"[{SEPA_CHARACTERS}]{{1,35}}")
MAIL_ADDRESS = r"^[A-Za-z0-9.!#$%&'*+/=?^_~-]+@[A-Za-z0-9-]+(\.[A-Za-z0-9-]+)+$"
_VAT_ID = re.compile(r"[A-Z]{2}[0-9A-Z+*]{2,}")


def as_iban(text: str) -> str:
    """An IBAN without spaces; empty if the text has not its form. Check digits are the bank's business."""
    text = "".join(text.split()).upper()
    return text if _IBAN.fullmatch(text) else ""


def is_sepa_id(text: str) -> bool:
    """Whether banks take it as the id of a mandate, a payment or a file. An id is never transliterated."""
    return bool(_SEPA_ID.fullmatch(text)) and text == text.strip(" /") and "//" not in text


def as_vat_id(given: str | None) -> str | None:
    """A compact VAT id. None without a country, for which a whole e-invoice would be refused (BR-CO-09)."""
    compact = re.sub(r"[\s.-]", "", given or "").upper()
    return compact if _VAT_ID.fullmatch(compact) else None
