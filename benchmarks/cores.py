"""Documents from the ledger to their files on two cores, against one; and the memory that drawing them takes."""

import os
import shutil
from functools import partial
from pathlib import Path

from benchmarks.books import YEAR, write_books
from benchmarks.measure import Measured, Work, compare, measure, started_up

DAY = f"{YEAR + 1}-01-16"


def drawing(books: Path, count: int) -> Work:
    from billing.workflows.output.documents import quietly
    from billing.workflows.output.invoice_files import InvoiceFiles
    from billing.workflows.steps.session import ledger_of

    started_up()
    shutil.rmtree(books / "out", ignore_errors=True)
    return partial(InvoiceFiles(books / "out", True, quietly).draw_issued, ledger_of(books, None), range(1, count + 1))


def on_cores(cores: int, books: Path, count: int) -> Measured:
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, sorted(allowed)[:cores])
    try:
        return measure(drawing, books, count)
    finally:
        os.sched_setaffinity(0, allowed)


def run(scratch: Path, contracts: int, rounds: int) -> None:
    from billing import bill

    books = write_books(scratch / "books", contracts)
    count = bill(books, YEAR, date=DAY, documents=False).invoices.height
    two, one = (partial(on_cores, cores, books, count) for cores in (2, 1))
    compare(f"{count:,} documents on one core, against two", one, two, "at least 1.7", rounds)
    # On one core all of it happens in the process that is measured.
    few, all_of_them = (on_cores(1, books, each).peak_megabytes for each in (count // 3, count))
    print(f"peak memory for {count:,} documents: {all_of_them:.0f} MB against {few:.0f} MB for a third of them")
