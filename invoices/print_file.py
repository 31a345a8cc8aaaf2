"""Letters merged into one PDF for a duplex printer."""

from collections.abc import Iterable
from contextlib import ExitStack
from io import BytesIO

import pikepdf

from invoices.layout.theme import PAGE_HEIGHT, PAGE_WIDTH


def merged(letters: Iterable[bytes]) -> bytes:
    """One PDF in which each letter starts on a front page. Only the pages are taken, not the XML."""
    with ExitStack() as opened, pikepdf.new() as whole:
        for letter in letters:
            # The pages are read from their source when the whole is saved.
            pages = opened.enter_context(pikepdf.open(BytesIO(letter))).pages
            whole.pages.extend(pages)
            if len(pages) % 2:
                whole.add_blank_page(page_size=(PAGE_WIDTH, PAGE_HEIGHT))
        whole.save(content := BytesIO(), deterministic_id=True)
    return content.getvalue()
