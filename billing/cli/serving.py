"""The command that opens the web front."""

from typing import Annotated

import typer

from billing.cli.app import Books, Date, Db, app
from billing.cli.screen import say
from billing.wording.message import Message


@app.command()
def serve(
    books: Books,
    port: Annotated[int, typer.Option(metavar="N", min=0, max=65535, help="On this machine. 0 is any free one.")] = 0,
    date: Date = None,
    db: Db = None,
) -> None:
    """Open the books in a browser, on this machine only."""
    from billing.web import server

    server.serve(books, port, date, db, lambda address: say(Message("terminal.serving", address=address)))
