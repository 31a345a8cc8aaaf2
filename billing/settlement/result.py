"""What a settlement gives."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import polars as pl

from schemas.billed import Drafts


@dataclass(frozen=True)
class Settlement:
    """The draft invoices, the contracts that cannot be billed, and the warnings."""

    drafts: Drafts
    held: pl.DataFrame
    """A row a contract, none of whose pieces are among the drafts: `contract`, `reason`, `message`."""
    warnings: pl.DataFrame

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        """One settlement from those of different supply points."""
        return cls(
            Drafts.joined([part.drafts for part in parts]),
            pl.concat(part.held for part in parts).sort("contract"),
            pl.concat(part.warnings for part in parts),
        )
