"""The jobs of a dispatch. They run in workers, which import neither Polars nor the ledger."""

from pathlib import Path
from typing import TYPE_CHECKING

from billing.workflows.output.files import output_errors, write_bytes

if TYPE_CHECKING:
    from invoices.mail import Mail


def write_print_file(path: Path, letters: list[Path]) -> int:
    from invoices.print_file import merged

    with output_errors(path):
        write_bytes(path, merged(letter.read_bytes() for letter in letters))
    return len(letters)


def write_mails(mails: list[tuple[Path, Path, "Mail"]]) -> int:
    from invoices.mail import render_mail

    for path, document, mail in mails:
        with output_errors(path):
            attached = {
                each.name: each.read_bytes() for each in (document, document.with_suffix(".xml")) if each.exists()
            }
        write_bytes(path, render_mail(mail, attached))
    return len(mails)
