"""The debits and refunds that went to the bank, and how a statement names them."""

import re
from collections import defaultdict
from contextlib import suppress
from datetime import date, timedelta

import polars as pl

from billing.receivables.matching.batch_bookings import has_no_counterparty
from billing.receivables.matching.duplicates import squeezed
from schemas.frames import Row

_BATCH_DAYS = 7
# Squeezed, an end-to-end id ends in its order's id, and a batch id in its due date.
_END_TO_END_ID = re.compile("hb[0-9]{8}e([0-9]{8,18})")
_BATCH_ID = re.compile("hb[0-9]{9,}b([0-9]{2})([0-9]{2})([0-9]{2})")


def order_ids(entries: list[Row]) -> set[int]:
    """The ids of the orders that these entries may name."""
    return {int(found[1]) for each in entries if (found := _END_TO_END_ID.fullmatch(squeezed(each["end_to_end_id"])))}


def batch_days(entries: list[Row]) -> set[date]:
    """The due dates of the batches that these entries may be."""
    unnamed = {entry["date"] for entry in entries if has_no_counterparty(entry)}
    days = {day - timedelta(before) for day in unnamed for before in range(_BATCH_DAYS + 1)}
    for entry in entries:
        for year, month, day in _BATCH_ID.findall(squeezed(entry["batch_id"] + entry["reference"])):
            with suppress(ValueError):
                days.add(date(2000 + int(year), int(month), int(day)))
    return days


def _signed(orders: pl.DataFrame) -> list[Row]:
    return orders.with_columns(signed=pl.col.amount * pl.when(kind="debit").then(1).otherwise(-1)).to_dicts()


class SentOrders:
    """Some single SEPA orders and some whole batches, each order with its amount `signed` as a statement shows it."""

    def __init__(self, single: pl.DataFrame, in_batches: pl.DataFrame) -> None:
        self._by_id = {squeezed(order["end_to_end_id"]): order for order in _signed(single)}
        self._refunds: dict[tuple[int, str], int] = {}
        batches: dict[str, list[Row]] = defaultdict(list)
        for order in _signed(in_batches):
            batches[order["batch_id"]].append(order)
        self._by_sum: dict[int, list[list[Row]]] = defaultdict(list)
        for batch in batches.values():
            self._by_sum[sum(order["signed"] for order in batch)].append(batch)

    def add_refunds(self, orders: pl.DataFrame) -> None:
        """Make these refunds' orders known to `order_behind`."""
        self._refunds |= {(run, of): id for run, of, id in orders.select("run", "contract_id", "id").iter_rows()}

    def order_of(self, entry: Row) -> Row | None:
        return self._by_id.get(squeezed(entry["end_to_end_id"]))

    def order_behind(self, refund: Row) -> int | None:
        """The id of a booked refund's order, unless it was paid out by other means."""
        return self._refunds.get((refund.get("run", 0), refund["contract_id"]))

    def batch_of(self, entry: Row, names_nobody: bool) -> list[Row] | None:
        """The orders that a bank has booked as one sum."""
        if entry["returned"] or not (batches := self._by_sum.get(entry["amount"])):
            return None
        said = squeezed(entry["batch_id"] + entry["reference"])
        named = [batch for batch in batches if squeezed(batch[0]["batch_id"]) in said]
        if not named and names_nobody and has_no_counterparty(entry):
            near = (batch for batch in batches if 0 <= (entry["date"] - batch[0]["due"]).days <= _BATCH_DAYS)
            named = [batch for batch in near if len(batch) > 1]
        return named[0] if len(named) == 1 else None
