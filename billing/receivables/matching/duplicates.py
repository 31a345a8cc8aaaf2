"""Which transactions of a statement the ledger already has from another file."""

import re
from collections import defaultdict, deque
from collections.abc import Callable, Hashable, Iterable
from datetime import date
from itertools import islice

from schemas.frames import Row

_EXACT = ("account", "iban", "counterparty", "reference", "end_to_end_id", "bank_id")
_SIGNS, _LETTERS = re.compile(r"[\W_]+"), re.compile(r"\D+")
# Standing orders give a day thousands of one amount, so each is compared with a few that share something with it.
_COMPARED = 25


def squeezed(text: str) -> str:
    """A text without what banks differ in: case, spaces, punctuation and how they write umlauts."""
    return _SIGNS.sub("", text.casefold().replace("ä", "ae").replace("ö", "oe").replace("ü", "ue"))


def person(name: str) -> str:
    """A name in a form that is the same for "Erika Mustermann" and "MUSTERMANN, ERIKA"."""
    return "".join(sorted(map(squeezed, name.replace(",", " ").split())))


def same_account(one: Row, other: Row) -> bool:
    """Whether two entries are on the same account of the supplier's. An account number is the end of its IBAN."""
    if one["account"] == other["account"]:
        return True
    short, long = sorted((_digits(each["account"].rpartition("/")[2]).lstrip("0") for each in (one, other)), key=len)
    return long.endswith(short)


def _digits(text: str) -> str:
    return _LETTERS.sub("", text)


# What two rows may share, the most telling first. A row that lacks it gives something false.
_SHARED: tuple[Callable[[Row], Hashable], ...] = (
    lambda row: row["end_to_end_id"] and (squeezed(row["end_to_end_id"]), squeezed(row["reference"])),
    lambda row: row["iban"] and (row["iban"], squeezed(row["reference"])),
    lambda row: (person(row["counterparty"]), squeezed(row["reference"])),
    lambda row: squeezed(row["end_to_end_id"]),
    lambda row: squeezed(row["reference"]),
    lambda row: (row["iban"], _digits(row["reference"])) if row["iban"] else None,
    lambda row: row["iban"],
    lambda row: _digits(row["reference"]),
    lambda row: person(row["counterparty"]),
    lambda row: True,
)


class KnownEntries:
    """The bank entries that have been read.

    Two equal transactions in one file are two. The same in two files is one, even in another format."""

    def __init__(self, stored: Iterable[Row]) -> None:
        self._alike: dict[tuple[date, int, str], list[Row]] = defaultdict(list)
        self.add(stored)

    def add(self, rows: Iterable[Row]) -> None:
        for row in rows:
            self._alike[_key(row)].append(row)

    def earlier(self, of_one_file: list[Row]) -> tuple[dict[int, Row], dict[int, Row]]:
        """The entries that a file's transactions repeat, and those that they may repeat, by place in the file."""
        rows = {at: row for at, row in enumerate(of_one_file) if _key(row) in self._alike}
        free = {each["id"]: each for key in dict.fromkeys(map(_key, rows.values())) for each in self._alike[key]}
        repeated = _paired(rows, free, lambda row: tuple(row[name] for name in _EXACT), lambda *_: True)
        doubted: dict[int, Row] = {}
        for found, fits in ((repeated, _is_same), (doubted, _may_be_same)):
            for shared in _SHARED:
                found |= _paired(rows, free, shared, fits)
        return repeated, doubted


def _key(row: Row) -> tuple[date, int, str]:
    return row["date"], row["amount"], row["currency"]


def _paired(
    rows: dict[int, Row], free: dict[int, Row], shared: Callable[[Row], Hashable], fits: Callable[[Row, Row], bool]
) -> dict[int, Row]:
    """Pairs of a row and a free entry that share something and fit. Both are taken out of their dictionaries."""
    groups: dict[Hashable, deque[Row]] = defaultdict(deque)
    for each in free.values() if rows else ():
        if mark := shared(each):
            groups[_key(each), mark].append(each)
    pairs = {}
    for at, row in list(rows.items()) if groups else ():
        group = groups.get((_key(row), shared(row)), deque())
        place = next((place for place, each in enumerate(islice(group, _COMPARED)) if fits(row, each)), None)
        if place is not None:
            pairs[at] = group[place]
            del free[group[place]["id"]], group[place], rows[at]
    return pairs


def _told_apart(one: Row, other: Row) -> bool:
    """Formats keep different parts of a transaction, so only what both state can tell two apart."""

    def differ(name: str) -> bool:
        return bool(one[name] and other[name] and squeezed(one[name]) != squeezed(other[name]))

    return (
        bool(one["iban"] and other["iban"] and one["iban"] != other["iban"])
        or (one["format"] == other["format"] and differ("bank_id"))
        or differ("end_to_end_id")
        or not same_account(one, other)
    )


def _same_payer(one: Row, other: Row) -> bool:
    if one["iban"] and other["iban"]:
        return True
    short, long = sorted((squeezed(each["counterparty"]) for each in (one, other)), key=len)
    return long.startswith(short) or person(one["counterparty"]) == person(other["counterparty"])


def _same_text(one: Row, other: Row) -> bool:
    short, long = sorted((squeezed(each["reference"]) for each in (one, other)), key=len)
    start = long.find(short)
    end = start + len(short)
    # "Vertrag 1" is not "Vertrag 12" cut short.
    return not short or (start >= 0 and not long[start - 1 : start].isdigit() and not long[end : end + 1].isdigit())


def _is_same(one: Row, other: Row) -> bool:
    if _told_apart(one, other) or not _same_payer(one, other):
        return False
    return all(each["end_to_end_id"] and each["iban"] for each in (one, other)) or _same_text(one, other)


def _may_be_same(one: Row, other: Row) -> bool:
    """Another format may cut or reword a text or a name. So may another layout of CSV."""
    if one["format"] == other["format"] != "csv" or _told_apart(one, other):
        return False
    short, long = sorted((_digits(each["reference"]) for each in (one, other)), key=len)
    if not _same_payer(one, other):
        return bool(short) and _same_text(one, other)
    return short in long and all(each["iban"] or each["counterparty"] for each in (one, other))
