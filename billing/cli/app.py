"""The command and the arguments that its subcommands share."""

from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from billing.wording.language import LANGUAGES, speaking
from billing.wording.message import Message
from schemas.problems import WrongCallError


def _speak(context: typer.Context, code: str | None) -> None:
    if code is None:
        return
    if code not in LANGUAGES:
        raise WrongCallError(Message("terminal.unknown_language", given=code, known=LANGUAGES))
    context.obj.enter_context(speaking(code))


class _CommandsWithLang(TyperGroup):
    """Gives each subcommand the `--lang` of the main command, so that it may stand before or after its name."""

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        for command in self.commands.values():
            command.params.extend(self.params)


app = typer.Typer(
    cls=_CommandsWithLang,
    help="Bills German district heating. Each command takes the books folder first.",
    epilog="Exit status: 0 done; 1 nothing done; 2 wrong call; 3 done, but something was held.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)


@app.callback()
def _shared_options(
    lang: Annotated[
        str | None,
        typer.Option(metavar="en|de", callback=_speak, expose_value=False, help="Default: HEATBILL_LANG, else en."),
    ] = None,
) -> None:
    """Declares the options that every command takes."""


Books = Annotated[Path, typer.Argument(metavar="DIR", help="The books folder.")]
Period = Annotated[str, typer.Option(metavar="P", help="2022, 2022-Q2, 2022-05 or 2022-03-01..2022-08-15.")]
Date = Annotated[str | None, typer.Option(metavar="DAY", help="The date to act on, like 2023-01-16. Default: today.")]
Out = Annotated[Path | None, typer.Option(metavar="FOLDER", help="For tables and documents. Default: under DIR/out.")]
Db = Annotated[
    str | None, typer.Option(metavar="URL", envvar="HEATBILL_DB", help="Another ledger than DIR/ledger.sqlite.")
]
Contracts = Annotated[
    list[str] | None, typer.Option("--contract", metavar="ID", help="Only this contract. Repeatable.")
]
Estimate = Annotated[bool, typer.Option("--estimate", help="Also estimate more than 31 days without a reading.")]
NoDocuments = Annotated[bool, typer.Option("--no-documents", help="Write only the tables.")]
DryRun = Annotated[bool, typer.Option("--dry-run", help="Show what would happen, and book nothing.")]
Contract = Annotated[str, typer.Argument(metavar="CONTRACT", help="A contract's id.")]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="A Dask cluster, like tcp://host:8786.")]
