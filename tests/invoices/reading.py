"""Reading a PDF back, as a customer or an envelope would see it."""

import re
from io import BytesIO
from typing import NamedTuple

from pypdf import PdfReader
from pypdf.generic import ContentStream

MM = 72 / 25.4


class Placed(NamedTuple):
    """A run of text, in millimetres from the top left."""

    text: str
    left: float
    right: float
    top: float
    baseline: float


def pages_of(pdf):
    return PdfReader(BytesIO(pdf)).pages


def texts_of(pdf):
    """Each page's text on one line."""
    return [" ".join(run.text for run in placed(page)) for page in pages_of(pdf)]


def operations(page):
    return ContentStream(page.get_contents(), page.pdf, "bytes").operations


def placed(page):
    """Measured with the widths and letters that the file itself declares."""
    fonts = {name: (font["/Widths"], _letters(font)) for name, font in fonts_of(page).items()}
    runs = []
    for operands, operator in operations(page):
        if operator == b"Tf":
            (widths, letters), size = fonts[operands[0]], float(operands[1])
        elif operator == b"Tm":
            x, y = float(operands[4]), float(page.mediabox.height) - float(operands[5])
            start, text = x, None
        elif operator == b"Tj":
            codes = bytes(operands[0])
            x += sum(widths[code] for code in codes) * size / 1000
            # A rare letter comes from another subset, and goes on with the same run.
            text = ("" if text is None else runs.pop().text) + "".join(letters[code] for code in codes)
            runs.append(Placed(text, start / MM, x / MM, (y - 0.75 * size) / MM, y / MM))
    return runs


def fonts_of(page):
    return {name: font.get_object() for name, font in page["/Resources"]["/Font"].items()}


def dark_modules(page):
    """The rows and columns of the GiroCode's path, the only one drawn on a grid of whole numbers."""
    rectangles = [operands for operands, operator in operations(page) if operator == b"re"]
    runs = [operands for operands in rectangles if all(isinstance(number, int) for number in operands)]
    return {(row, column) for start, row, length, _ in runs for column in range(start, start + length)}


def _letters(font):
    pairs = re.findall(r"<(\w\w)> <(\w{4,})>", font["/ToUnicode"].get_data().decode())
    return {int(code, 16): bytes.fromhex(letter).decode("utf-16-be") for code, letter in pairs}
