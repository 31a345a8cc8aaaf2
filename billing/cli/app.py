"""The command and the arguments that its subcommands share."""

from pathlib import Path
from typing import Annotated

import typer

app = typer.Typer(
    help="Bills German district heating. Each command takes the books folder first.",
    epilog="Exit status: 0 done; 1 nothing done; 2 wrong call; 3 done, but something was held.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)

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
