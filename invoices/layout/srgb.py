"""An ICC profile (version 2) of sRGB, built from its published constants, so that it is the same everywhere."""

from struct import pack

# IEC 61966-2-1's primaries, adapted to the white of the connection space, D50
_WHITE = (0.9642, 1.0, 0.8249)
_RED, _GREEN, _BLUE = (0.43604, 0.22248, 0.01392), (0.38511, 0.71691, 0.09707), (0.14305, 0.06061, 0.71391)
_MADE = (2026, 1, 1, 0, 0, 0)
_HEADER_BYTES = 128


def srgb_profile() -> bytes:
    curve = b"curv" + pack(">4xI256H", 256, *(round(65535 * _linear(step / 255)) for step in range(256)))
    tags = {
        # The empty rest is for the name in Unicode and in ScriptCode.
        b"desc": b"desc" + pack(">4xI5s78x", 5, b"sRGB"),
        b"cprt": b"text\0\0\0\0No copyright, use freely\0",
        b"wtpt": _xyz_tag(_WHITE),
        b"rXYZ": _xyz_tag(_RED),
        b"gXYZ": _xyz_tag(_GREEN),
        b"bXYZ": _xyz_tag(_BLUE),
        b"rTRC": curve,
        b"gTRC": curve,
        b"bTRC": curve,
    }
    table, data, start = pack(">I", len(tags)), b"", _HEADER_BYTES + 4 + 12 * len(tags)
    for name, content in tags.items():
        table += pack(">4sII", name, start + len(data), len(content))
        data += content + bytes(-len(content) % 4)
    header = pack(">I4xI12s6H4s28x", start + len(data), 0x02100000, b"mntrRGB XYZ ", *_MADE, b"acsp") + _xyz(_WHITE)
    return header.ljust(_HEADER_BYTES, b"\0") + table + data


def _linear(value: float) -> float:
    return value / 12.92 if value <= 0.04045 else float(((value + 0.055) / 1.055) ** 2.4)


def _xyz_tag(colour: tuple[float, float, float]) -> bytes:
    return b"XYZ \0\0\0\0" + _xyz(colour)


def _xyz(colour: tuple[float, float, float]) -> bytes:
    return pack(">3i", *(round(part * 65536) for part in colour))
