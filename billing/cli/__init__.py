"""The `heatbill` command: a thin front over the workflows."""

import sys
from contextlib import ExitStack

from billing.cli import corrections, finance, invoicing, pricing, receivables, serving
from billing.cli.app import app
from billing.cli.encoding import transliterate_output
from billing.cli.screen import say_error
from billing.wording.message import Message
from billing.wording.originals import keeping_originals
from billing.wording.system import system_reason
from schemas.problems import HeatbillError, WrongCallError

__all__ = ["corrections", "finance", "invoicing", "main", "pricing", "receivables", "serving"]


def main() -> None:
    transliterate_output()
    # `--lang` enters its language here, so that it still holds when an error is printed.
    with ExitStack() as until_exit, keeping_originals([]):
        try:
            app(obj=until_exit)
        except HeatbillError as error:
            say_error(error)
            sys.exit(2 if isinstance(error, WrongCallError) else 1)
        except OSError as error:
            say_error(HeatbillError(_unusable_file(error)))
            sys.exit(1)


def _unusable_file(error: OSError) -> Message:
    why = system_reason(error)
    if error.filename:
        return Message("terminal.file_unusable", file=error.filename, why=why)
    return Message("terminal.some_file_unusable", why=why)
