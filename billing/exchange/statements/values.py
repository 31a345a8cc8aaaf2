"""Amounts, currencies and account numbers as banks spell them."""

import re
from dataclasses import dataclass

from billing.wording.message import Message
from schemas.identifiers import as_iban
from schemas.numbers import from_cents

EXPORT = Message("bank_statement.export")
FETCH_AGAIN = Message("bank_statement.fetch_again")

_SYMBOLS = {"€": "EUR", "EURO": "EUR", "$": "USD", "£": "GBP"}
CURRENCY = r"(?:[€$£]|(?i:euro?)|[A-Z]{3})"
_SIGNED_AMOUNT = re.compile(
    rf"(?P<sign>[-+−–]?)(?P<before>{CURRENCY})?(?P<late>[-+−–]?)(?P<digits>[0-9.,]{{1,30}})"
    rf"(?P<trailing>[-+−–]?)(?P<after>{CURRENCY})?(?P<side>[SH]?)"
)
_DIGITS = {
    mark: re.compile(rf"([0-9]{{0,15}}|[1-9][0-9]{{0,2}}(?:[{group}][0-9]{{3}}){{1,4}})(?:[{mark}]([0-9]{{0,2}})0*)?")
    for mark, group in (",.", ".,")
}


class UnreadableError(Exception):
    """A value is not what its place calls for. The reader that catches this adds file and row."""

    def __init__(self, message: Message, column: str | None = None) -> None:
        super().__init__(message)
        self.message, self.column = message, column


@dataclass(frozen=True, slots=True)
class Money:
    cents: int
    currency: str
    """Empty where none is stated."""

    @property
    def message(self) -> Message:
        """The amount with its currency, for a place in another message."""
        return Message("bank_statement.money", amount=from_cents(self.cents), currency=self.currency)


def cents(digits: str, mark: str) -> int | None:
    """An unsigned number in cents. None if it is no number under this decimal mark, or has a fraction of a cent."""
    match = _DIGITS[mark].fullmatch(digits)
    if not match or not (match[1] or match[2]):
        return None
    return int(match[1].replace(".", "").replace(",", "") + (match[2] or "").ljust(2, "0"))


def currency_code(text: str) -> str:
    return _SYMBOLS.get(text.upper(), text.upper())


def money(text: str, mark: str) -> Money | None:
    """Read an amount such as "-1.234,56 €", "12,50-" or "12,50 S"."""
    match = _SIGNED_AMOUNT.fullmatch("".join(text.replace("'", "").split()))
    if not match or (amount := cents(match["digits"], mark)) is None:
        return None
    sign = match["sign"] + match["late"] + match["trailing"] + match["side"]
    if len(sign) > 1 or (match["before"] and match["after"]):
        return None
    return Money(amount if sign in ("", "+", "H") else -amount, currency_code(match["before"] or match["after"] or ""))


def own_account(text: str) -> str:
    """The supplier's account, as an IBAN where the text gives one, so that it has one name in every format."""
    text = text.strip()
    if match := re.fullmatch(r"([0-9]{8})/([0-9]{1,10})(?: ?[A-Z]{3})?", text):
        number = match[1] + match[2].zfill(10)
        return f"DE{98 - int(number + '131400') % 97:02}{number}"
    if match := re.search(r"\bDE[0-9]{2}(?: ?[0-9]){18}(?![0-9])", text):
        return as_iban(match[0])
    return as_iban(text.rpartition("/")[2]) or text


def excerpt(text: str) -> str:
    """As much of a faulty value as a message quotes."""
    return text[:40] + "…" if len(text) > 40 else text
