from datetime import date

import pytest

from tests.exchange.reading_statements import amounts, entries, read, refusal
from tests.exchange.statements import CUSTOMER, OWN

# Each has 1,200.50 from Jörg Müller for V-1001 on 1 March 2024, and then 20.00 going out.
LAYOUTS = {
    "sparkasse mt940": f"""\
Auftragskonto;Buchungstag;Valutadatum;Buchungstext;Verwendungszweck;Beguenstigter/Zahlungspflichtiger;Kontonummer;BLZ;\
Betrag;Waehrung;Info
{OWN};01.03.24;01.03.24;GUTSCHRIFT;EREF+E-1SVWZ+V-1001;Jörg Müller;{CUSTOMER};BYLADEM1;1200,50;EUR;Umsatz gebucht
{OWN};02.03.24;02.03.24;ENTGELT;Konto;;0000000000;37040044;-20,00;EUR;Umsatz gebucht
{OWN};03.03.24;;GUTSCHRIFT;;;;;5,00;EUR;Umsatz vorgemerkt
""",
    "volksbank": f"""\
IBAN Auftragskonto;Buchungstag;Name Zahlungsbeteiligter;IBAN Zahlungsbeteiligter;Buchungstext;Verwendungszweck;Betrag;\
Waehrung;Saldo nach Buchung
{OWN};01.03.2024;Jörg Müller;;Gutschrift;V-1001 EREF: E-1 IBAN: {CUSTOMER} BIC: BYLADEM1;1200,5;EUR;1200,5
{OWN};02.03.2024;;;Abschluss;Konto;-20;EUR;1180,5
""",
    "volksbank old": f"""\
"BLZ:";"37040044";;"Datum:";"03.03.2024"
"Konto:";"532013000";;"Uhrzeit:";"10:00:00"
"Buchungstag";"Valuta";"Auftraggeber/Zahlungsempfänger";"Empfänger/Zahlungspflichtiger";"IBAN";\
"Vorgang/Verwendungszweck";"Kundenreferenz";"Währung";"Umsatz";" "
"01.03.2024";"01.03.2024";"Werk";"Jörg Müller";"{CUSTOMER}";"V-1001";;"EUR";"1.200,50";"H"
"02.03.2024";"02.03.2024";"Werk";;;"ABSCHLUSS
Konto";;"EUR";"20,00";"S"

"01.03.2024";;;;;;"Anfangssaldo";"EUR";"100,00";"S"
"02.03.2024";;;;;;"Endsaldo";"EUR";"1.080,50";"H"
""",
    "ing": """\
Umsatzanzeige;Datei erstellt am: 03.03.2024 10:00
IBAN;DE89 3704 0044 0532 0130 00
Saldo;9.999,00;EUR

Buchung;Valuta;Auftraggeber/Empfänger;Buchungstext;Verwendungszweck;Saldo;Währung;Betrag;Währung
01.03.2024;01.03.2024;Jörg Müller;Gutschrift;V-1001;1.200,50;EUR;1.200,50;EUR
02.03.2024;02.03.2024;"Haus" GmbH;Entgelt;Konto;1.180,50;EUR;-20,00;EUR
""",
    "dkb old": f"""\
"Kontonummer:";"{OWN} / Girokonto";
"Kontostand vom 03.03.2024:";"1.180,50 EUR";
"Buchungstag";"Wertstellung";"Buchungstext";"Auftraggeber / Begünstigter";"Verwendungszweck";"Kontonummer";\
"Betrag (EUR)";
"01.03.2024";"01.03.2024";"Gutschrift";"Jörg Müller";"V-1001";"{CUSTOMER}";"1.200,50";
"02.03.2024";"02.03.2024";"Abschluss";"";"Konto";"";"-20,00";
""",
    "dkb": f"""\
"Girokonto";"{OWN}"
""
"Buchungsdatum";"Status";"Zahlungspflichtige*r";"Zahlungsempfänger*in";"Verwendungszweck";"Umsatztyp";"IBAN";\
"Betrag (€)"
"03.03.24";"Vorgemerkt";"Werk";"Laden";"";"Ausgang";"";"-5,00 €"
"01.03.24";"Gebucht";"Jörg Müller";"Werk";"V-1001";"Eingang";"{CUSTOMER}";"1.200,5"
"02.03.24";"Gebucht";"Werk";"Bank";"Konto";"Ausgang";"";"-20,00\u00a0€"
""",
    "commerzbank": f"""\
Buchungstag;Wertstellung;Umsatzart;Buchungstext;Betrag;Währung;IBAN Kontoinhaber;Sender;Empfänger
01.03.2024;01.03.2024;Gutschrift;V-1001 End-to-End-Ref.: NOTPROVIDED;1200,5;EUR;{OWN};Jörg Müller;
02.03.2024;02.03.2024;Zinsen/Entgelte;Konto;-20;EUR;{OWN};;
""",
    "comdirect": f"""\
;
"Umsätze Girokonto {OWN}";"Zeitraum: 30 Tage";
"Neuer Kontostand";"1.180,50 EUR";

"Buchungstag";"Wertstellung (Valuta)";"Vorgang";"Buchungstext";"Umsatz in EUR";
"offen";"--";"Lastschrift / Belastung";"Laden";"-5,00";
"01.03.2024";"01.03.2024";"Übertrag / Überweisung";"Auftraggeber: Jörg Müller Buchungstext: V-1001";"1.200,50";
"02.03.2024";"02.03.2024";"Entgelte";" Buchungstext: Konto";"-20,00";

"Alter Kontostand";"0,00 EUR";

"Umsätze Visa-Karte";"Zeitraum: 30 Tage";
"Neuer Kontostand";"7,00 EUR";
"Buchungstag";"Umsatztag";"Vorgang";"Referenz";"Buchungstext";"Umsatz in EUR";
"Keine Umsätze vorhanden.";
"Alter Kontostand";"7,00 EUR";
""",
    "postbank": f"""\
Konto;Filial-/Kontonummer;IBAN;Währung
Giro;123;{OWN};EUR
Letzter Kontostand;;;;100;EUR
Vorgemerkte und noch nicht gebuchte Umsätze sind nicht Bestandteil dieser Übersicht.
Buchungstag;Wert;Umsatzart;Begünstigter / Auftraggeber;Verwendungszweck;IBAN / Kontonummer;Betrag;Soll;Haben;Währung
1.3.2024;1.3.2024;SEPA-Gutschrift von;Jörg Müller;V-1001;{CUSTOMER};1.200,5;;1.200,5;EUR
2.3.2024;2.3.2024;Entgelt;;Konto;;;-20;;EUR
Kontostand;3.3.2024;;;1.280,50;EUR
""",
    "postbank old": f"""\
IBAN;{OWN}
Umsätze in den nächsten 14 Tagen;
Buchungsdatum;Umsatzart;Buchungsdetails;Auftraggeber;Empfänger;Betrag (€);Saldo (€)
04.03.2024;Lastschrift;;Werk;Laden;-5,00 €;
gebuchte Umsätze;
Buchungsdatum;Umsatzart;Buchungsdetails;Auftraggeber;Empfänger;Betrag (€);Saldo (€)
01.03.2024;Gutschrift;V-1001;Jörg Müller;Werk;1.200,50 €;1.200,50 €
02.03.2024;Entgelt;Konto;Werk;;-20,00 €;1.180,50 €
""",
    "english": f"""\
IBAN,{OWN}
"Booking Date","Partner Name","Payment Reference","Amount (EUR)","Original Amount","Original Currency"
2024-03-01,Jörg Müller,V-1001,"1,200.50",1300.00,USD
2024-03-02,,Konto,-20.0,,
""",
}
TITLES = "Buchungstag;Verwendungszweck;Betrag;Währung\n"


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(tmp_path, layout, encoding):
    file = read(tmp_path, LAYOUTS[layout].replace("\n", "\r\n").encode(encoding))
    assert (amounts(file), file.problems) == ([120050, -2000], ())
    account, paid = file.transactions[0]
    assert (account, paid.date, paid.counterparty, paid.reference) == (OWN, date(2024, 3, 1), "Jörg Müller", "V-1001")
    assert paid.iban == (CUSTOMER if CUSTOMER in LAYOUTS[layout] else "")
    assert paid.end_to_end_id == ("E-1" if "E-1" in LAYOUTS[layout] else "")


@pytest.mark.parametrize("layout", ["volksbank", "volksbank old", "ing", "comdirect", "postbank", "postbank old"])
def test_a_changed_amount_does_not_add_up(tmp_path, layout):
    [problem] = read(tmp_path, LAYOUTS[layout].replace("-20", "-21").replace('"20,00', '"21,00')).problems
    assert problem.severity == "error"


@pytest.mark.parametrize("order", [(0, 1, 2, 3), (3, 2, 1, 0), (2, 3, 0, 1)])
def test_running_balances_in_any_order(tmp_path, order):
    rows = ["01.03.24;1,00;1,00", "01.03.24;2,00;3,00", "02.03.24;4,00;7,00", "02.03.24;8,00;15,00"]
    assert read(tmp_path, "\n".join(["Datum;Betrag;Saldo", *(rows[at] for at in order)])).problems == ()
    [problem] = read(tmp_path, "\n".join(["Datum;Betrag;Saldo", *(rows[at] for at in order if at != 1)])).problems
    assert (problem.severity, problem.column) == ("error", "Saldo")


@pytest.mark.parametrize(
    "text",
    [
        "Datum;Betrag (USD)\n01.03.24;1,00",
        "Datum;Umsatz in USD\n01.03.24;1,00",
        "Datum;Betrag\n01.03.24;1,00 $",
        "Datum;Betrag;Saldo (USD)\n01.03.24;1,00;1,00",
        "Währung:;USD\nDatum;Betrag\n01.03.24;1,00",
        "Währung:;USD\nDatum;Betrag\nDatum;Betrag\n01.03.24;1,00",
        "Kontostand;5,00 USD\nDatum;Betrag\n01.03.24;1,00",
    ],
)
def test_a_currency_is_found_wherever_it_stands(tmp_path, text):
    assert entries(read(tmp_path, text))[0].currency == "USD"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Datum;Soll;Haben\n01.03.24;5,00;0,00\n01.03.24;0,00;1.000", [-500, 100000]),
        ("Datum;Betrag;Kz\n01.03.24;5,00;S\n01.03.24;6,00;H", [-500, 600]),
        ("Datum;Betrag;Richtung\n01.03.24;5,00;Ausgang", [-500]),
        ("Datum\tBetrag\n01.03.24\t5,00-\n01.03.24\t6,00 S\nSumme\t-11,00", [-500, -600]),
    ],
)
def test_signs(tmp_path, text, expected):
    assert amounts(read(tmp_path, text)) == expected


@pytest.mark.parametrize(
    ("row", "column"),
    [
        ("31.02.24;x;1,00;EUR", "Buchungstag"),
        ("gestern;x;1,00;EUR", "Buchungstag"),
        ("01.03.24;x;;EUR", "Betrag"),
        ("01.03.24;x;1.50;EUR", "Betrag"),
        ("01.03.24;x;1,500;EUR", "Betrag"),
        ("01.03.24;x;1,00 USD;EUR", "Betrag"),
        ("01.03.24;x;12;1,00", "Währung"),
        ("01.03.24;x;12;1,00;EUR", None),
        ("01.03.24;x;12", None),
        ('01.03.24;"x;1,00;EUR\n02.03.24;y;1,00;EUR', None),
    ],
)
def test_an_unreadable_row_is_named(tmp_path, row, column):
    problem = refusal(tmp_path, f"{TITLES}01.03.24;x;2,00;EUR\n{row}\n")
    assert (problem.row, problem.column) == (3, column)


@pytest.mark.parametrize("row", [";x;1,00;EUR", "01.03.24;Endsaldo;1,00;EUR", "x;1,00"])
def test_a_doubtful_row_is_not_dropped_in_silence(tmp_path, row):
    file = read(tmp_path, TITLES + row)
    assert (amounts(file), [(problem.severity, problem.row) for problem in file.problems]) == ([], [("warning", 2)])


def test_an_unknown_status_is_refused(tmp_path):
    assert refusal(tmp_path, "Datum;Betrag;Status\n01.03.24;1,00;unklar").column == "Status"


def test_a_return_in_words_and_its_fee_as_an_entry(tmp_path):
    text = (
        "Datum;Buchungstext;Verwendungszweck;Betrag\n"
        "01.03.24;Retouren;Rueckgabegrund: MD06 ORG.BETR.: 100,00 EUR EREF: E-1;-103,00\n"
        "01.03.24;Entgelt Rücklastschrift;Rücklastschrift vom 1.3.;-2,00\n"
    )
    back, fee = entries(read(tmp_path, text))
    assert (back.returned, back.original, back.end_to_end_id, fee.returned) == (True, 10000, "E-1", False)
