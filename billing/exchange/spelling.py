"""Text for formats that know few letters."""

import unicodedata

# What would be lost, or spelled wrongly, by merely dropping accents.
_SPELLINGS = str.maketrans(
    {"ä": "ae", "ö": "oe", "ü": "ue", "Ä": "Ae", "Ö": "Oe", "Ü": "Ue", "ß": "ss", "ẞ": "SS"}
    | {"æ": "ae", "Æ": "Ae", "œ": "oe", "Œ": "Oe", "ø": "oe", "Ø": "Oe", "þ": "th", "Þ": "Th"}
    | {"ł": "l", "Ł": "L", "đ": "d", "Đ": "D", "ð": "d", "Ð": "D", "ı": "i", "€": "EUR"}
    | dict.fromkeys("‐‑‒–—−", "-")
    | dict.fromkeys("’‘‚´„“”", "'")
)


def romanised(text: str) -> str:
    """Latin letters as ASCII. Other scripts are left for the caller to drop."""
    if text.isascii():
        return text
    parts = unicodedata.normalize("NFKD", unicodedata.normalize("NFC", text).translate(_SPELLINGS))
    return "".join(part for part in parts if not unicodedata.combining(part))
