"""The objects of a PDF. They go to ReportLab ready formatted, so that one can be made once for many files."""

import zlib
from hashlib import md5
from typing import Any

from reportlab.pdfbase.pdfdoc import PDFDocument, PDFObject


class _Formatted(PDFObject):
    def __init__(self, content: bytes = b"") -> None:
        self.content = content

    def format(self, document: PDFDocument) -> bytes:
        return self.content


class PdfFile:
    """ReportLab numbers the objects and writes the file around them."""

    def __init__(self) -> None:
        document: Any = PDFDocument(invariant=True, pdfVersion=(1, 7))
        # The file's id. ReportLab's own digest would begin with a time from the environment.
        self._digest = document.signature = md5(usedforsecurity=False)
        self._document = document
        self._reserved: dict[str, _Formatted] = {}

    def reserve(self) -> str:
        """A reference, for an object that others name before it can be written."""
        item = _Formatted()
        self._document.Reference(item)
        reference = f"{self._document.objectcounter} 0 R"
        self._reserved[reference] = item
        return reference

    def fill(self, reference: str, content: str | bytes) -> None:
        self._reserved[reference].content = data = content.encode("ascii") if isinstance(content, str) else content
        self._digest.update(data)

    def add(self, content: str | bytes) -> str:
        self.fill(reference := self.reserve(), content)
        return reference

    def finished(self, catalog: str, info: str) -> bytes:
        document = self._document
        document.Catalog = self._reserved[self.add(catalog)]
        document.info = self._reserved[self.add(info)]
        return bytes(document.format())


def stream(data: bytes, entries: str = "") -> bytes:
    return b"<< %b /Length %d >>\nstream\n%b\nendstream" % (entries.encode("ascii"), len(data), data)


def deflated(data: bytes, entries: str = "", level: int = 3) -> bytes:
    return stream(zlib.compress(data, level), f"{entries} /Filter /FlateDecode")


def string(text: str) -> str:
    return f"<FEFF{text.encode('utf-16-be').hex()}>"
