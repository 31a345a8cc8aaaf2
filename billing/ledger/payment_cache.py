"""What the last comparison of the payments files with the ledger leaves for the next, so that it reads less."""

from dataclasses import asdict, dataclass
from functools import cached_property

import polars as pl
import sqlalchemy as sa

from billing.ledger.database import Ledger, frame_of, table_of
from billing.ledger.payments import BookedPayments
from schemas.accounts import CONTRACT_DATES
from schemas.id_ranges import IdRanges
from schemas.payment_files import BookedFile, FileVersion
from schemas.posting_tables import PaymentCacheRow, PaymentFileRow

_FILE, _CACHE = table_of(PaymentFileRow), table_of(PaymentCacheRow)


@dataclass(frozen=True)
class PaymentCache:
    """It keeps what it has read, so a write outdates it."""

    ledger: Ledger

    @cached_property
    def files(self) -> list[BookedFile]:
        """The files that were wholly booked at the last comparison."""
        rows = self.ledger.read(sa.select(_FILE)).sort("name").iter_rows()
        return [
            BookedFile(FileVersion(*version), IdRanges.parse(ids), first, last) for *version, ids, first, last in rows
        ]

    def files_to_skip(self, contract_ids: pl.Series) -> list[BookedFile]:
        """The files without a payment that was reversed since, or whose contract is no longer among these."""
        if not self.files or self._contracts.is_empty():
            return []
        booked = BookedPayments(self.ledger)
        dropped = self._contracts.join(contract_ids.to_frame(), on="contract_id", how="anti")["contract_id"]
        in_doubt = pl.concat([booked.reversed, booked.ids_from_files(dropped)])
        return [file for file in self.files if not file.payments.has(in_doubt).any()]

    def needing_no_row(self, contracts: pl.DataFrame, scope: pl.Series | None) -> IdRanges:
        """The payments that hold no contract if no file has them: settled ones, and those from statements.

        What is settled depends on a contract's dates, so that is forgotten where those in `contracts` are others."""
        if not (known := IdRanges.parse(self._text("needing_no_row"))).ranges:
            return known
        changed = contracts.join(self._contracts, on=contracts.columns, how="anti", nulls_equal=True)["contract_id"]
        if scope is not None:
            changed = changed.filter(changed.is_in(scope.implode()))
        return known.without(BookedPayments(self.ledger).ids_from_files(changed))

    def replace(self, files: list[BookedFile], needing_no_row: IdRanges, contracts: pl.DataFrame) -> None:
        """Store what a comparison for all `contracts`, which are rows of `CONTRACT_DATES`, has found."""
        rows = [asdict(file.version) | vars(file) | {"payments": str(file.payments)} for file in files]
        self.ledger.remove(_FILE)
        self.ledger.add(PaymentFileRow, frame_of(rows, PaymentFileRow))
        self._put("needing_no_row", str(needing_no_row))
        self._put("contracts", contracts.write_csv(include_header=False))

    def forget_settled(self, contract_ids: pl.Series) -> None:
        """Have these contracts' payments compared again. A replay may have taken one off its invoice."""
        if contract_ids.len() and (known := IdRanges.parse(self._text("needing_no_row"))).ranges:
            self._put("needing_no_row", str(known.without(BookedPayments(self.ledger).ids_from_files(contract_ids))))

    @cached_property
    def _contracts(self) -> pl.DataFrame:
        text = self._text("contracts").encode()
        return pl.read_csv(text, has_header=False, schema=CONTRACT_DATES, raise_if_empty=False)

    def _text(self, name: str) -> str:
        return "".join(self.ledger.read(sa.select(_CACHE.c.content).where(_CACHE.c.name == name))["content"])

    def _put(self, name: str, content: str) -> None:
        if content != self._text(name):
            self.ledger.remove(_CACHE, _CACHE.c.name == name)
            self.ledger.add(PaymentCacheRow, pl.DataFrame({"name": [name], "content": [content]}))
