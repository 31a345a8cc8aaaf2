"""Which invoices a run makes."""

from datetime import date

from tests.reference.days import DAY, NEVER, Span, block_of, blocks
from tests.reference.records import Contract

CYCLE_MONTHS = {"annual": 12, "quarterly": 3, "monthly": 1}


def period_span(period: str, year_starts: int) -> Span:
    if ".." in period:
        return Span(*map(date.fromisoformat, period.split("..")))
    year, _, part = period.partition("-")
    if not part:
        return block_of(date(int(year), year_starts, 1), 12, year_starts)
    if part.startswith("Q"):
        return block_of(date(int(year), 3 * int(part[1:]), 1), 3)
    return block_of(date(int(year), int(part), 1), 1)


def billable_days(contract: Contract) -> Span | None:
    return contract.runs.overlap(Span(contract.billed_until + DAY, NEVER))


def pieces(contract: Contract, period: str) -> list[Span]:
    """The contract's pieces that end in the period."""
    asked = period_span(period, contract.year_starts)
    billable = billable_days(contract)
    if not billable or not (days := billable.overlap(asked)):
        return []
    if ".." in period:
        return [days]
    found = []
    for stretch in billable.cut_before(_cycle_changes(contract)):
        months = CYCLE_MONTHS[contract.terms_on(stretch.first)["cycle"]]
        if inside := stretch.overlap(asked):
            for block, _ in blocks(inside, months, contract.year_starts if months == 12 else 1):
                piece = block.overlap(stretch)
                if piece and asked.covers(piece.last):
                    found.append(piece)
    return found


def _cycle_changes(contract: Contract) -> list[date]:
    return [
        change.since
        for change in contract.changes
        if change.column == "cycle" and change.value != contract.terms_on(change.since - DAY)["cycle"]
    ]
