"""The debits and refunds that went to the bank, and how a statement names them."""

from collections import defaultdict

import polars as pl

from billing.receivables.matching.batch_bookings import has_no_counterparty
from billing.receivables.matching.duplicates import squeezed
from schemas.frames import Row

_BATCH_DAYS = 7


class SentOrders:
    """The SEPA orders, each with its amount `signed` as a statement shows it."""

    def __init__(self, orders: pl.DataFrame) -> None:
        self._by_id: dict[str, Row] = {}
        self._refunds: dict[tuple[int, str], int] = {}
        batches: dict[str, list[Row]] = defaultdict(list)
        signed = orders.with_columns(signed=pl.col.amount * pl.when(kind="debit").then(1).otherwise(-1))
        for order in signed.iter_rows(named=True):
            self._by_id[squeezed(order["end_to_end_id"])] = order
            batches[order["batch_id"]].append(order)
            if order["kind"] == "refund":
                self._refunds[order["run"], order["contract_id"]] = order["id"]
        self._by_sum: dict[int, list[list[Row]]] = defaultdict(list)
        for batch in batches.values():
            self._by_sum[sum(order["signed"] for order in batch)].append(batch)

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
