"""The XML of made-up invoices, and the file around it."""

import hashlib
import os
import subprocess
import sys
from dataclasses import replace
from datetime import date
from io import BytesIO
from pathlib import Path

import pytest
from lxml import etree
from PIL import Image, ImageChops, ImageCms
from pypdf import PdfReader

from invoices.e_invoice import invoice_xml, wants_xrechnung
from invoices.e_invoice.quantities import billed
from invoices.invoice_pdf import render_invoice
from invoices.layout.fonts import letters
from invoices.layout.srgb import srgb_profile
from schemas.invoice import Sender
from tests.invoices.made_up import CUSTOMER, SUPPLIER, D, cancellation, charges, invoice, line
from tests.invoices.reading import fonts_of, pages_of, texts_of
from tests.invoices.reading_xml import attached, values

PUBLIC = replace(CUSTOMER, customer_type="public", buyer_reference="04011000-12345-03")
DEBITED = replace(PUBLIC, iban="DE02 1203 0000 0000 2020 51", mandate_id="M-7")


def parsed(made, xrechnung=False):
    return etree.fromstring(invoice_xml(made, xrechnung))


def sender(**changes):
    return Sender(SUPPLIER.model_copy(update=changes))


def march(first, last):
    return {"first": date(2022, 3, first), "last": date(2022, 3, last)}


@pytest.mark.parametrize(
    ("item", "expected"),
    [
        (line("energy", 7680, "7.50", "ct/kWh", "576.00"), ("7680", "KWH", "7.50", 100)),
        (line("energy", 1000, "-0.25", "ct/kWh", "-2.50"), ("-1000", "KWH", "0.25", 100)),
        (line("energy", -1000, "-0.25", "ct/kWh", "2.50"), ("1000", "KWH", "0.25", 100)),
        (line("time", 1, "120", "EUR/year", "3.29", year_days=365, **march(1, 10)), ("10", "DAY", "120", 365)),
        # 85.5 m² × 12 months
        (line("time", 1, "4.20", "EUR/year", "359.10", multiplier=D("85.5")), ("1026", "C62", "4.20", 12)),
        # 17/31 × 9,000 = 4,935.48, which 0.5484 (4,935.60) and 0.54839 (4,935.51) miss.
        (line("time", 1, "9000", "EUR/month", "4935.48", **march(15, 31)), ("0.548387", "MON", "9000", 1)),
        # 1/31 × 0.155 is exactly half a cent.
        (line("time", 1, "0.155", "EUR/month", "0.01", **march(1, 1)), ("0.0323", "MON", "0.155", 1)),
        (line("surcharge", "-200.00", "-5", "%", "10.00"), ("5", "P1", "200.00", 100)),
    ],
)
def test_quantity_unit_price_and_basis(item, expected):
    found = billed(item)
    assert (f"{found.quantity:f}", found.unit, f"{found.price:f}", found.basis) == expected


def test_only_an_issued_invoice_to_a_public_body_with_all_details_wants_xrechnung():
    public = invoice(customer=PUBLIC)
    assert wants_xrechnung(public)
    lacking = [
        {"number": None},
        {"customer": replace(PUBLIC, customer_type="business")},
        {"customer": replace(PUBLIC, buyer_reference=None)},
        {"sender": sender(email=None)},
        {"sender": sender(phone=None)},
    ]
    assert not any(wants_xrechnung(replace(public, **change)) for change in lacking)


def test_only_the_xrechnung_gives_the_debited_account():
    made = invoice(customer=DEBITED)
    assert values(parsed(made, True), "PayerPartyDebtorFinancialAccount/IBANID") == ["DE02120300000000202051"]
    assert values(parsed(made), "IBANID") == []
    assert values(parsed(made), "DirectDebitMandateID") == ["M-7"]


def test_a_debit_without_creditor_id_never_asks_for_a_transfer():
    xml = parsed(invoice(customer=DEBITED, sender=sender(creditor_id=None)), True)
    assert values(xml, "SpecifiedTradeSettlementPaymentMeans/TypeCode") == ["1"]
    assert "SEPA-Lastschrift" in values(xml, "SpecifiedTradePaymentTerms/Description")[0]


def test_a_credit_already_paid_out_lowers_what_counts_as_prepaid():
    xml = parsed(invoice(settled="-50.00"))
    assert values(xml, "TotalPrepaidAmount") + values(xml, "DuePayableAmount") == ["1270.00", "249.23"]


def test_characters_that_xml_forbids_are_left_out():
    made = invoice(
        customer=replace(CUSTOMER, name="A\x00&\x1b<B>\r\nC\uffff\ud800 漢"), sender=sender(name="W\x02 & <Co>")
    )
    pdf = render_invoice(made)
    assert values(attached(pdf), "BuyerTradeParty/Name") == ["A&<B> C 漢"]
    assert PdfReader(BytesIO(pdf)).xmp_metadata.dc_creator == ["W & <Co>"]


def test_a_vat_id_without_a_country_is_left_out():
    xml = parsed(invoice(customer=replace(CUSTOMER, vat_id="123/456/789")))
    assert values(xml, "BuyerTradeParty/SpecifiedTaxRegistration") == []


def test_a_fee_outside_the_period_has_its_day_in_words():
    xml = parsed(invoice([line("charge", 1, "5.00", "EUR", "5.00", **march(1, 1))], first_day=date(2022, 4, 1)))
    assert values(xml, "SpecifiedLineTradeSettlement/BillingSpecifiedPeriod") == []
    assert values(xml, "SpecifiedTradeProduct/Description") == ["1 × 5,00 €; Leistung: 01.03.2022"]


def test_a_draft_carries_no_xml():
    reader = PdfReader(BytesIO(render_invoice(invoice(number=None))))
    assert not reader.attachments
    assert b"factur-x" not in reader.root_object["/Metadata"].get_data()
    with pytest.raises(ValueError, match="draft"):
        invoice_xml(invoice(number=None))


def test_the_file_declares_pdf_a_and_its_attachment():
    catalog = (reader := PdfReader(BytesIO(render_invoice(invoice())), strict=True)).root_object
    assert reader.attachments["factur-x.xml"] == [invoice_xml(invoice())]
    assert catalog["/AF"][0]["/AFRelationship"] == "/Alternative"
    assert catalog["/OutputIntents"][0]["/DestOutputProfile"].get_data() == srgb_profile()
    xmp = etree.fromstring(catalog["/Metadata"].get_data())
    assert [values(xmp, name) for name in ("part", "conformance", "ConformanceLevel")] == [["3"], ["B"], ["EN 16931"]]


def test_the_profile_gives_the_colours_of_srgb():
    steps = range(0, 256, 15)
    colours = Image.frombytes(
        "RGB", (18**3, 1), bytes(c for r in steps for g in steps for b in steps for c in (r, g, b))
    )
    converted = ImageCms.profileToProfile(colours, BytesIO(srgb_profile()), ImageCms.createProfile("sRGB"))
    assert max(most for _, most in ImageChops.difference(colours, converted).getextrema()) <= 1


def test_every_letter_of_the_fonts_reads_back():
    every = sorted(letters() - {" ", "\u00a0"})
    pdf = render_invoice(replace(cancellation(), reason=" ".join(every) + " (a\\b)"))
    assert set(every) <= set(text := "".join(texts_of(pdf)))
    assert "(a\\b)" in text


def test_an_ordinary_invoice_needs_only_the_fixed_subsets():
    assert set(fonts_of(pages_of(render_invoice(invoice()))[0])) == {"/R0", "/B0"}


def test_the_bytes_are_the_same_in_another_process_and_after_other_invoices():
    render_invoice(replace(charges(), customer=replace(CUSTOMER, name="Ωмега Żółć")))
    here = hashlib.sha256(render_invoice(invoice(customer=replace(CUSTOMER, name="Łucja Żak")))).hexdigest()
    script = (
        "import hashlib; from tests.invoices.made_up import *; from invoices.invoice_pdf import render_invoice\n"
        "print(hashlib.sha256(render_invoice(invoice(customer=replace(CUSTOMER, name='Łucja Żak')))).hexdigest())"
    )
    elsewhere = os.environ | {"PYTHONHASHSEED": "7", "TZ": "Asia/Tokyo", "SOURCE_DATE_EPOCH": "86400"}
    there = subprocess.check_output([sys.executable, "-c", script], env=elsewhere, cwd=Path(__file__).parents[2])
    assert there.decode().strip() == here
