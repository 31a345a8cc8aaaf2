"""Takes the bank's tags out of a remittance text, and tells a return by its code or its words."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from billing.books.vocabulary import folded
from billing.exchange.statements.values import money
from schemas.identifiers import as_iban

# German business transaction codes (GVC) of returned debits and transfers.
RETURN_CODES = frozenset({"009", "059", "108", "109", "159", "160", "181", "184"})

_CODES = "EREF|KREF|MREF|CRED|DEBT|SVWZ|ABWA|ABWE|OAMT|COAM"
_WORDS = {
    "End-to-End-Ref.:": "EREF",
    "End-to-End-Ref:": "EREF",
    "Mandatsref:": "MREF",
    "Mandatsref.:": "MREF",
    "Gläubiger-ID:": "CRED",
    "Kto/IBAN:": "IBAN",
    "BLZ/BIC:": "BIC",
    "IBAN:": "IBAN",
    "BIC:": "BIC",
}
# A tag with a plus may follow the previous value without a gap.
_TAG = re.compile(
    rf"((?:{_CODES}|IBAN|BIC|PURP|SQTP|RREF)\+|\b(?:{_CODES}):|MTLG:|Buchungstext:|{'|'.join(map(re.escape, _WORDS))})"
)
_NAME_FIRST = re.compile(r"(?:Auftraggeber|Empfänger|Zahlungspflichtiger): ?(.*)")
_MANDATE_LAST = re.compile(r"\bMandat: (\S{1,35}) Referenz: (\S{1,35})$")
_ORIGINAL = re.compile(r"(?i)\b(?:ORG\.? ?BETR\.?|Ursprungsbetrag):? ?(?:EUR ?)?([0-9.]{1,15},[0-9]{2})")
_RETURN = re.compile("ruecklastschr|rueckbelast|retoure|rueckueberw|rueckgabe|rueckbuchung|wiedergutschr|storno")
_CHARGE = re.compile("entgelt|gebuehr|preis|kosten")


@dataclass(frozen=True, slots=True)
class Remittance:
    text: str
    end_to_end_id: str = ""
    mandate_id: str = ""
    batch_id: str = ""
    name: str = ""
    iban: str = ""
    original: int | None = None
    fee: int | None = None


def tidy(text: str) -> str:
    return " ".join(text.split())


def given(reference: str) -> str:
    """The reference, or nothing for the words that stand for no reference."""
    reference = tidy(reference)
    nothing = ("NOTPROVIDED", "NONREF", "NICHTANGEGEBEN", "NOTAVAILABLE")
    return "" if reference.upper().replace(" ", "") in nothing else reference


def unwrapped(lines: Iterable[str], width: int) -> str:
    """Join a text's lines. A full line was cut by the bank, perhaps within a word; a shorter one had ended."""
    return "".join(line if len(line) == width else line + " " for line in lines)


def has_tags(text: str) -> bool:
    return bool(re.search(rf"(?:{_CODES})\+", text))


def names_return(kind: str) -> bool:
    """Whether the bank's word for the kind of entry means a return. Never pass it what a customer wrote."""
    kind = folded(kind)
    return bool(_RETURN.search(kind)) and not _CHARGE.search(kind)


def read_remittance(text: str) -> Remittance:
    text = tidy(text)
    start, *rest = _TAG.split(text)
    tags: dict[str, str] = {}
    if "Buchungstext:" in rest and (match := _NAME_FIRST.match(start)):
        tags["name"], start = match[1].strip(), ""
    words = [start]
    for tag, value in zip(rest[::2], rest[1::2], strict=True):
        value = value.strip()
        if tag in _WORDS:
            first, _, others = value.partition(" ")
            if _WORDS[tag] == "IBAN" and not as_iban(first):
                words += [tag, value]
            else:
                tags.setdefault(_WORDS[tag], first)
                words.append(others)
        elif tag[:-1] in ("SVWZ", "MTLG", "Buchungstext") or tag[:-1] in tags:
            # A repeated tag is the payer's own writing, and may name the invoice.
            words.append(value)
        else:
            tags[tag[:-1]] = value
            if tag.endswith(":") and " " in value:
                # Either the bank has wrapped the value, or the payer's text goes on after it.
                words.append(value)
    if match := _MANDATE_LAST.search(text):
        tags = {"MREF": match[1], "EREF": match[2]} | tags
    if match := _ORIGINAL.search(text):
        tags.setdefault("OAMT", match[1])
    return Remittance(
        text=tidy(" ".join(words)),
        end_to_end_id=given(tags.get("EREF", "")),
        mandate_id=given(tags.get("MREF", "")),
        batch_id=given(tags.get("KREF", "")),
        name=tags.get("name", ""),
        iban=as_iban(tags.get("IBAN", "")),
        original=_amount(tags.get("OAMT", "")),
        fee=_amount(tags.get("COAM", "")),
    )


def _amount(text: str) -> int | None:
    match = re.match(r"(?:EUR ?)?([0-9][0-9.,]*)", text)
    found = match and (money(match[1], ",") or money(match[1], "."))
    return found.cents if found else None
