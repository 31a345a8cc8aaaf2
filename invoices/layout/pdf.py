"""Pages of marks to PDF. Page content is written as operators, which is much faster than a canvas call for each."""

import re
from collections.abc import Sequence
from datetime import date
from functools import lru_cache
from threading import Lock

from reportlab.pdfbase.pdfdoc import PDFDictionary, PDFDocument, PDFName, PDFStream
from reportlab.pdfgen.canvas import Canvas

from invoices.layout.fonts import REGULAR, font, printable
from invoices.layout.marks import Box, Page, Picture, QrCode
from invoices.layout.theme import PAGE_HEIGHT, PAGE_WIDTH, Colour

_DARK_RUN = re.compile(b"\x01+")
# ReportLab reads a font file through one shared position when it embeds it.
_FONTS_IN_USE = Lock()


def pdf_of(pages: Sequence[Page], *, title: str, author: str, dated: date) -> bytes:
    with _FONTS_IN_USE:
        # Without an initial font of ours, the canvas would refer to Helvetica, which is not embedded.
        canvas = Canvas(
            "",
            pagesize=(PAGE_WIDTH, PAGE_HEIGHT),
            invariant=True,
            pageCompression=True,
            initialFontName=font(REGULAR).fontName,  # type: ignore[arg-type]
            lang="de-DE",
        )
        canvas.setTitle(title)
        canvas.setAuthor(author)
        canvas.setSubject("")
        canvas.setCreator("heatbill")
        canvas.setDateFormatter(lambda *_: f"D:{dated:%Y%m%d}000000Z")
        document: PDFDocument = canvas._doc  # type: ignore[attr-defined]
        for page in pages:
            _draw_shapes(canvas, document, page)
            content = _text_object(document, page)
            canvas.addLiteral(content)
            # The file's id is a digest of this, so different documents get different ids.
            document.updateSignature(content)
            canvas.showPage()
        return bytes(canvas.getpdfdata())  # type: ignore[no-untyped-call]


def _text_object(document: PDFDocument, page: Page) -> str:
    operators = ["BT"]
    colour, selected = None, None
    for top, strip in page:
        for x, baseline, text, style in strip.texts:
            if style.colour != colour:
                colour = style.colour
                operators.append(_fill(colour))
            operators.append(f"1 0 0 1 {x:.2f} {PAGE_HEIGHT - top - baseline:.2f} Tm")
            face = font(style.font)
            for subset, codes in face.splitString(printable(text), document):
                if (face, subset, style.size) != selected:
                    selected = (face, subset, style.size)
                    operators.append(f"{face.getSubsetInternalName(subset, document)} {style.size:g} Tf")
                operators.append(f"<{codes.hex()}> Tj")
    operators.append("ET")
    return "\n".join(operators)


def _draw_shapes(canvas: Canvas, document: PDFDocument, page: Page) -> None:
    for top, strip in page:
        for shape in strip.shapes:
            y = PAGE_HEIGHT - top - shape.y
            if isinstance(shape, Box):
                rectangle = f"{shape.x:.2f} {y - shape.height:.2f} {shape.width:.2f} {shape.height:.2f} re"
                canvas.addLiteral(f"{_fill(shape.colour)} {rectangle} f")
            elif isinstance(shape, QrCode):
                canvas.addLiteral(_qr_path(shape, y))
            else:
                _draw_picture(canvas, document, shape, y)


def _qr_path(code: QrCode, y: float) -> str:
    """One path, so that no seams show between the modules."""
    module = code.size / len(code.modules)
    runs = "\n".join(
        f"{run.start()} {row} {run.end() - run.start()} 1 re"
        for row, modules in enumerate(code.modules)
        for run in _DARK_RUN.finditer(modules)
    )
    return f"q 0 g {module:.4f} 0 0 {-module:.4f} {code.x:.2f} {y:.2f} cm\n{runs}\nf Q"


def _draw_picture(canvas: Canvas, document: PDFDocument, picture: Picture, y: float) -> None:
    # Not drawImage, which would hash and compress the pixels again for every document.
    logo = picture.logo
    image = {
        "Type": PDFName("XObject"),
        "Subtype": PDFName("Image"),
        "Width": logo.width,
        "Height": logo.height,
        "ColorSpace": PDFName("DeviceRGB"),
        "BitsPerComponent": 8,
        "Filter": PDFName(logo.encoding),
    }
    if not document.hasForm("logo"):
        document.addForm("logo", PDFStream(PDFDictionary(image), logo.stream))
    canvas.addLiteral(f"q {picture.width:.2f} 0 0 {picture.height:.2f} {picture.x:.2f} {y - picture.height:.2f} cm")
    canvas.doForm("logo")
    canvas.addLiteral("Q")


@lru_cache(maxsize=64)
def _fill(colour: Colour) -> str:
    return "{:.3f} {:.3f} {:.3f} rg".format(*colour)
