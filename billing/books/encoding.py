"""Bytes into UTF-8, whatever saved them."""

import codecs

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_GERMAN = "äöüÄÖÜß€³"
_SAMPLE = 1 << 20


def _as_windows(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("heatbill-windows", _as_windows)


def as_utf8(data: bytes) -> bytes:
    """Text as UTF-8, without a byte-order mark, and with a line feed in every line end."""
    data = _recoded(data).removeprefix(codecs.BOM_UTF8).rstrip(b"\x1a")
    head = data[:_SAMPLE].rstrip(b"\r")
    if head.count(b"\r") != head.count(b"\r\n"):
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data


def _recoded(data: bytes) -> bytes:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding).encode()
    head = data[:200]
    if head.count(0) * 3 > len(head):
        return data.decode("utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be").encode()
    if data.isascii():
        return data
    try:
        data.decode()
    except UnicodeDecodeError:
        return _legacy(data).encode()
    return data


def _legacy(data: bytes) -> str:
    """Text read as Windows-1252, unless that gives no German letter where Excel's MS-DOS or Macintosh format does."""
    sample = data[:_SAMPLE]
    if any(letter.encode() in sample for letter in _GERMAN):
        # A UTF-8 file to which another program has added rows.
        return data.decode("utf-8", "heatbill-windows")

    def german_letters(encoding: str) -> int:
        text = sample.decode(encoding, "ignore")
        return sum(map(text.count, _GERMAN[:7]))

    plausible = german_letters("cp1252") or ("€" in sample.decode("cp1252", "ignore"))
    return data.decode("cp1252" if plausible else max(("cp1252", "cp850", "mac_roman"), key=german_letters), "replace")
