"""MT940 files into statements.

The grammar of an entry line is the mt-940 library's. Fields and statements are split here, since the library
merges statements, keeps no line numbers, and passes over a tag that it does not know.
"""

import calendar
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import date

from mt940 import tags

from billing.books.limits import broken
from billing.exchange.statements.checks import BankStatement, add_fault, bank_file
from billing.exchange.statements.mt940_details import with_details
from billing.exchange.statements.remittance import given
from billing.exchange.statements.values import FETCH_AGAIN, Money, UnreadableError, cents, excerpt, own_account
from billing.wording.message import Message
from schemas.bank import BankFile, Transaction
from schemas.problems import BrokenBooksError, Problem

_TAG = re.compile(r":(20|21|25P?|28C?|13D?|34F|6[02][FM]?|61|64|65|86|90[CD]|NS):")
_ENTRY = re.compile(tags.Statement.pattern, tags.Statement.RE_FLAGS)
_BALANCE = re.compile(r"([CD])[0-9]{6}([A-Z]{3})([0-9,]+)")
# RC takes a credit back, RD a debit.
_SIGNS = {"C": 1, "D": -1, "RC": -1, "RD": 1}


@dataclass(slots=True)
class _Field:
    tag: str
    row: int
    lines: list[str]


def is_mt940(text: str) -> bool:
    head = text[: 1 << 16]
    return all(re.search(rf"(?m)(?:^|@@|\{{4:|\x01):{tag}:", head) for tag in ("(?:20|25)", "(?:60[FM]?|61|34F)"))


def read_mt940(name: str, text: str) -> BankFile:
    statements: list[BankStatement] = []
    faults: list[Problem] = []
    account = previous = ""
    current: BankStatement | None = None
    for field in _fields(text):
        if field.tag in ("34F", "90C", "90D"):
            message = Message("mt940.is_mt942")
            raise broken(name, message, Message("mt940.fetch_mt940"), row=field.row)
        try:
            if field.tag.startswith("25"):
                account = own_account(field.lines[0])
            elif field.tag.startswith("60"):
                current = BankStatement(len(statements) + 1, field.row, account, final=True)
                statements.append(current)
                current.opening = _balance(field)
            elif field.tag == "61" or field.tag.startswith("62"):
                if current is None:
                    raise UnreadableError(Message("mt940.no_opening_balance"))
                if field.tag == "61":
                    currency = current.opening.currency if current.opening else ""
                    current.transactions.append(_entry(field, currency, f"{name}, row {field.row}"))
                else:
                    current.closing, current = _balance(field), None
            elif field.tag == "86" and previous == "61" and current and not faults:
                current.transactions[-1] = with_details(current.transactions[-1], field.lines)
        except UnreadableError as error:
            add_fault(faults, Problem("fatal", error.message, FETCH_AGAIN, name, field.row, f":{field.tag}:"))
        previous = previous if field.tag == "NS" else field.tag
    if faults:
        raise BrokenBooksError(faults)
    for statement in statements:
        if statement.closing is None:
            message = Message("mt940.cut_off", statement=statement.label)
            raise broken(name, message, FETCH_AGAIN, row=statement.row)
    if not statements:
        raise broken(name, Message("mt940.no_statement"), FETCH_AGAIN)
    return bank_file(name, "mt940", statements)


def _fields(text: str) -> Iterator[_Field]:
    if "@@:25:" in text:
        text = text.replace("@@", "\n")
    field = _Field("", 0, [])
    for row, line in enumerate(text.split("\n"), 1):
        line = line.strip("\r\x01\x03\ufeff")
        if line.startswith(("{", "-}")):
            line = line.partition("{4:")[2] or line
        tag = _TAG.match(line)
        # A text may wrap so that a line begins like ":20:15". A new statement never follows an entry's text.
        in_text = field.tag == "86" and tag and tag[1][0] in "123" and re.match(r":\d\d:\d\d(?!\w)", line)
        if tag and tag[1] == field.tag == "86":
            field.lines.append(line[tag.end() :])
        elif tag and not in_text:
            yield field
            field = _Field(tag[1], row, [line[tag.end() :]])
        elif line:
            field.lines.append(line)
    yield field


def _balance(field: _Field) -> Money:
    text = field.lines[0].strip().removesuffix("-")
    match = _BALANCE.fullmatch(text)
    if not match or (amount := cents(match[3], ",")) is None:
        raise UnreadableError(Message("mt940.bad_balance", text=excerpt(text)))
    return Money(amount * _SIGNS[match[1]], match[2])


def _entry(field: _Field, currency: str, source: str) -> Transaction:
    text = field.lines[0].strip()
    match = _ENTRY.match(text)
    # Without the type after it, the amount may have ended early, as in 12.50.
    if not match or not match["id"] or (amount := cents(match["amount"], ",")) is None:
        raise UnreadableError(Message("mt940.bad_entry", text=excerpt(text)))
    day, mark = _booking_day(match), match["status"].upper()
    reference = given(text.partition("//")[2])
    return Transaction(
        date=day,
        amount=amount * _SIGNS[mark],
        currency=currency,
        source=source,
        # A short reference is a counter, and a long one may be unique only within its day.
        bank_id=f"{day}/{reference}" if len(reference.strip("0")) >= 8 else "",
        returned=mark.startswith("R") or match["id"].upper() == "NRTI",
    )


def _day(year: int, month: int, day: int) -> date:
    # Interest is valued on 30 February.
    return date(year, month, min(day, calendar.monthrange(year, 2)[1]) if month == 2 and day <= 30 else day)


def _booking_day(match: re.Match[str]) -> date:
    """An entry's booking day. It has no year of its own, so it takes the one nearest to the value date."""
    with suppress(ValueError):
        year, month = int(match["year"]), int(match["month"])
        year += 2000 if year < 70 else 1900
        valued = _day(year, month, int(match["day"]))
        if not (match["entry_month"] or "").strip():
            return valued
        booked = int(match["entry_month"])
        return _day(year + (month - booked > 6) - (booked - month > 6), booked, int(match["entry_day"] or ""))
    raise UnreadableError(Message("mt940.bad_day", text=match.string[:10]))
