"""Pages of marks to PDF. Page content is written as operators, which is much faster than a canvas call for each."""

import re
from collections.abc import Iterator, Sequence
from datetime import date
from functools import lru_cache

from invoices.layout.archive import as_pdf_a
from invoices.layout.marks import Box, Page, QrCode
from invoices.layout.objects import PdfFile, deflated, stream
from invoices.layout.subsets import Subsets
from invoices.layout.theme import PAGE_HEIGHT, PAGE_WIDTH, Colour
from invoices.logo import Logo

_DARK_RUN = re.compile(b"\x01+")
_MEDIA_BOX = f"[0 0 {PAGE_WIDTH:.4f} {PAGE_HEIGHT:.4f}]"


def pdf_of(pages: Sequence[Page], *, title: str, author: str, dated: date, factur_x: bytes | None = None) -> bytes:
    """A PDF/A-3b file. `factur_x` is an invoice's XML, to go inside."""
    file, subsets = PdfFile(), Subsets()
    tree, fonts = file.reserve(), file.reserve()
    kids = []
    for page in pages:
        logos: list[Logo] = []
        operators = "\n".join((*_shapes(page, logos), _text_object(page, subsets)))
        images = " ".join(f"/Logo{index} {file.add(_image(logo))}" for index, logo in enumerate(logos))
        entries = (
            f"/Parent {tree} /MediaBox {_MEDIA_BOX} /Resources << /Font {fonts} /XObject << {images} >> >> "
            f"/Contents {file.add(deflated(operators.encode('ascii')))}"
        )
        kids.append(file.add(f"<< /Type /Page {entries} >>"))
    file.fill(tree, f"<< /Type /Pages /Count {len(kids)} /Kids [{' '.join(kids)}] >>")
    file.fill(fonts, subsets.embed(file))
    return as_pdf_a(file, tree, title=title, author=author, dated=dated, factur_x=factur_x)


def _text_object(page: Page, subsets: Subsets) -> str:
    operators = ["BT"]
    colour, selected, size = None, None, None
    for top, strip in page:
        for x, baseline, text, style in strip.texts:
            if style.colour != colour:
                colour = style.colour
                operators.append(_fill(colour))
            operators.append(f"1 0 0 1 {x:.2f} {PAGE_HEIGHT - top - baseline:.2f} Tm")
            for resource, codes in subsets.runs(text, style.font):
                if resource != selected or style.size != size:
                    selected, size = resource, style.size
                    operators.append(f"{resource} {size:g} Tf")
                operators.append(f"{codes} Tj")
    operators.append("ET")
    return "\n".join(operators)


def _shapes(page: Page, logos: list[Logo]) -> Iterator[str]:
    """The operators that draw a page's shapes. The pictures among them are added to `logos`."""
    for top, strip in page:
        for shape in strip.shapes:
            y = PAGE_HEIGHT - top - shape.y
            if isinstance(shape, Box):
                rectangle = f"{shape.x:.2f} {y - shape.height:.2f} {shape.width:.2f} {shape.height:.2f} re"
                yield f"{_fill(shape.colour)} {rectangle} f"
            elif isinstance(shape, QrCode):
                yield _qr_path(shape, y)
            else:
                place = f"{shape.width:.2f} 0 0 {shape.height:.2f} {shape.x:.2f} {y - shape.height:.2f} cm"
                yield f"q {place} /Logo{len(logos)} Do Q"
                logos.append(shape.logo)


def _qr_path(code: QrCode, y: float) -> str:
    """A QR code as one path, so that no seams show between the modules."""
    module = code.size / len(code.modules)
    runs = "\n".join(
        f"{run.start()} {row} {run.end() - run.start()} 1 re"
        for row, modules in enumerate(code.modules)
        for run in _DARK_RUN.finditer(modules)
    )
    return f"q 0 g {module:.4f} 0 0 {-module:.4f} {code.x:.2f} {y:.2f} cm\n{runs}\nf Q"


def _image(logo: Logo) -> bytes:
    return stream(
        logo.stream,
        f"/Type /XObject /Subtype /Image /Width {logo.width} /Height {logo.height} /ColorSpace /DeviceRGB "
        f"/BitsPerComponent 8 /Filter /{logo.encoding}",
    )


@lru_cache(maxsize=64)
def _fill(colour: Colour) -> str:
    return "{:.3f} {:.3f} {:.3f} rg".format(*colour)
