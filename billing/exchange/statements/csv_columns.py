"""What the columns of a bank's CSV export mean, by their titles."""

import re
from dataclasses import dataclass
from functools import lru_cache

from billing.books.vocabulary import folded
from billing.exchange.statements.values import CURRENCY, currency_code

# Where a file has several titles of one role, the earliest here wins.
_TITLES = {
    "date": "Buchungstag, Buchungsdatum, Buchung, Gebucht am, Buch.-Tag, Booking date, Datum, Date, Umsatzdatum, "
    "Valutadatum, Valuta, Wertstellung, Value date",
    "amount": "Betrag, Umsatz, Buchungsbetrag, Umsatzbetrag, Amount",
    "debit": "Soll, Sollbetrag, Betrag Soll, Umsatz Soll, Belastung, Ausgang, Ausgaben, Debit",
    "credit": "Haben, Habenbetrag, Betrag Haben, Umsatz Haben, Gutschrift, Eingang, Einnahmen, Credit",
    "side": "Soll/Haben, S/H, Soll/Haben-Kennzeichen, S/H-Kennzeichen, S/H-Kz, Soll/Haben-Kz, Debit/Credit",
    "currency": "Währung, Whg, Whrg, WKZ, Kontowährung, Currency",
    "balance": "Saldo nach Buchung, Saldo, Kontostand, Kontostand nach Buchung, Balance",
    "status": "Status, Buchungsstatus, Umsatzstatus, State",
    "info": "Info",
    "account": "IBAN Auftragskonto, IBAN Kontoinhaber, IBAN Auftraggeberkonto, Eigene IBAN, Auftragskonto, "
    "Auftraggeberkonto",
    "party": "Name Zahlungsbeteiligter, Begünstigter/Zahlungspflichtiger, Empfänger/Zahlungspflichtiger, "
    "Auftraggeber/Empfänger, Empfänger/Auftraggeber, Auftraggeber/Begünstigter, Begünstigter/Auftraggeber, "
    "Begünstigter/Absender, Sender/Empfänger, Zahlungsbeteiligter, Name Gegenkonto, Gegenpartei, Name, Empfänger 1, "
    "Partner Name, Beneficiary/Originator, Counterparty",
    "payer": "Zahlungspflichtige*r, Auftraggeber, Sender, Absender, Payer",
    "payee": "Zahlungsempfänger*in, Zahlungsempfänger, Empfänger, Begünstigter, Payee",
    "iban": "IBAN Zahlungsbeteiligter, IBAN Gegenkonto, Gegenkonto IBAN, Partner IBAN, Kontonummer/IBAN, "
    "IBAN/Kontonummer, IBAN, Kontonummer, Gegenkonto, Konto-Nr, Account number",
    "text": "Verwendungszweck, Vorgang/Verwendungszweck, Buchungsdetails, Payment reference, Payment details, "
    "Beschreibung, Text, Description",
    "booking_text": "Buchungstext",
    "kind": "Umsatzart, Vorgang, Buchungsart, Transaktionstyp, Transaction type, Type",
    "end_to_end_id": "Kundenreferenz (End-to-End), End-to-End-Referenz, End-to-End-ID, End-to-End-Ref, EREF, "
    "Kundenreferenz, Customer reference",
    "mandate_id": "Mandatsreferenz, Mandatsref, Mandat, Mandate reference",
    "batch_id": "Sammlerreferenz",
    "original": "Lastschrift Ursprungsbetrag, Ursprungsbetrag",
    "fee": "Auslagenersatz Rücklastschrift, Fremde Gebühren, Compensation amount",
}
_ROLES = {
    folded(title): (role, rank) for role, titles in _TITLES.items() for rank, title in enumerate(titles.split(", "))
}
_WITH_CURRENCY = re.compile(rf"(.*?)(?: in | ?[(\[](?:in )?| )({CURRENCY})[)\]]?")
_TEXT_LINE = re.compile(r"(?:vwz|verwendungszweck(?:zeile)?)\d{1,2}")
_LONGEST_TITLE = 60


@dataclass(frozen=True)
class Columns:
    titles: list[str]
    places: dict[str, int]
    currencies: dict[str, str]
    """The currency of each role whose title names one."""
    text_lines: tuple[int, ...]

    def cell(self, cells: list[str], role: str) -> str:
        at = self.places.get(role)
        return cells[at] if at is not None and at < len(cells) else ""

    def title(self, role: str) -> str:
        at = self.places[role]
        return (self.titles[at] if at < len(self.titles) else "") or str(at + 1)


@lru_cache(maxsize=1024)
def _meaning(title: str) -> tuple[str, int, str]:
    """A title's role, its rank among the titles of that role, and the currency that it names."""
    if found := _ROLES.get(folded(title)):
        symbol = re.search("[€$£]", title)
        return *found, currency_code(symbol[0]) if symbol else ""
    match = _WITH_CURRENCY.fullmatch(title)
    if match and (found := _ROLES.get(folded(match[1]))):
        return *found, currency_code(match[2])
    return "", 0, ""


def find_columns(titles: list[str]) -> Columns | None:
    """The columns that a row of titles gives, or None unless it names a day and an amount."""
    meanings = [_meaning(title[:_LONGEST_TITLE]) for title in titles]
    places: dict[str, int] = {}
    for at, (role, rank, _) in enumerate(meanings):
        if role and (role not in places or rank < meanings[places[role]][1]):
            places[role] = at
    if not {"debit", "credit"} <= places.keys():
        # One of these words alone, such as Eingang, need not be an amount.
        places = {role: at for role, at in places.items() if role not in ("debit", "credit")}
    if "date" not in places or not {"amount", "debit"} & places.keys():
        return None
    # The balance may have a currency column of its own.
    after = places.get("amount", len(titles)) + 1
    if after < len(titles) and meanings[after][0] == "currency":
        places["currency"] = after
    lines = tuple(at for at, title in enumerate(titles) if _TEXT_LINE.fullmatch(folded(title)))
    # Buchungstext is the kind of entry beside a remittance text, and the remittance text without one.
    if "booking_text" in places and "kind" not in places and ("text" in places or lines):
        places["kind"] = places.pop("booking_text")
    return Columns(titles, places, {role: meanings[at][2] for role, at in places.items()}, lines)
