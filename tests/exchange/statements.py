"""Small bank statements for tests. Each builder returns the file's bytes; amounts are in cents."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from xml.sax.saxutils import escape

OWN = "DE89370400440532013000"
CUSTOMER = "DE02120300000000202051"


@dataclass(frozen=True)
class Entry:
    """Positive is money that came in. Only camt shows the `parts` of a batch, and only camt a `bank_id` unchanged."""

    day: date | str
    amount: int
    reference: str = ""
    name: str = ""
    iban: str = ""
    end_to_end_id: str = ""
    mandate_id: str = ""
    batch_id: str = ""
    bank_id: str = ""
    returned: bool = False
    original: int | None = None
    fee: int | None = None
    booked: bool = True
    parts: Sequence["Entry"] = ()

    @property
    def on(self) -> date:
        return date.fromisoformat(str(self.day))


def _figure(cents: int, mark: str = ",") -> str:
    return f"{abs(cents) // 100}{mark}{abs(cents) % 100:02}"


def _closing(entries: Sequence[Entry], opening: int, closing: int | None) -> int:
    return opening + sum(entry.amount for entry in entries if entry.booked) if closing is None else closing


def _tag(path: str, content: str) -> str:
    for name in reversed(path.split("/")) if content else ():
        content = f"<{name}>{content}</{name}>"
    return content


def camt(
    entries: Sequence[Entry],
    *,
    opening: int = 0,
    closing: int | None = None,
    account: str = OWN,
    currency: str = "EUR",
    kind: str = "053",
    version: str = "08",
) -> bytes:
    new = version >= "08"

    def amount(cents: int) -> str:
        return f'<Amt Ccy="{currency}">{_figure(cents, ".")}</Amt>'

    def signed(cents: int) -> str:
        return amount(cents) + _tag("CdtDbtInd", "DBIT" if cents < 0 else "CRDT")

    def party(role: str, name: str, iban: str) -> str:
        return _tag(f"{role}/Pty/Nm" if new else f"{role}/Nm", escape(name)) + _tag(f"{role}Acct/Id/IBAN", iban)

    def part(e: Entry) -> str:
        sides = [(e.name, e.iban), ("Wärmewerk", account)]
        debtor, creditor = sides if (e.amount >= 0) != e.returned else sides[::-1]
        references = _tag("EndToEndId", escape(e.end_to_end_id) or "NOTPROVIDED") + _tag("MndtId", escape(e.mandate_id))
        instructed = "" if e.original is None else _tag("InstdAmt", amount(e.original))
        return _tag(
            "TxDtls",
            _tag("Refs", references)
            + (signed(e.amount) if new else "")
            + _tag("AmtDtls", instructed + _tag("TxAmt", amount(e.amount)))
            + ("" if e.fee is None else _tag("Chrgs/Rcrd" if new else "Chrgs", amount(e.fee)))
            + _tag("RltdPties", party("Dbtr", *debtor) + party("Cdtr", *creditor))
            + _tag("RmtInf/Ustrd", escape(e.reference))
            + _tag("RtrInf/Rsn/Cd", "AM04" if e.returned else ""),
        )

    def entry(e: Entry) -> str:
        return _tag(
            "Ntry",
            signed(e.amount)
            + _tag("Sts/Cd" if new else "Sts", "BOOK" if e.booked else "PDNG")
            + _tag("BookgDt/Dt", str(e.day))
            + _tag("AcctSvcrRef", escape(e.bank_id))
            + _tag("NtryDtls", _tag("Btch/PmtInfId", escape(e.batch_id)) + "".join(map(part, e.parts or [e]))),
        )

    balances = [] if kind == "054" else [("OPBD", opening), ("CLBD", _closing(entries, opening, closing))]
    lines = [
        _tag("Acct/Id/IBAN", account),
        *(_tag("Bal", _tag("Tp/CdOrPrtry/Cd", code) + signed(cents)) for code, cents in balances),
        *map(entry, entries),
    ]
    path = {"052": "BkToCstmrAcctRpt/Rpt", "053": "BkToCstmrStmt/Stmt", "054": "BkToCstmrDbtCdtNtfctn/Ntfctn"}[kind]
    body = _tag(path, "\n".join(lines))
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        f'<Document xmlns="urn:iso:std:iso:20022:tech:xsd:camt.{kind}.001.{version}">{body}</Document>\n'
    ).encode()


def mt940(
    entries: Sequence[Entry], *, opening: int = 0, closing: int | None = None, account: str = OWN, currency: str = "EUR"
) -> bytes:
    def cut(text: str, width: int) -> list[str]:
        return [text[at : at + width] for at in range(0, len(text), width)]

    def balance(cents: int, day: date) -> str:
        return f"{'D' if cents < 0 else 'C'}{day:%y%m%d}{currency}{_figure(cents)}"

    days = [entry.on for entry in entries] or [date(2024, 1, 1)]
    lines = [":20:STARTUMS", f":25:{account}", ":28C:1/1", f":60F:{balance(opening, min(days))}"]
    for e in (entry for entry in entries if entry.booked):
        bank_id = e.bank_id and f"//{e.bank_id}"
        lines.append(f":61:{e.on:%y%m%d%m%d}{'D' if e.amount < 0 else 'C'}R{_figure(e.amount)}NTRFNONREF{bank_id}")
        original, fee = ("" if cents is None else _figure(cents) for cents in (e.original, e.fee))
        tags = {"EREF": e.end_to_end_id, "KREF": e.batch_id, "MREF": e.mandate_id, "COAM": fee, "OAMT": original}
        pieces = [p for tag, text in (tags | {"SVWZ": e.reference}).items() if text for p in cut(f"{tag}+{text}", 27)]
        fields = dict(zip([*range(20, 30), *range(60, 64)], pieces, strict=False))
        fields |= {31: e.iban, 32: e.name[:27], 33: e.name[27:]}
        codes = ("109?00RUECKLASTSCHRIFT", "159?00RETOURE") if e.returned else ("116?00AUFTRAG", "166?00GUTSCHRIFT")
        details = "".join(f"?{number}{text}" for number, text in sorted(fields.items()) if text)
        lines += cut(f":86:{codes[e.amount >= 0]}{details}", 65)
    lines += [f":62F:{balance(_closing(entries, opening, closing), max(days))}", "-", ""]
    return "\r\n".join(lines).encode("cp1252")


def bank_csv(entries: Sequence[Entry], *, account: str = OWN, currency: str = "EUR") -> bytes:
    """In the layout that the Sparkassen call CSV-CAMT, which has no balances."""
    titles = (
        "Auftragskonto;Buchungstag;Valutadatum;Buchungstext;Verwendungszweck;Glaeubiger ID;Mandatsreferenz;"
        "Kundenreferenz (End-to-End);Sammlerreferenz;Lastschrift Ursprungsbetrag;Auslagenersatz Ruecklastschrift;"
        "Beguenstigter/Zahlungspflichtiger;Kontonummer/IBAN;BIC (SWIFT-Code);Betrag;Waehrung;Info"
    )
    rows = [titles.split(";")]
    for e in entries:
        day = f"{e.on:%d.%m.%y}"
        kind = (("LS RUECKBELASTUNG", "RUECKUEBERWEISUNG") if e.returned else ("AUFTRAG", "GUTSCHRIFT"))[e.amount >= 0]
        original, fee = ("" if cents is None else _figure(cents) for cents in (e.original, e.fee))
        amount = ("-" if e.amount < 0 else "") + _figure(e.amount)
        info = "Umsatz gebucht" if e.booked else "Umsatz vorgemerkt"
        ids = [e.mandate_id, e.end_to_end_id, e.batch_id]
        rows.append(
            [account, day, day, kind, e.reference, "", *ids, original, fee, e.name, e.iban, "", amount, currency, info]
        )
    return "".join(";".join('"' + cell.replace('"', '""') + '"' for cell in row) + "\r\n" for row in rows).encode(
        "cp1252"
    )
