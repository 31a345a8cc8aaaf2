"""Batch bookings: sums that one file shows whole and another in their parts, as camt.053 and camt.054 do."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import Any

from billing.receivables.matching.duplicates import same_account
from schemas.frames import Row

_PART = re.compile(r", part \d+$")
_PLACE = re.compile(r"(, (statement|entry|part|row|line) \d+)+$")


def has_no_counterparty(entry: Row) -> bool:
    """Whether an entry names no other account, mandate or single payment, as a batch booking does not."""
    return entry["iban"] in ("", entry["account"]) and not (entry["end_to_end_id"] or entry["mandate_id"])


def batch_bookings_among(entries: Iterable[Row], names_nobody: Callable[[Row], bool]) -> dict[int, list[Row]]:
    """The parts of each batch booking, by the id of the entry that shows its sum."""
    groups: dict[tuple[Any, ...], list[Row]] = defaultdict(list)
    possible_sums = []
    for entry in entries:
        notified = entry["format"] == "camt.054"
        if _PART.search(entry["source"]) or (notified and not has_no_counterparty(entry)):
            groups[entry["run"], entry["date"], _PART.sub("", entry["source"])].append(entry)
            if notified:
                # Some banks give each part an entry of its own.
                groups[*_file(entry), entry["date"], entry["amount"] > 0].append(entry)
        elif has_no_counterparty(entry):
            possible_sums.append(entry)
    by_sum: dict[tuple[Any, ...], list[list[Row]]] = defaultdict(list)
    for parts in groups.values():
        by_sum[parts[0]["date"], parts[0]["currency"], sum(each["amount"] for each in parts)].append(parts)
    batches: dict[int, list[Row]] = {}
    # Two more formats may each show the sum, but no format shows it twice.
    taken: set[tuple[str, int]] = set()
    for entry in possible_sums:
        for parts in by_sum.get((entry["date"], entry["currency"], entry["amount"]), ()):
            marks = {(entry["format"], each["id"]) for each in parts}
            elsewhere = _file(entry) != _file(parts[0]) and same_account(entry, parts[0])
            if elsewhere and taken.isdisjoint(marks) and names_nobody(entry):
                batches[entry["id"]] = parts
                taken |= marks
                break
    return batches


def _file(entry: Row) -> tuple[int, str]:
    return entry["run"], _PLACE.sub("", entry["source"])
