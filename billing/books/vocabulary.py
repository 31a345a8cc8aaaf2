"""The words that people use for our tables, columns and values. The first of each is what `init --excel` writes."""

import re
import unicodedata
from functools import lru_cache


def _listed(**words: str) -> dict[str, tuple[str, ...]]:
    return {name.rstrip("_"): tuple(text.split(", ")) for name, text in words.items()}


@lru_cache(maxsize=4096)
def folded(text: str) -> str:
    """A word without case, spaces, punctuation and the difference between ä and ae."""
    text = unicodedata.normalize("NFKC", text).casefold()
    return re.sub(r"[\W_]+", "", text.replace("ä", "ae").replace("ö", "oe").replace("ü", "ue"))


TABLES = _listed(
    contracts="Verträge",
    readings="Zählerstände, Ablesungen, Zählerstand",
    meters="Zähler",
    changes="Änderungen",
    payments="Zahlungen",
    charges="Gebühren",
    indices="Indizes, Indexwerte",
    opening_balances="Anfangssalden, Saldovorträge",
    dunning_blocks="Mahnsperren",
    degree_days="Gradtagzahlen, Gradtage",
)

COLUMNS = _listed(
    contract_id="Vertragsnummer, Vertrag, Vertragsnr, Vertrag Nr, Vertrags-ID, Vertragskonto, contract",
    supply_point="Lieferstelle, Lieferstellennummer, Lieferstellen-Nr, Abnahmestelle, Verbrauchsstelle, "
    "Entnahmestelle, Übergabestelle, Anschlussstelle, Messstelle",
    tariff="Tarif, Preisblatt",
    start="Beginn, Vertragsbeginn, Lieferbeginn, Einzug, Einzugsdatum, Startdatum, Von",
    end="Ende, Vertragsende, Lieferende, Auszug, Auszugsdatum, Enddatum, Gekündigt zum, Bis",
    capacity_kw="Anschlusswert, Anschlussleistung, Leistung, Vertragsleistung, Wärmeleistung, capacity",
    name="Name, Kundenname, Kunde, Nachname",
    first_name="Vorname",
    street="Straße, Str, Straße und Hausnummer, Straße Hausnummer, Straße Nr",
    house_number="Hausnummer, Hausnr",
    postcode="PLZ, Postleitzahl, zip",
    city="Ort, Wohnort, Stadt",
    billed_until="Abgerechnet bis",
    cycle="Turnus, Abrechnungsturnus, Abrechnungszyklus, Zyklus, Abrechnung, Abrechnungsintervall, Rhythmus",
    metering="Messung, Messart, Messseite",
    customer_type="Kundenart, Kundentyp, Kundengruppe",
    year_starts="Jahresbeginn, Beginn Abrechnungsjahr",
    meters="Anzahl Zähler, Zähleranzahl",
    flow_m3h="Nenndurchfluss, Durchfluss, Volumenstrom, Qn, flow",
    expected_kwh="Erwarteter Verbrauch, Jahresverbrauch, Jahresverbrauchsprognose, Prognose, expected",
    expected_m3="Erwarteter Wasserverbrauch",
    supply_address="Lieferanschrift, Lieferadresse",
    email="E-Mail, E-Mail-Adresse, Mail",
    vat_id="USt-IdNr, USt-ID, Umsatzsteuer-ID",
    buyer_reference="Leitweg-ID, Käuferreferenz",
    iban="IBAN",
    mandate_id="Mandatsreferenz, Mandat",
    debtor="Debitor, Debitorennummer, Debitorenkonto",
    category="Nutzerkategorie, Kategorie",
    remote="Fernablesbar, Fernablesung",
    delivery="Versand, Versandart",
    normal="Langjähriges Mittel, Mittel",
    mandate_date="Mandatsdatum",
    meter_id="Zählernummer, Zähler, Zählernr, Zähler-ID, Gerätenummer, Seriennummer, meter",
    date="Datum, Ablesedatum, Ablesetag, Abgelesen am, Stichtag, "
    "Zahlungsdatum, Buchungsdatum, Buchungstag, Zahlungseingang",
    value="Wert, Zählerstand, Stand, Ablesewert, Neuer Wert, Indexwert, Gradtagzahl, reading",
    kind="Ableseart, Art, Ablesegrund",
    unit="Einheit, Maßeinheit",
    factor="Faktor, Umrechnungsfaktor, Wandlerfaktor, Multiplikator",
    digits="Stellen, Vorkommastellen, Stellenzahl",
    medium="Medium",
    from_="Ab, Gültig ab, Datum, Von",
    field="Feld",
    amount="Betrag, Zahlbetrag, Zahlung, Saldo",
    purpose="Zweck, Verwendungszweck, Zahlungszweck",
    reference="Referenz, Beleg, Belegnummer",
    fee="Gebühr, Leistung, Position",
    series="Reihe, Indexreihe, Index",
    period="Zeitraum, Periode, Monat",
    base_year="Basisjahr",
    status="Status",
    due="Fällig, Fällig am, Fälligkeit",
    reason="Grund",
    until="Bis, Gesperrt bis",
    claim="Forderung",
    instalment="Abschlag, installment",
)

VALUES = _listed(
    annual="jährlich, Jahr, Jahresabrechnung, yearly, annually",
    quarterly="vierteljährlich, quartalsweise, Quartal, quartalsmäßig",
    monthly="monatlich, Monat",
    primary="primär, primärseitig, Primärseite",
    secondary="sekundär, sekundärseitig, Sekundärseite",
    consumer="privat, Privatkunde, Verbraucher, Haushalt, Haushaltskunde",
    business="Gewerbe, gewerblich, Gewerbekunde, Geschäftskunde, Unternehmen, Firma",
    public="öffentlich, öffentliche Hand, Kommune, Behörde",
    actual="abgelesen, Ablesung, Ist, Fernauslesung, Einbau",
    customer="Kunde, Kundenablesung, Selbstablesung",
    faulty="defekt, gestört, fehlerhaft",
    removal="Ausbau, ausgebaut",
    yes="ja, x, true, wahr, 1",
    no="nein, false, falsch, 0",
    email="E-Mail, Mail",
    post="Post, Brief",
    heat="Wärme",
    water="Wasser, Warmwasser",
    final="endgültig",
    provisional="vorläufig",
    m3="m³, cbm",
    t="t, Tonnen",
)

PREFIXES = {"price.": ("price", "preis"), "base.": ("base", "basis")}
INSTALMENT_PURPOSE = r"(?i)^(abschlag|abschläge|abschlaege|vorauszahlung|install?ment)"
SUM_ROW = (
    r"(?i)^((gesamt|zwischen)?(summe|ergebnis)|(ins)?gesamt(betrag)?|(sub|grand )?total|sum)\b"
    r"|\s(ergebnis|summe|total)$"
)
MONTHS = (
    "januar january jänner",
    "februar february",
    "märz maerz march mrz",
    "april",
    "mai may",
    "juni june",
    "juli july",
    "august",
    "september",
    "oktober october",
    "november",
    "dezember december",
)
