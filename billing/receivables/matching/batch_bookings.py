"""Sums that one file shows whole and another in their parts, as camt.053 and camt.054 do."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import Any

from billing.receivables.matching.duplicates import same_account
from schemas.frames import Row

_PART = re.compile(r", part \d+$")
_PLACE = re.compile(r"(, (statement|entry|part|row|line) \d+)+$")


def is_bare(entry: Row) -> bool:
    """A sum has no other side."""
    return entry["iban"] in ("", entry["account"]) and not (entry["end_to_end_id"] or entry["mandate_id"])


def lumps_among(entries: Iterable[Row], names_nobody: Callable[[Row], bool]) -> dict[int, list[Row]]:
    """The parts of each sum, by its id."""
    groups: dict[tuple[Any, ...], list[Row]] = defaultdict(list)
    bare = []
    for entry in entries:
        notified = entry["format"] == "camt.054"
        if _PART.search(entry["source"]) or (notified and not is_bare(entry)):
            groups[entry["run"], entry["date"], _PART.sub("", entry["source"])].append(entry)
            if notified:
                # Some banks give each part an entry of its own.
                groups[*_file(entry), entry["date"], entry["amount"] > 0].append(entry)
        elif is_bare(entry):
            bare.append(entry)
    by_sum: dict[tuple[Any, ...], list[list[Row]]] = defaultdict(list)
    for parts in groups.values():
        by_sum[parts[0]["date"], parts[0]["currency"], sum(each["amount"] for each in parts)].append(parts)
    lumps: dict[int, list[Row]] = {}
    # Two more formats may each show the sum, but no format shows it twice.
    taken: set[tuple[str, int]] = set()
    for entry in bare:
        for parts in by_sum.get((entry["date"], entry["currency"], entry["amount"]), ()):
            marks = {(entry["format"], each["id"]) for each in parts}
            elsewhere = _file(entry) != _file(parts[0]) and same_account(entry, parts[0])
            if elsewhere and taken.isdisjoint(marks) and names_nobody(entry):
                lumps[entry["id"]] = parts
                taken |= marks
                break
    return lumps


def _file(entry: Row) -> tuple[int, str]:
    return entry["run"], _PLACE.sub("", entry["source"])
