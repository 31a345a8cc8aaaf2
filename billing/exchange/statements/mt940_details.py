"""Field :86: of an MT940 entry, with the subfields of the German banks or as free text."""

import re
from dataclasses import replace

from billing.exchange.statements.remittance import (
    RETURN_CODES,
    has_tags,
    names_return,
    read_remittance,
    tidy,
    unwrapped,
)
from schemas.bank import Transaction
from schemas.identifiers import as_iban

_PURPOSE = (*range(20, 30), *range(60, 66))
_KNOWN = frozenset({0, 10, *_PURPOSE, *range(30, 36), 38, 70, 71})
_RETURN_REASONS = re.compile(r"9(?:0[1-9]|[1-3][0-9])")


def with_details(entry: Transaction, lines: list[str]) -> Transaction:
    joined = "".join(lines)
    fields: dict[int, str] = {}
    code = ""
    if start := re.match(r"([0-9]{3})([^\w\s.,/-])[0-9]{2}", joined):
        code, fields = start[1], _subfields(joined[3:], start[2])
        purpose = [fields[number] for number in _PURPOSE if number in fields]
        text = "".join(purpose) if has_tags("".join(purpose)) else unwrapped(purpose, 27)
    else:
        text = joined if has_tags(joined) else unwrapped(lines, 65)
    remittance = read_remittance(text)
    returned = (
        entry.returned
        or code in RETURN_CODES
        or names_return(fields.get(0, ""))
        or (code.startswith("1") and bool(_RETURN_REASONS.fullmatch(fields.get(34, "").strip())))
        or (entry.amount < 0 and remittance.original is not None and "OAMT+" in text)
    )
    return replace(
        entry,
        counterparty=tidy(unwrapped([fields.get(32, ""), fields.get(33, "")], 27)) or remittance.name,
        iban=as_iban(fields.get(38, "")) or as_iban(fields.get(31, "")) or remittance.iban,
        reference=remittance.text or tidy(fields.get(0, "")),
        end_to_end_id=remittance.end_to_end_id,
        mandate_id=remittance.mandate_id,
        batch_id=remittance.batch_id,
        returned=returned,
        original=remittance.original if returned else None,
        fee=remittance.fee if returned else None,
    )


def _subfields(text: str, separator: str) -> dict[int, str]:
    _, *pieces = re.split(rf"{re.escape(separator)}([0-9]{{2}})", text)
    fields: dict[int, list[str]] = {}
    current: list[str] = []
    for number, value in zip(pieces[::2], pieces[1::2], strict=True):
        if int(number) in _KNOWN and int(number) not in fields:
            current = fields[int(number)] = [value]
        else:
            # A question mark in the payer's text.
            current.append(separator + number + value)
    return {number: "".join(values) for number, values in fields.items()}
