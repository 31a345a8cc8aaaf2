"""Amounts, currencies and account numbers as banks spell them."""

import re
from dataclasses import dataclass

from schemas.identifiers import as_iban

EXPORT = "Export the statement from online banking as camt, MT940 or CSV."
FETCH_AGAIN = "Fetch the file from the bank again, and do not edit it."

_SYMBOLS = {"€": "EUR", "EURO": "EUR", "$": "USD", "£": "GBP"}
CURRENCY = r"(?:[€$£]|(?i:euro?)|[A-Z]{3})"
_DRESSED = re.compile(
    rf"(?P<sign>[-+−–]?)(?P<before>{CURRENCY})?(?P<late>[-+−–]?)(?P<digits>[0-9.,]{{1,30}})"
    rf"(?P<trailing>[-+−–]?)(?P<after>{CURRENCY})?(?P<side>[SH]?)"
)
_DIGITS = {
    mark: re.compile(rf"([0-9]{{0,15}}|[1-9][0-9]{{0,2}}(?:[{group}][0-9]{{3}}){{1,4}})(?:[{mark}]([0-9]{{0,2}})0*)?")
    for mark, group in (",.", ".,")
}


class UnreadableError(Exception):
    """A value is not what its place calls for. The reader that catches this adds file and row."""

    def __init__(self, message: str, column: str | None = None, remedy: str = FETCH_AGAIN) -> None:
        super().__init__(message)
        self.column = column
        self.remedy = remedy


@dataclass(frozen=True, slots=True)
class Money:
    cents: int
    currency: str
    """Empty where none is stated."""

    def __str__(self) -> str:
        whole, part = divmod(abs(self.cents), 100)
        return f"{'-' if self.cents < 0 else ''}{whole:,}.{part:02} {self.currency}".strip()


def cents(digits: str, mark: str) -> int | None:
    """Of a number without a sign. None if it is no number under this decimal mark, or has a fraction of a cent."""
    match = _DIGITS[mark].fullmatch(digits)
    if not match or not (match[1] or match[2]):
        return None
    return int(match[1].replace(".", "").replace(",", "") + (match[2] or "").ljust(2, "0"))


def currency_code(text: str) -> str:
    return _SYMBOLS.get(text.upper(), text.upper())


def money(text: str, mark: str) -> Money | None:
    """Such as "-1.234,56 €", "12,50-" or "12,50 S"."""
    match = _DRESSED.fullmatch("".join(text.replace("'", "").split()))
    if not match or (amount := cents(match["digits"], mark)) is None:
        return None
    sign = match["sign"] + match["late"] + match["trailing"] + match["side"]
    if len(sign) > 1 or (match["before"] and match["after"]):
        return None
    return Money(amount if sign in ("", "+", "H") else -amount, currency_code(match["before"] or match["after"] or ""))


def own_account(text: str) -> str:
    """As an IBAN where the text gives one, so that the same account has one name in every format."""
    text = text.strip()
    if match := re.fullmatch(r"([0-9]{8})/([0-9]{1,10})(?: ?[A-Z]{3})?", text):
        number = match[1] + match[2].zfill(10)
        return f"DE{98 - int(number + '131400') % 97:02}{number}"
    if match := re.search(r"\bDE[0-9]{2}(?: ?[0-9]){18}(?![0-9])", text):
        return as_iban(match[0])
    return as_iban(text.rpartition("/")[2]) or text


def shown(text: str) -> str:
    return f'"{text[:40]}{"…" if len(text) > 40 else ""}"'
