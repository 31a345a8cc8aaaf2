"""Whether a row of the payments files and a bank entry are one payment, whichever of them was read first."""

from collections import defaultdict
from collections.abc import Iterable

import polars as pl

from schemas.frames import Row

SAME_PAYMENT_DAYS = 5
IN_CASH = pl.col.reference.str.contains(r"(?i)\b(bar|barzahlung|kasse|cash)\b").alias("cash")


def same_payments(rows: Iterable[Row], from_bank: Iterable[Row]) -> list[tuple[int, int]]:
    """The ids of each row and bank entry that may be one payment, the nearest in time first.

    They are of one contract and amount and a few days apart at most, and the row was not paid in `cash`."""
    alike = defaultdict(list)
    for entry in from_bank:
        alike[entry["contract_id"], entry["amount"]].append(entry)
    pairs = sorted(
        (apart, row["id"], entry["id"])
        for row in rows
        if not row["cash"]
        for entry in alike.get((row["contract_id"], row["amount"]), ())
        if (apart := abs((row["date"] - entry["date"]).days)) <= SAME_PAYMENT_DAYS
    )
    return [(row, entry) for _, row, entry in pairs]
