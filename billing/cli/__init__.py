"""The `heatbill` command: a thin front over the workflows."""

import sys

from billing.cli import corrections, finance, invoicing, pricing, receivables, serving
from billing.cli.app import app
from schemas.problems import HeatbillError, WrongCallError

__all__ = ["corrections", "finance", "invoicing", "main", "pricing", "receivables", "serving"]


def main() -> None:
    from billing.cli.screen import say_error

    try:
        app()
    except HeatbillError as error:
        say_error(error)
        sys.exit(2 if isinstance(error, WrongCallError) else 1)
    except OSError as error:
        say_error(HeatbillError(f"{error.filename or 'A file'} cannot be used: {error.strerror}."))
        sys.exit(1)
