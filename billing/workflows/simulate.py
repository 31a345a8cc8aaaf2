"""`simulate`: settles a period with other tariffs or index values."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import polars as pl

from billing.receivables.advances import ADVANCES
from billing.settlement.corrections.resettling import without_borders
from billing.settlement.holds import HOLDS, first_holds
from billing.settlement.result import Settlement
from billing.settlement.settle import pieces_due, settle
from billing.wording.message import Message
from billing.workflows.output.tables import Codes, out_folder, publish
from billing.workflows.steps.arguments import Folder
from billing.workflows.steps.drafts import named_holds
from billing.workflows.steps.read_books import usable_books
from billing.workflows.steps.session import Session, session
from schemas.books import Books
from schemas.findings import as_problems
from schemas.frames import divide, euros, figures, wide
from schemas.period import Period
from schemas.problems import BrokenBooksError, HeatbillError, WrongCallError


@dataclass(frozen=True)
class Simulation:
    """Each frame is also in `out`, as a CSV file of its name."""

    simulation: pl.DataFrame
    held: pl.DataFrame
    out: Path
    codes: Codes = field(default_factory=dict)


def simulate(
    books: Folder,
    period: str | int,
    *,
    tariffs: Mapping[str, Folder] | None = None,
    indices: Folder | None = None,
    contracts: Iterable[str] | None = None,
    estimate: bool = False,
    out: Folder | None = None,
    db: str | None = None,
) -> Simulation:
    """Settle a period, billed or not, with today's files and again with other tariff files (by the id that each
    stands in for) or other index values. Nothing is booked."""
    asked = Period.parse(period)
    if not tariffs and not indices:
        raise WrongCallError(Message("simulation.nothing_to_compare"))
    with session(books, db, None, writes=False, contracts=contracts) as current:
        other = replace(current, books=_other_books(books, current.books, tariffs or {}, indices))
        before, after = (_settled_afresh(each, asked, estimate) for each in (current, other))
        held = named_holds(current, first_holds([before.held, after.held]))
    sums = [
        each.drafts.invoices.group_by("contract_id").agg(pl.col("kwh", "net", "gross").sum())
        for each in (before, after)
    ]
    both = sums[0].join(sums[1].drop("kwh"), on="contract_id", suffix="_simulated").sort("contract_id")
    change = pl.col.gross_simulated - pl.col.gross
    table = both.select(
        "contract_id",
        figures(both["kwh"]),
        *(euros(name) for name in ("net", "net_simulated", "gross", "gross_simulated")),
        change=euros(change),
        percent=euros(pl.when(pl.col.gross > 0).then(divide(wide(change) * 10_000, pl.col.gross.clip(lower_bound=1)))),
    )
    result = Simulation(table, held, out_folder(books, out, f"simulation-{asked.label}"))
    return publish(result)


def _other_books(folder: Folder, books: Books, tariffs: Mapping[str, Folder], indices: Folder | None) -> Books:
    if unknown := [key for key in tariffs if key not in books.tariffs]:
        raise WrongCallError(Message("simulation.unknown_tariff", tariff=unknown[0], known=list(books.tariffs)))
    files = {f"tariffs/{key}.toml": Path(file) for key, file in tariffs.items()}
    name = str(Message("simulation.indices_file", file=Path(indices).name)) if indices else ""
    if indices:
        files[name] = Path(indices)
    if missing := [file for file in files.values() if not file.is_file()]:
        raise HeatbillError(Message("simulation.no_file", file=missing[0]))
    other = usable_books(folder, {each: file.read_bytes() for each, file in files.items()})
    simulated = pl.col.file.str.starts_with(name) & bool(indices)
    if (faults := other.findings.filter(simulated, pl.col.severity == "error")).height:
        raise BrokenBooksError(as_problems(faults))
    # Simulated values displace those for the same months, also finer ones, which would be taken first.
    year, key = pl.col.period.str.head(4), ["series", "year"]
    values = other.indices.with_columns(
        year=year, months=pl.col.period.str.slice(5).replace_strict(_MONTHS, default=None)
    )
    taken = values.filter(simulated).group_by(key).agg(taken=pl.col.months.bitwise_or())
    kept = values.join(taken, on=key, how="left").filter(
        simulated | (pl.col.months & pl.col.taken.fill_null(0) != pl.col.months)
    )
    return replace(other, indices=kept.select(other.indices.columns))


# The months of each kind of period, a bit each.
_MONTHS = (
    {"": 0xFFF, "H1": 0x03F, "H2": 0xFC0}
    | {f"Q{quarter + 1}": 0b111 << 3 * quarter for quarter in range(4)}
    | {f"{month + 1:02}": 1 << month for month in range(12)}
)


def _settled_afresh(current: Session, period: Period, estimate: bool) -> Settlement:
    """The period settled as if nothing had been billed, but from the meter states that were projected when it was."""
    books = replace(current.books, charges=current.books.charges.clear())
    billed = replace(without_borders(current.billed), invoices=current.billed.invoices.clear())
    pieces = pieces_due(books, current.contracts, billed, period, estimate)
    return settle(books, billed, pieces, ADVANCES.to_frame(), HOLDS.to_frame(), current.day)
