"""Invoices of every kind, issued by the real commands and read back from their files."""

import re
from decimal import Decimal

import pytest
from lxml import etree

from tests.invoices.made_up import cents
from tests.invoices.reading import pages_of
from tests.invoices.reading_xml import attached, elements, lines_of, values
from tests.kinds import issue_kinds

TOTALS = {
    "net": "TaxBasisTotalAmount",
    "vat": "TaxTotalAmount",
    "gross": "GrandTotalAmount",
    "payable": "DuePayableAmount",
}
EUROS = r"(−?[\d.]+,\d\d) €"


@pytest.fixture(scope="module")
def kinds(tmp_path_factory):
    return issue_kinds(tmp_path_factory.mktemp("kinds"))


@pytest.fixture(scope="module")
def xml(kinds):
    return {name: attached(issued.pdf) for name, issued in kinds.items()}


def printed(text, label):
    return [Decimal(found.translate(str.maketrans("−,", "-.", "."))) for found in re.findall(f"{label} {EUROS}", text)]


def breakdown(xml):
    names = ("CategoryCode", "RateApplicablePercent", "BasisAmount", "CalculatedAmount")
    taxes = elements(xml, "ApplicableHeaderTradeSettlement/ApplicableTradeTax")
    return [tuple(values(tax, name)[0] for name in names) for tax in taxes]


def test_the_totals_in_both_xml_files_are_the_ledgers(kinds, xml):
    for name, (row, _, xrechnung) in kinds.items():
        for each in (xml[name], etree.fromstring(xrechnung)):
            assert values(each, "ExchangedDocument/ID") == [row["number"]]
            found = {column: Decimal(*values(each, field)) for column, field in TOTALS.items()}
            assert found == {column: row[column] for column in TOTALS}, name
            assert Decimal(*values(each, "TotalPrepaidAmount")) == row["gross"] - row["payable"], name


def test_the_totals_in_the_pdfs_text_are_the_ledgers(kinds):
    for name, (row, pdf, _) in kinds.items():
        text = " ".join(pages_of(pdf)[0].extract_text().split())
        assert printed(text, "Nettobetrag") == [row["net"]], name
        assert sum(printed(text, r"Umsatzsteuer \d+ % auf \S+ €")) == row["vat"], name
        assert printed(text, r"Rechnungsbetrag \(brutto\)") == [row["gross"]], name
        last = printed(text, r"(?:\(brutto\)|Noch zu zahlen|Ihr Guthaben|Saldo der Stornierung)")[-1]
        assert last == row["payable"], name
        assert len(pdf) < 100_000


def test_quantity_times_price_gives_each_line_and_the_lines_give_the_net(kinds, xml):
    for name, each in xml.items():
        lines = lines_of(each)
        for label, quantity, _, price, basis, net in lines:
            assert Decimal(price) >= 0
            assert cents(Decimal(quantity) * Decimal(price) / Decimal(basis)) == Decimal(net), (name, label)
        assert sum(Decimal(line[-1]) for line in lines) == kinds[name].row["net"]


def test_two_rates_and_the_instalments_at_each(xml):
    # January to September weigh 64 %. 275.20 + 33.15 + 540 × 273/365 = 712.24; 154.80 + 18.65 + 136.11 = 309.56.
    each = xml["two-rates"]
    assert breakdown(each) == [("S", "19", "712.24", "135.33"), ("S", "7", "309.56", "21.67")]
    assert ("Arbeitspreis", "6400", "KWH", "43.00", "1000", "275.20") in lines_of(each)
    assert ("Grundpreis", "2730", "C62", "54.00", "365", "403.89") in lines_of(each)
    assert values(each, "TotalPrepaidAmount") + values(each, "DuePayableAmount") == ["800.00", "378.80"]
    # 400 ÷ 1.19 = 336.13 and 400 ÷ 1.07 = 373.83
    assert (
        "Erhaltene Abschläge: 800,00 €, darin 90,04 € Umsatzsteuer. Zu 19 %: netto 336,13 €, Umsatzsteuer 63,87 €. "
        "Zu 7 %: netto 373,83 €, Umsatzsteuer 26,17 €."
    ) in values(each, "Content")


@pytest.mark.parametrize(
    ("name", "code", "means", "payable", "due"),
    [
        ("two-rates", "380", "58", "378.80", ["20230206"]),
        ("direct-debit", "380", "59", "1178.80", ["20230206"]),
        ("credit", "380", "1", "-621.20", []),
        ("cancelled-credit", "384", "1", "621.20", []),
        ("charges", "380", "58", "25.00", ["20230301"]),
    ],
)
def test_type_and_payment(xml, name, code, means, payable, due):
    each = xml[name]
    assert values(each, "ExchangedDocument/TypeCode") == [code]
    assert values(each, "SpecifiedTradeSettlementPaymentMeans/TypeCode") == [means]
    assert values(each, "DuePayableAmount") == [payable]
    assert values(each, "DueDateDateTime/DateTimeString") == due


def test_a_correction_refers_to_the_invoice_and_counts_what_was_paid_on_it(kinds, xml):
    for name in ("cancellation", "corrected"):
        assert values(xml[name], "InvoiceReferencedDocument/IssuerAssignedID") == [kinds["misread"].row["number"]]
    assert ("Arbeitspreis", "-6400", "KWH", "43.00", "1000", "-275.20") in lines_of(xml["cancellation"])
    # 1,000 kWh more: 30.84 at 19 % and 17.34 at 7 %
    assert values(xml["corrected"], "TotalPrepaidAmount") == ["1178.80"]
    assert values(xml["corrected"], "DuePayableAmount") == ["55.25"]


def test_an_untaxed_fee_is_exempt_with_a_reason(xml):
    assert breakdown(xml["untaxed-fee"])[2:] == breakdown(xml["untaxed"]) == [("E", "0", "40.00", "0.00")]
    assert values(xml["untaxed-fee"], "ExemptionReason") == ["Nicht umsatzsteuerbar"]


def test_surcharge_and_discount_are_percent_of_their_base(xml):
    assert ("Zuschlag", "3", "P1", "712.24", "100", "21.37") in lines_of(xml["surcharges"])
    assert ("Rabatt", "-5", "P1", "275.20", "100", "-13.76") in lines_of(xml["surcharges"])


def test_part_months_zones_hot_water_and_odd_prices(xml):
    lines = lines_of(xml["odd-prices"])
    # 15 March to 30 September are 17/31 + 6 months. The second zone has 4.5 kW.
    assert ("Grundpreis", "6.5484", "MON", "400.00", "12", "218.28") in lines
    assert ("Grundpreis", "29.4677", "C62", "30.00", "12", "73.67") in lines
    assert ("Messpreis", "6.5484", "MON", "4.47", "1", "29.27") in lines
    assert {line[2:5] for line in lines if line[0] == "Arbeitspreis"} == {("KWH", "0.09437", "1")}
    assert sum(Decimal(line[1]) for line in lines if line[0] == "Treuebonus") == -7777
    assert sum(Decimal(line[1]) for line in lines if line[2] == "MTQ") == Decimal("32.5")


def test_a_tax_number_alone_identifies_the_supplier(xml):
    [registration] = elements(xml["tax-number"], "SpecifiedTaxRegistration/ID")
    assert (registration.get("schemeID"), registration.text) == ("FC", "12/345/67890")
    assert values(xml["tax-number"], "SellerTradeParty/ID") == ["12/345/67890"]


def test_an_xrechnung_reaches_the_buyer_by_mail_or_by_its_reference(kinds):
    for name, address in {"direct-debit": ("EM", "kasse@example.org"), "final": ("0204", "04011000-12345-03")}.items():
        each = etree.fromstring(kinds[name].xrechnung)
        assert values(each, "GuidelineSpecifiedDocumentContextParameter/ID")[0].endswith("kosit:xrechnung_3.0")
        assert values(each, "BuyerReference") == ["04011000-12345-03"]
        [found] = elements(each, "BuyerTradeParty/URIUniversalCommunication/URIID")
        assert (found.get("schemeID"), found.text) == address
