"""A business letter by DIN 5008, form B."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import lru_cache

from invoices import german
from invoices.layout.blocks import Block, Facts
from invoices.layout.fonts import BOLD, REGULAR, shortened, width, wrap
from invoices.layout.marks import Box, Page, Picture, Strip
from invoices.layout.pages import paginate
from invoices.layout.pdf import pdf_of
from invoices.layout.strips import strips_of, write_facts
from invoices.layout.theme import (
    BLACK,
    BODY,
    FINE,
    GREY,
    HAIRLINE,
    LEFT,
    MM,
    NOTE,
    PAGE_HEIGHT,
    RIGHT,
    SMALL,
    WARNING,
    WHITE,
    WIDTH,
    Palette,
    Style,
    palette,
)
from invoices.logo import prepared_logo
from schemas.invoice import Sender
from schemas.supplier import Supplier

ADDRESS_WIDTH = 80 * MM
ADDRESS_TOP, ADDRESS_BOTTOM = 62.7 * MM, 90 * MM
INFO_LEFT, INFO_TOP = 125 * MM, 50 * MM
SUBJECT_TOP = 98.5 * MM
FOLD_MARKS, PUNCH_MARK = (105 * MM, 210 * MM), 148.5 * MM
LOGO_WIDTH, LOGO_HEIGHT = 65 * MM, 22 * MM
LATER_PAGES_TOP = 27 * MM


@dataclass(frozen=True)
class Letter:
    sender: Sender
    title: str
    dated: date
    blocks: Sequence[Block]
    recipient: Sequence[str] = ()
    """The lines of the address. Without any there is no window and there are no fold marks."""
    info: Facts = ()
    subtitle: str = ""
    running_head: str = ""
    """For the later pages and the file's title. The title, if empty."""
    draft: bool = False
    factur_x: bytes | None = None
    """An invoice's XML, to go inside the file."""


def render_letter(letter: Letter) -> bytes:
    """The letter as a PDF. The same letter always gives the same bytes."""
    title, author = letter.running_head or letter.title, letter.sender.supplier.name
    return pdf_of(letter_pages(letter), title=title, author=author, dated=letter.dated, factur_x=letter.factur_x)


def letter_pages(letter: Letter) -> list[Page]:
    supplier = letter.sender.supplier
    colours = palette(supplier.letterhead.colour)
    opening, footer = _opening(letter, colours), _footer(supplier)
    footer_top = PAGE_HEIGHT - 10 * MM - footer.height
    pages = paginate(
        strips_of(letter.blocks, colours), first_top=opening.height, top=LATER_PAGES_TOP, bottom=footer_top - 20
    )
    head = _running_head(letter, colours)
    for number, page in enumerate(pages, start=1):
        count = Strip()
        count.write(f"Seite {number} von {len(pages)}", FINE, LEFT, 0, WIDTH, right=True)
        page.insert(0, (0, opening if number == 1 else head))
        page += [(footer_top - 13, count), (footer_top, footer)]
        if letter.draft:
            page.insert(0, (0, _draft_mark()))
    return pages


def _opening(letter: Letter, colours: Palette) -> Strip:
    """Page 1 down to the subject."""
    strip = Strip()
    _add_letterhead(strip, letter.sender, colours)
    y = 46 * MM
    if letter.recipient:
        _add_window(strip, letter.sender.supplier, letter.recipient)
        strip.shapes += [Box(5 * MM, fold, 4 * MM, 0.3, GREY) for fold in FOLD_MARKS]
        strip.shapes.append(Box(5 * MM, PUNCH_MARK, 6 * MM, 0.3, GREY))
        y = SUBJECT_TOP
    if letter.info:
        styles = (NOTE._replace(leading=12.5), SMALL._replace(leading=12.5))
        y = max(y, write_facts(strip, letter.info, styles, INFO_LEFT, INFO_TOP, RIGHT - INFO_LEFT) + 12)
    y = strip.write(letter.title, Style(BOLD, 17, 21, colours.text), LEFT, y, WIDTH)
    strip.height = strip.write(letter.subtitle, BODY._replace(colour=GREY), LEFT, y, WIDTH) + 6
    return strip


def _add_letterhead(strip: Strip, sender: Sender, colours: Palette) -> None:
    middle, room = 25 * MM, WIDTH
    if sender.logo:
        logo = prepared_logo(sender.logo)
        scale = min(LOGO_WIDTH / logo.width, LOGO_HEIGHT / logo.height)
        across, down = logo.width * scale, logo.height * scale
        strip.shapes.append(Picture(RIGHT - across, middle - down / 2, across, down, logo))
        room -= across + 8 * MM
    name = sender.supplier.name
    style, height = _fitted([name], Style(BOLD, 16, 19, colours.text), room, 15 * MM)
    strip.write(name, style, LEFT, middle - height / 2, room)
    strip.shapes.append(Box(LEFT, 39 * MM, WIDTH, 1.5, colours.brand))


def _add_window(strip: Strip, supplier: Supplier, recipient: Sequence[str]) -> None:
    back = f"{supplier.name} · {supplier.street} · {supplier.postcode} {supplier.city}"
    size = 7 if width(back, REGULAR, 7) <= ADDRESS_WIDTH else 6
    style, height = _fitted([back], Style(REGULAR, size, size + 1.5, GREY), ADDRESS_WIDTH, 11 * MM)
    strip.write(back, style, LEFT, ADDRESS_TOP - 5 - height, ADDRESS_WIDTH)
    strip.shapes.append(Box(LEFT, ADDRESS_TOP - 4, ADDRESS_WIDTH, 0.3, HAIRLINE))
    style, _ = _fitted(recipient, Style(REGULAR, 10.5, 12.8, BLACK), ADDRESS_WIDTH, ADDRESS_BOTTOM - ADDRESS_TOP)
    y = ADDRESS_TOP
    for line in recipient:
        y = strip.write(line, style, LEFT, y, ADDRESS_WIDTH)


def _fitted(texts: Sequence[str], style: Style, across: float, down: float) -> tuple[Style, float]:
    """The largest size at which all the text fits, and its height then. A name is never cut short."""
    while True:
        height = style.leading * sum(len(wrap(text, style.font, style.size, across)) for text in texts)
        if height <= down or style.size <= 3:
            return style, height
        style = style._replace(size=style.size - 0.5, leading=(style.size - 0.5) * 1.2)


def _running_head(letter: Letter, colours: Palette) -> Strip:
    strip = Strip(shapes=[Box(LEFT, 21 * MM, WIDTH, 0.8, colours.brand)])
    subject = shortened(letter.running_head or letter.title, NOTE.font, NOTE.size, WIDTH * 0.6)
    name = shortened(letter.sender.supplier.name, BOLD, 8.5, WIDTH - width(subject, NOTE.font, NOTE.size) - 20)
    strip.write(name, Style(BOLD, 8.5, NOTE.leading, colours.text), LEFT, 15.5 * MM, WIDTH)
    strip.write(subject, NOTE, LEFT, 15.5 * MM, WIDTH, right=True)
    return strip


def _draft_mark() -> Strip:
    text, style = "ENTWURF – nicht zum Versand", Style(BOLD, 9, 15, WHITE)
    strip = Strip(shapes=[Box(LEFT, 7 * MM, WIDTH, style.leading, WARNING)])
    strip.write(text, style, LEFT + (WIDTH - width(text, style.font, style.size)) / 2, 7 * MM, WIDTH)
    return strip


@lru_cache(maxsize=8)
def _footer(supplier: Supplier) -> Strip:
    address = [supplier.name, supplier.street, f"{supplier.postcode} {supplier.city}"]
    contact = _labelled(
        ("Telefon ", supplier.phone),
        ("", supplier.email),
        ("USt-IdNr. ", supplier.vat_id),
        ("Steuernummer ", supplier.tax_number),
    )
    bank = _labelled(
        ("IBAN ", german.iban(supplier.iban)), ("BIC ", supplier.bic), ("Gläubiger-ID ", supplier.creditor_id)
    )
    strip = Strip(shapes=[Box(LEFT, 0, WIDTH, 0.4, HAIRLINE)])
    for x, room, lines in ((0, 58, address), (62, 50, contact), (116, 49, bank)):
        y = 5.0
        for line in lines:
            y = strip.write(line, FINE, LEFT + x * MM, y, room * MM)
        strip.height = max(strip.height, y)
    if legal := " · ".join(supplier.letterhead.footer):
        strip.height = strip.write(legal, FINE, LEFT, strip.height + 2, WIDTH)
    return strip


def _labelled(*pairs: tuple[str, str | None]) -> list[str]:
    return [label + value for label, value in pairs if value]
