"""The fonts in a file. The usual letters are one fixed subset, made once per process; rare ones get further subsets."""

import string
import zlib
from collections.abc import Iterator
from functools import lru_cache
from itertools import groupby
from threading import Lock
from typing import NamedTuple

from invoices.layout.fonts import BOLD, REGULAR, font, printable
from invoices.layout.objects import PdfFile, deflated

# A letter's code is its place in its subset. Code 0 is the missing glyph, and ASCII keeps its own codes.
_USUAL = "\0" + "ÄÖÜäöüßé€§°²³₂·×÷−–…•„“‚‘’≈±‰Øµ" + "".join(map(chr, range(32, 127)))
_CODES = {
    ord(letter): f"\\{code:03o}" if code < 32 or letter in "()\\" else letter for code, letter in enumerate(_USUAL)
}
_CODES[ord("\u00a0")] = " "
_IN_USUAL = frozenset(map(chr, _CODES))
_MOST_CODES = 256
_RESOURCES = {REGULAR: "R", BOLD: "B"}
# ReportLab reads a font file through one shared position.
_FONT_FILES = Lock()


class _Subset(NamedTuple):
    program: bytes
    to_unicode: bytes
    descriptor: str
    entries: str


class Subsets:
    """The subsets that one file uses."""

    def __init__(self) -> None:
        self._letters: dict[tuple[str, int], str] = {}

    def runs(self, text: str, name: str) -> tuple[tuple[str, str], ...]:
        """The text as PDF strings, each after the name of its font resource."""
        usual = _usual_run(text, name)
        if usual is None:
            return tuple(self._mixed_runs(printable(text), name))
        self._letters[name, 0] = _USUAL
        return usual

    def embed(self, file: PdfFile) -> str:
        """Add the subsets to the file, and return the dictionary of font resources."""
        resources = []
        for (name, number), letters in self._letters.items():
            subset = _subset(name, letters)
            descriptor = file.add(f"<< {subset.descriptor} /FontFile2 {file.add(subset.program)} >>")
            whole = f"<< {subset.entries} /FontDescriptor {descriptor} /ToUnicode {file.add(subset.to_unicode)} >>"
            resources.append(f"{_resource(name, number)} {file.add(whole)}")
        return f"<< {' '.join(resources)} >>"

    def _mixed_runs(self, text: str, name: str) -> Iterator[tuple[str, str]]:
        for usual, run in groupby(text, _IN_USUAL.__contains__):
            if usual:
                self._letters[name, 0] = _USUAL
                yield _resource(name, 0), f"({''.join(run).translate(_CODES)})"
            else:
                yield from (self._rare(letter, name) for letter in run)

    def _rare(self, letter: str, name: str) -> tuple[str, str]:
        number = 1
        while letter not in (letters := self._letters.get((name, number), "\0")):
            if len(letters) < _MOST_CODES:
                self._letters[name, number] = letters + letter
            else:
                number += 1
        return _resource(name, number), f"<{letters.index(letter):02x}>"


def _resource(name: str, number: int) -> str:
    return f"/{_RESOURCES[name]}{number}"


@lru_cache(maxsize=8192)
def _usual_run(text: str, name: str) -> tuple[tuple[str, str]] | None:
    text = printable(text)
    return ((_resource(name, 0), f"({text.translate(_CODES)})"),) if _IN_USUAL.issuperset(text) else None


@lru_cache(maxsize=128)
def _subset(name: str, letters: str) -> _Subset:
    face, codes = font(name).face, list(map(ord, letters))
    with _FONT_FILES:
        program = face.makeSubset(codes)
    # Different subsets need different names, or a merged file shows one in place of the other.
    digest = zlib.crc32(f"{name}{letters}".encode())
    tag = "".join(string.ascii_uppercase[digest // 26**place % 26] for place in range(6))
    base = f"/{tag}+{face.name.decode('ascii')}"
    widths = " ".join(f"{face.charWidths.get(code, face.defaultWidth):g}" for code in codes)
    return _Subset(
        program=deflated(program, f"/Length1 {len(program)}", level=6),
        to_unicode=deflated(_to_unicode(codes)),
        # Flags 4, symbolic: the codes are those of the subset's own table.
        descriptor=(
            f"/Type /FontDescriptor /FontName {base} /Flags 4 /FontBBox [{' '.join(f'{at:g}' for at in face.bbox)}] "
            f"/ItalicAngle 0 /Ascent {face.ascent:g} /Descent {face.descent:g} /CapHeight {face.capHeight:g} "
            f"/StemV {face.stemV:g}"
        ),
        entries=(
            f"/Type /Font /Subtype /TrueType /BaseFont {base} /FirstChar 0 /LastChar {len(codes) - 1} "
            f"/Widths [{widths}]"
        ),
    )


def _to_unicode(codes: list[int]) -> bytes:
    pairs = [f"<{at:02X}> <{chr(code).encode('utf-16-be').hex()}>" for at, code in enumerate(codes) if at]
    # A CMap allows a hundred entries in a block.
    blocks = (pairs[start : start + 100] for start in range(0, len(pairs), 100))
    lines = (
        "/CIDInit /ProcSet findresource begin\n12 dict begin\nbegincmap",
        "/CIDSystemInfo << /Registry (Adobe) /Ordering (UCS) /Supplement 0 >> def",
        "/CMapName /Adobe-Identity-UCS def\n/CMapType 2 def",
        "1 begincodespacerange\n<00> <FF>\nendcodespacerange",
        *("\n".join((f"{len(block)} beginbfchar", *block, "endbfchar")) for block in blocks),
        "endcmap\nCMapName currentdict /CMap defineresource pop\nend\nend",
    )
    return "\n".join(lines).encode("ascii")
