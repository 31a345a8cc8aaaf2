"""Which transactions of a statement the ledger already has from another file."""

import re
from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from typing import Any

Row = dict[str, Any]
"""A transaction with the columns of the table `bank_entry`."""

_EXACT = ("account", "iban", "counterparty", "reference", "end_to_end_id", "bank_id")


def squeezed(text: str) -> str:
    """Banks differ in case, spaces, punctuation and how they write umlauts."""
    return re.sub(r"[\W_]+", "", text.casefold().replace("ä", "ae").replace("ö", "oe").replace("ü", "ue"))


class Entries:
    """Two equal transactions in one file are two. The same in two files is one, even in another format."""

    def __init__(self, stored: Iterable[Row]) -> None:
        self._exact: dict[tuple[Any, ...], list[Row]] = defaultdict(list)
        self._alike: dict[tuple[date, int, str], list[Row]] = defaultdict(list)
        self.add(stored)

    def add(self, rows: Iterable[Row]) -> None:
        for row in rows:
            self._exact[_exact_key(row)].append(row)
            self._alike[_key(row)].append(row)

    def earlier(self, of_one_file: list[Row]) -> list[Row | None]:
        """For each, the entry that it repeats."""
        taken: set[int] = set()

        def first_free(candidates: Iterable[Row]) -> Row | None:
            found = next((each for each in candidates if each["id"] not in taken), None)
            taken.update([found["id"]] if found else [])
            return found

        found = [first_free(self._exact.get(_exact_key(row), ())) for row in of_one_file]
        # Standing orders give a day thousands of one amount, so look among those of the same payer.
        by_iban: dict[tuple[date, int, str], dict[str, list[Row]]] = {}
        for at, row in enumerate(of_one_file):
            if found[at] is None and (key := _key(row)) in self._alike:
                if key not in by_iban:
                    by_iban[key] = defaultdict(list)
                    for each in self._alike[key]:
                        if each["id"] not in taken:
                            by_iban[key][each["iban"]].append(each)
                groups = by_iban[key]
                near = [groups.get(row["iban"], []), groups.get("", [])] if row["iban"] else list(groups.values())
                found[at] = first_free(
                    each for group in near for each in group if each["id"] not in taken and _could_be(row, each)
                )
        return found


def _key(row: Row) -> tuple[date, int, str]:
    return row["date"], row["amount"], row["currency"]


def _exact_key(row: Row) -> tuple[Any, ...]:
    return *_key(row), *(row[name] for name in _EXACT)


def _could_be(one: Row, other: Row) -> bool:
    """Formats keep different parts of a transaction, so only what both state can tell two apart."""

    def differ(name: str) -> bool:
        return bool(one[name] and other[name] and squeezed(one[name]) != squeezed(other[name]))

    # An account number is the end of its IBAN.
    accounts = sorted(
        (re.sub(r"\D", "", each["account"].rpartition("/")[2]).lstrip("0") for each in (one, other)), key=len
    )
    if not accounts[1].endswith(accounts[0]) or differ("end_to_end_id"):
        return False
    if one["format"] == other["format"] and differ("bank_id"):
        return False
    if one["end_to_end_id"] and other["end_to_end_id"] and one["iban"] and other["iban"]:
        return True
    short, long = sorted((squeezed(each["reference"]) for each in (one, other)), key=len)
    names = sorted((squeezed(each["counterparty"]) for each in (one, other)), key=len)
    same_payer = bool(one["iban"] and other["iban"]) or names[1].startswith(names[0])
    # "Vertrag 1" is not "Vertrag 12" cut short.
    return same_payer and re.search(rf"(?<!\d){re.escape(short)}(?!\d)" if short else "", long) is not None
