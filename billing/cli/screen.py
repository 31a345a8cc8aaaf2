"""What the commands print. Users' text is never taken for markup."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING

import typer
from rich.console import Console
from rich.text import Text as StyledText

from billing.cli.encoding import as_printed
from billing.wording.language import language
from billing.wording.message import Message, Text
from billing.wording.names import step_name, value_name
from billing.wording.values import WRITERS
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


def written(value: object, type: str) -> str:
    """A value in the current language, by one of the types that a catalogue's places have."""
    return WRITERS[type](value, language())


def grouped(number: object) -> str:
    return written(number, "grouped")


def euros(amount: object) -> str:
    return written(f"{amount:.2f}", "grouped")


def label(key: str) -> str:
    """A head of a table, or the label of a row."""
    return str(Message(f"terminal_tables.{key}"))


def status(name: str) -> str:
    """A status, kind or reason. In English it is the name that the tables have, which scripts match."""
    return name if language() == "en" else value_name(name)


def say(text: Text = "", kind: str = "", *, stderr: bool = False) -> None:
    """Print a line, after its `kind`, such as `error`, in that kind's colour."""
    start = (f"{status(kind)}: " if kind else "", _STYLES.get(kind, ""))
    Console(stderr=stderr).print(StyledText.assemble(start, str(text).translate(_CONTROLS)), soft_wrap=True)


def say_problems(problems: Iterable[Problem], *, stderr: bool = False) -> None:
    for problem in problems:
        say(str(problem), problem.severity, stderr=stderr)


def say_error(error: HeatbillError) -> None:
    if isinstance(error, BrokenBooksError):
        say_problems(error.found, stderr=True)
        say(Message("terminal.nothing_done"), stderr=True)
    else:
        say(str(error), "error", stderr=True)


def say_rest(table: "pl.DataFrame", file: str) -> None:
    """Name the file that has a table's rows beyond the first `SHOWN`."""
    if table.height > SHOWN:
        say(Message("terminal.more_in_file", count=table.height - SHOWN, file=file))


def say_warnings(warnings: "pl.DataFrame") -> None:
    from schemas.findings import as_problems

    say_problems(as_problems(warnings.head(SHOWN)))
    say_rest(warnings, "warnings.csv")


def say_held(held: "pl.DataFrame") -> None:
    for contract_id, reason, message in held.head(SHOWN).iter_rows():
        say(f"{contract_id or Message('terminal.held_without_id')} ({status(reason)}): {message}", "held")
    say_rest(held, "held.csv")


def _cell(value: object) -> str:
    type = "date" if isinstance(value, date) else "figure" if isinstance(value, Decimal) else "text"
    return "" if value is None else as_printed(written(value, type))


def say_table(header: Sequence[str], rows: Iterable[Sequence[object]], right: Sequence[int] = ()) -> None:
    """Print aligned columns, flush right at the positions in `right`. The `header` may be empty."""
    cells = [[_cell(value) for value in row] for row in (header, *rows) if row]
    widths = [max(len(row[at]) for row in cells) for at in range(len(cells[-1]))]
    for row in cells:
        aligned = (
            cell.rjust(w) if at in right else cell.ljust(w)
            for at, (cell, w) in enumerate(zip(row, widths, strict=True))
        )
        say(f"  {'  '.join(aligned)}".rstrip())


def say_run(run: "Run", *, drafts: bool) -> None:
    """The summary of a command that issues invoices."""
    for point, first_day, last_day, read_until, kwh in run.vacant.head(SHOWN).iter_rows():
        if kwh is None:
            counted = Message("terminal.vacant_unread")
        elif read_until < last_day:
            counted = Message("terminal.vacant_kwh_until", kwh=kwh, day=read_until)
        else:
            counted = Message("terminal.vacant_kwh", kwh=kwh)
        say(Message("terminal.vacant", point=point, first=first_day, last=last_day, counted=counted), "vacant")
    say_rest(run.vacant, "vacant.csv")
    invoices = run.invoices
    earlier = invoices.height - int(invoices["new"].sum())
    note = Message("terminal_tables.issued_earlier", count=earlier) if earlier else ""
    rows = [
        (label("drafts" if drafts else "invoices"), grouped(invoices.height), note),
        (label("heat"), grouped(invoices["kwh"].sum()), "kWh"),
        *((label(column), euros(invoices[column].sum()), "€") for column in ("net", "vat", "gross")),
    ]
    say_outcome(run.warnings, run.held, rows, run.out)


def say_outcome(warnings: "pl.DataFrame", held: "pl.DataFrame", rows: Sequence[Sequence[Text]], out: Path) -> None:
    """A command's summary; it ends the command with status 3 if a contract was held."""
    say_warnings(warnings)
    say_held(held)
    say_table((), [*rows, (label("held"), grouped(held.height), "")], right=[1])
    say(Message("terminal.files_in", out=out))
    if held.height:
        raise typer.Exit(PARTLY_DONE)


@contextmanager
def progress_bar() -> Iterator["Progress"]:
    from rich.progress import Progress as Bar

    console = Console(stderr=True)
    with Bar(console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task(step_name("Starting"), total=None)
        yield lambda step, done, total: bar.update(
            task, description=step_name(step), completed=done, total=total if done else None
        )
