"""Opens a file or an archive, and finds each format by its content."""

import codecs
import lzma
import re
import zipfile
import zlib
from pathlib import Path
from typing import IO

from billing.books import limits
from billing.books.encoding import as_utf8
from billing.books.limits import broken, within
from billing.exchange.statements.camt import read_camt
from billing.exchange.statements.csv_export import read_csv
from billing.exchange.statements.mt940 import is_mt940, read_mt940
from billing.exchange.statements.values import EXPORT, FETCH_AGAIN
from billing.wording.message import Message
from billing.wording.system import system_reason
from schemas.bank import BankFile
from schemas.problems import BrokenBooksError, Problem

_HEAD = 1 << 16
_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_PDF = b"%PDF"
_OTHERS = {
    _PDF: Message("bank_statement.is_pdf"),
    b"\xd0\xcf\x11\xe0": Message("bank_statement.is_workbook"),
    b"\x1f\x8b": Message("bank_statement.is_gzip"),
    _ZIP[0]: Message("bank_statement.is_nested_zip"),
}
_NOT_A_ZIP = Message("bank_statement.not_a_zip")
_DAMAGED = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, NotImplementedError, UnicodeDecodeError)


def read_statements(path: Path) -> list[BankFile]:
    """One BankFile for a file, or one for each member of a zip. Raises BrokenBooksError if any cannot be read."""
    try:
        within(path.name, path.stat().st_size, limits.FILE_BYTES, "bytes")
        with path.open("rb") as stream:
            return _archive(path.name, stream) if _head(stream).startswith(_ZIP) else [_file(path.name, stream)]
    except OSError as error:
        message = Message("bank_statement.unreadable", why=system_reason(error))
        raise broken(path.name, message, Message("bank_statement.name_readable_file")) from None


def _head(stream: IO[bytes]) -> bytes:
    head = stream.read(_HEAD)
    stream.seek(0)
    return head


def _archive(name: str, stream: IO[bytes]) -> list[BankFile]:
    files: list[BankFile] = []
    problems: list[Problem] = []
    try:
        with zipfile.ZipFile(stream) as archive:
            for member in _members(name, archive):
                with archive.open(member) as content:
                    try:
                        files.append(_member(f"{name}/{member.filename}", content))
                    except BrokenBooksError as error:
                        problems += error.found
    except _DAMAGED as error:
        why = _NOT_A_ZIP if str(error) == _NOT_A_ZIP.worded("en") else error
        raise broken(name, Message("bank_statement.archive_damaged", why=why), FETCH_AGAIN) from None
    if problems:
        raise BrokenBooksError(problems)
    if all(file.format == "pdf" for file in files):
        raise broken(name, Message("bank_statement.archive_without_statement"), EXPORT)
    return files


def _members(name: str, archive: zipfile.ZipFile) -> list[zipfile.ZipInfo]:
    if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
        raise broken(name, Message("bank_statement.is_office_document"), EXPORT)
    # Names with a dot in front are what a Mac adds.
    members = [
        m for m in archive.infolist() if not m.filename.endswith("/") and not re.search(r"(^|/)\.[^./]", m.filename)
    ]
    within(name, sum(member.file_size for member in members), limits.UNPACKED_BYTES, "bytes when unpacked")
    if any(member.flag_bits & 1 for member in members):
        raise broken(name, Message("bank_statement.archive_encrypted"), Message("bank_statement.unpack"))
    return sorted(members, key=lambda member: member.filename)


def _member(name: str, stream: IO[bytes]) -> BankFile:
    if _head(stream).startswith(_PDF):
        return BankFile(name, "pdf", (), (Problem("warning", Message("bank_statement.pdf_in_archive"), file=name),))
    return _file(name, stream)


def _file(name: str, stream: IO[bytes]) -> BankFile:
    head = _head(stream)
    for mark, refusal in _OTHERS.items():
        if head.startswith(mark):
            raise broken(name, refusal, EXPORT)
    # Without the zeros, UTF-16 looks like ASCII.
    plain = head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    if not plain:
        raise broken(name, Message("bank_statement.empty"), FETCH_AGAIN)
    if plain.startswith(b"<"):
        if b"\0" not in head and (blank := head.removeprefix(codecs.BOM_UTF8))[:1].isspace():
            stream.read(len(head) - len(blank.lstrip()))
        return read_camt(name, stream, plain)
    try:
        text = as_utf8(stream.read()).decode()
    except UnicodeError:
        raise broken(name, Message("bank_statement.unknown_encoding"), EXPORT) from None
    return read_mt940(name, text) if is_mt940(text) else read_csv(name, text)
