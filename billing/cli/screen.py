"""What the commands print. Users' text is never taken for markup."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import typer
from rich.console import Console
from rich.text import Text

from schemas.problems import BrokenBooksError, HeatbillError, Problem

if TYPE_CHECKING:
    import polars as pl

    from billing.workflows.output.documents import Progress
    from billing.workflows.output.run import Run

SHOWN = 20
PARTLY_DONE = 3
_STYLES = {
    "fatal": "bold red",
    "error": "red",
    "warning": "yellow",
    "held": "red",
    "vacant": "yellow",
    "decide": "red",
    "difference": "red",
}
# A cell may hold anything, and a terminal would obey its control characters.
_CONTROLS = dict.fromkeys([*range(10), *range(11, 32), *range(127, 160)], " ")


def say(text: str = "", label: str = "", *, stderr: bool = False) -> None:
    line = Text.assemble((f"{label}: " if label else "", _STYLES.get(label, "")), text.translate(_CONTROLS))
    Console(stderr=stderr).print(line, soft_wrap=True)


def say_problems(problems: Iterable[Problem], *, stderr: bool = False) -> None:
    for problem in problems:
        say(str(problem), problem.severity, stderr=stderr)


def say_error(error: HeatbillError) -> None:
    if isinstance(error, BrokenBooksError):
        say_problems(error.found, stderr=True)
        say("Nothing was done.", stderr=True)
    else:
        say(str(error), "error", stderr=True)


def say_findings(found: "pl.DataFrame", rest: str = "warnings.csv", at_most: int = SHOWN) -> None:
    from schemas.findings import as_problems

    say_problems(as_problems(found.head(at_most)))
    if found.height > at_most:
        say(f"… and {found.height - at_most:,} more: see {rest}.")


def say_held(held: "pl.DataFrame") -> None:
    for contract_id, reason, message in held.head(SHOWN).iter_rows():
        say(f"{contract_id or 'a contract without an id'} ({reason}): {message}", "held")
    if held.height > SHOWN:
        say(f"… and {held.height - SHOWN:,} more: see held.csv.")


def say_table(header: Sequence[str], rows: Iterable[Sequence[object]], right: Sequence[int] = ()) -> None:
    cells = [["" if cell is None else str(cell) for cell in row] for row in (header, *rows) if row]
    widths = [max(len(row[at]) for row in cells) for at in range(len(cells[-1]))]
    for row in cells:
        aligned = (
            cell.rjust(w) if at in right else cell.ljust(w)
            for at, (cell, w) in enumerate(zip(row, widths, strict=True))
        )
        say(f"  {'  '.join(aligned)}".rstrip())


def say_run(run: "Run", noun: str) -> None:
    for point, first_day, last_day, read_until, kwh in run.vacant.head(SHOWN).iter_rows():
        counted = "not read since" if kwh is None else f"{kwh} kWh{f' up to {read_until}' * (read_until < last_day)}"
        say(f"{point} has no contract from {first_day} to {last_day}: {counted}.", "vacant")
    if run.vacant.height > SHOWN:
        say(f"… and {run.vacant.height - SHOWN:,} more: see vacant.csv.")
    invoices = run.invoices
    earlier = invoices.height - int(invoices["new"].sum())
    rows = [
        (noun, f"{invoices.height:,}", f"{earlier:,} of them issued earlier" if earlier else ""),
        ("Heat", f"{invoices['kwh'].sum():,}", "kWh"),
        *((name, f"{invoices[name.lower()].sum():,.2f}", "€") for name in ("Net", "VAT", "Gross")),
    ]
    say_outcome(run.warnings, run.held, rows, run.out)


def say_outcome(warnings: "pl.DataFrame", held: "pl.DataFrame", rows: Sequence[Sequence[str]], out: Path) -> None:
    """A command's summary; it ends the command with status 3 if a contract was held."""
    say_findings(warnings)
    say_held(held)
    say_table((), [*rows, ("Held", f"{held.height:,}", "")], right=[1])
    say(f"The files are in {out}")
    if held.height:
        raise typer.Exit(PARTLY_DONE)


@contextmanager
def progress_bar() -> Iterator["Progress"]:
    from rich.progress import Progress as Bar

    console = Console(stderr=True)
    with Bar(console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task("Starting", total=None)
        yield lambda step, done, total: bar.update(
            task, description=step, completed=done, total=total if done else None
        )
