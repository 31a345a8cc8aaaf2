"""Finished invoices, against a bare ReportLab canvas that draws the same text in the same fonts."""

import pickle
from functools import partial
from pathlib import Path

from benchmarks.books import YEAR, write_books
from benchmarks.measure import Work, compare, measure


def product(records: Path) -> Work:
    from invoices.invoice_pdf import render_invoice
    from invoices.layout.fonts import letters

    invoices = pickle.loads(records.read_bytes())
    # Reads the font files, as the baseline does before its clock starts. Subsets and profile are made on the clock.
    letters()

    def work() -> None:
        for invoice in invoices:
            render_invoice(invoice)

    return work


def baseline(texts: Path) -> Work:
    """Given every line of text and its place. It draws no rules, code or chart, and attaches nothing."""
    import font_source_sans_pro
    from reportlab import rl_config
    from reportlab.pdfbase import pdfmetrics
    from reportlab.pdfbase.ttfonts import TTFont
    from reportlab.pdfgen.canvas import Canvas

    from invoices.layout.fonts import BOLD, REGULAR

    documents = pickle.loads(texts.read_bytes())
    # Both save ReportLab work: no second encoding of its streams, and no unused letters in its subsets.
    rl_config.useA85 = 0
    for name in (REGULAR, BOLD):
        pdfmetrics.registerFont(TTFont(name, font_source_sans_pro.font_files_ttf[name], asciiReadable=False))

    def work() -> None:
        for pages in documents:
            canvas = Canvas("")
            for page in pages:
                selected = None
                for x, y, text, font in page:
                    if font != selected:
                        canvas.setFont(*(selected := font))
                    canvas.drawString(x, y, text)
                canvas.showPage()
            canvas.getpdfdata()  # type: ignore[no-untyped-call]

    return work


def run(scratch: Path, contracts: int, rounds: int) -> None:
    from billing import bill
    from billing.ledger.queries import INVOICE, stored
    from billing.workflows.output.invoice_records import invoice_records
    from billing.workflows.steps.session import ledger_of
    from invoices.invoice_pdf import invoice_letter, render_invoice
    from invoices.layout.letter import letter_pages
    from invoices.layout.theme import PAGE_HEIGHT

    books = write_books(scratch / "books", contracts)
    bill(books, YEAR, date=f"{YEAR + 1}-01-16", plan=True, documents=False)
    with ledger_of(books, None).reading() as ledger:
        ids = ledger.read(INVOICE.select().with_only_columns(INVOICE.c.id))["id"].to_list()
        invoices = list(invoice_records(stored(ledger, ids)))
    documents = [
        [
            [
                (x, PAGE_HEIGHT - top - down, text, (style.font, style.size))
                for top, strip in page
                for x, down, text, style in strip.texts
            ]
            for page in letter_pages(invoice_letter(invoice))
        ]
        for invoice in invoices
    ]
    records, texts = scratch / "records.pickle", scratch / "texts.pickle"
    records.write_bytes(pickle.dumps(invoices))
    texts.write_bytes(pickle.dumps(documents))
    largest = max(len(render_invoice(invoice)) for invoice in invoices)
    title = f"{len(invoices):,} invoices of {sum(map(len, documents)):,} pages, the largest {largest / 1000:.0f} KB"
    compare(title, partial(measure, product, records), partial(measure, baseline, texts), "1.5", rounds)
