"""Commit, write the files, record the delivery: how a command's files are kept in step with the ledger.

A run whose files were cut off has no delivery on record, so the next run of the same command writes them too.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from billing.ledger.address import LedgerAddress
from billing.ledger.database import Ledger
from billing.ledger.issue import record_delivery
from billing.ledger.queries import undelivered_runs
from billing.workflows.output.files import ensure_writable, sweep


@dataclass(frozen=True)
class Delivery:
    """The files that a run owes, with those that earlier runs of its command still owe."""

    address: LedgerAddress
    out: Path
    run: int
    unfinished: list[int]
    """The earlier runs of the command that committed, but did not write all their files."""
    dry_run: bool

    @classmethod
    def prepare(cls, address: LedgerAddress, ledger: Ledger, run: int, command: str, out: Path, dry_run: bool) -> Self:
        """Call it before the commit, so that a folder that cannot be written stops the run while nothing is booked."""
        ensure_writable(out)
        return cls(address, out, run, undelivered_runs(ledger, command), dry_run)

    @property
    def runs(self) -> list[int]:
        """The runs whose files are owed."""
        return [self.run, *self.unfinished]

    @contextmanager
    def writing(self) -> Iterator[None]:
        """Write the files in this block, after the commit. The delivery is recorded only if the block succeeds."""
        yield
        sweep(self.out)
        if not self.dry_run:
            record_delivery(self.address, self.runs)
