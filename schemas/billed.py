"""What passes between the settlement and the ledger."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

import polars as pl

from schemas.frames import in_order

# Where every column is wanted, the optimiser has nothing to gain, and takes longer than a small run's rows.
_AS_WRITTEN = pl.QueryOptFlags.none()
DETAILS = ("lines", "vat_totals", "meter_uses", "deductions", "emissions")
# The columns of an invoice that hold the key of a snapshot.
SNAPSHOT_COLUMNS = ("sender", "changes", "plan", "disclosed")


def snapshot_keys(invoices: pl.DataFrame, lines: pl.DataFrame) -> list[str]:
    columns = [lines["derivation"], *(invoices[name] for name in SNAPSHOT_COLUMNS if name in invoices)]
    return sorted({key for column in columns for key in column.drop_nulls().unique()})


@dataclass(frozen=True)
class Billed:
    """What standing invoices have already billed."""

    invoices: pl.DataFrame
    """`id`, `number`, `contract_id`, `supply_point`, `kind`, `first_day`, `last_day`, `issued_on`, `period`
    and `estimated`."""
    projections: pl.DataFrame
    """Their projected meter states: `number`, `contract_id`, `supply_point`, `meter_id`, `side`, `kind`, `value`,
    and `at`, the day at whose end it holds. Each is exactly `base` + `offset` kWh."""
    charges: pl.DataFrame
    """`number`, `contract_id`, `date`, `fee` and the `amount` as it was entered."""
    borders: pl.DataFrame | None = None
    """The meter states that new invoices must join, with the same columns. They are read for the days to be settled,
    and a settlement refuses to go without them."""


@dataclass(frozen=True)
class Drafts:
    """Invoices as the ledger's tables hold them. Each detail names its invoice by `piece`, and stands in order.

    The details are lazy, so that a run pays only for the columns that it writes.
    """

    invoices: pl.DataFrame
    lines: pl.LazyFrame
    vat_totals: pl.LazyFrame
    meter_uses: pl.LazyFrame
    deductions: pl.LazyFrame
    emissions: pl.LazyFrame
    snapshots: Mapping[str, str]
    """What many invoices share, as JSON under its hash: the sender, the derivation of a price."""

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        """In the order of the pieces, which must all differ."""
        return cls(
            invoices=in_order(pl.concat((part.invoices for part in parts), how="diagonal_relaxed"), pl.col.piece),
            snapshots={key: content for part in parts for key, content in part.snapshots.items()},
            **{name: pl.concat((getattr(part, name) for part in parts), how="diagonal_relaxed") for name in DETAILS},
        )

    @classmethod
    def merged(cls, parts: Sequence[Self]) -> Self:
        """Drafts from several settlements, by contract and period; an earlier part's come first within those."""
        heads = pl.concat(
            part.invoices.select(
                "contract_id", "first_day", "last_day", "replaces", piece=pl.col.piece.cast(pl.Int64), part=at
            )
            for at, part in enumerate(parts)
        )
        # A replacement follows its cancellation, even if it starts later or ends earlier.
        days = (
            pl.when(pl.col.replaces.is_not_null()).then(pl.col(day).first().over("replaces")).otherwise(day)
            for day in ("first_day", "last_day")
        )
        order = heads.sort("contract_id", *days, "part").with_row_index("new")
        renumbered = []
        for at, part in enumerate(parts):
            places = order.filter(part=at)
            piece = pl.col.piece.cast(pl.Int64).replace_strict(places["piece"], places["new"], return_dtype=pl.UInt32)
            details = {name: getattr(part, name).collect().with_columns(piece).lazy() for name in DETAILS}
            renumbered.append(replace(part, invoices=part.invoices.with_columns(piece), **details))
        return cls.joined(renumbered)

    def batches(self, size: int) -> Iterator[Self]:
        """Each with its own details and snapshots alone, found without a search through all the rest."""
        details = {
            name: in_order(getattr(self, name).collect(optimizations=_AS_WRITTEN), pl.col.piece) for name in DETAILS
        }
        for invoices in self.invoices.iter_slices(size):
            ends = pl.Series([invoices["piece"][0], invoices["piece"][-1] + 1])
            own = {}
            for name, rows in details.items():
                first, after = rows["piece"].search_sorted(ends.cast(rows["piece"].dtype))
                own[name] = rows.slice(first, after - first)
            keys = snapshot_keys(invoices, own["lines"])
            lazy = {name: rows.lazy() for name, rows in own.items()}
            yield replace(self, invoices=invoices, snapshots={key: self.snapshots[key] for key in keys}, **lazy)

    def collected(self) -> Self:
        """With the details worked out, so that they can go to another process."""
        return replace(self, **{name: getattr(self, name).collect().lazy() for name in DETAILS})

    def only(self, invoices: pl.DataFrame) -> Self:
        """With these invoices, and the details of no others."""
        kept = pl.col.piece.is_in(invoices["piece"].implode())
        return replace(self, invoices=invoices, **{name: getattr(self, name).filter(kept) for name in DETAILS})
