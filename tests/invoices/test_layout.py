"""Where things stand on the page, and what the file is made of."""

from dataclasses import replace
from datetime import date
from itertools import combinations

import pytest
from freezegun import freeze_time

from invoices.invoice_pdf import render_invoice
from invoices.layout.blocks import Heading, KeepTogether, Paragraph
from invoices.layout.letter import Letter, render_letter
from invoices.layout.theme import palette
from invoices.logo import logo_fault
from schemas.invoice import Sender
from schemas.supplier import Letterhead
from tests.invoices.made_up import CUSTOMER, SUPPLIER, cancellation, charges, invoice, line, logo, monthly_meters
from tests.invoices.reading import fonts_of, pages_of, placed, texts_of

LONG_NAME = (
    "Wohnungseigentümergemeinschaft <b>Şükrü Çağlayan</b> & Małgorzata Żółć-Wiśniewska (İzmir), "
    "vertreten durch die Beispiel-Hausverwaltung Müller-Lüdenscheidt und Partner GmbH & Co. KG"
)


def crowded():
    supplier = SUPPLIER.model_copy(update={"name": LONG_NAME, "letterhead": Letterhead(footer=(LONG_NAME,) * 4)})
    lines = [line("energy", 10**7, "95.10", "EUR/MWh", "951000.00", label=f"Preis {n} " + "x" * n) for n in range(60)]
    return invoice(
        lines,
        settled="1.00",
        sender=Sender(supplier, logo()),
        customer=replace(CUSTOMER, name=LONG_NAME, buyer_reference="0" * 60, vat_id="DE999999999"),
        meters=monthly_meters(),
        kind="final",
        estimated=True,
        provisional=True,
        replaces="2022-000009",
    )


def letter_of(*blocks):
    return texts_of(render_letter(Letter(Sender(SUPPLIER), "Preisblatt", date(2023, 1, 1), blocks)))


def test_an_annual_invoice_has_two_numbered_pages():
    first, second = pages_of(render_invoice(invoice()))
    assert "Seite 1 von 2" in first.extract_text()
    assert "Seite 2 von 2" in second.extract_text()
    assert "Rechnung 2023-000001 · Vertrag K-1001" in second.extract_text()


@pytest.mark.parametrize("build", [invoice, crowded])
def test_the_window_shows_the_whole_address_and_nothing_else(build):
    made = build()
    runs = placed(pages_of(render_invoice(made))[0])
    # DIN 5008 form B: the field is 85 × 45 mm at 20 and 45 mm, and the address starts at 62.7 mm.
    window = [run for run in runs if run.left < 110 and 45 < run.baseline < 95]
    assert all(run.left >= 24.99 and run.right <= 105.01 and run.top >= 45 and run.baseline <= 90 for run in window)
    address = " ".join(run.text for run in window if run.top >= 62.7)
    assert address == f"{made.customer.name} Lindenweg 7 12345 Musterstadt"


@pytest.mark.parametrize("build", [invoice, crowded, cancellation, charges])
def test_no_text_overlaps_or_leaves_the_margins(build):
    for page in pages_of(render_invoice(build())):
        runs = placed(page)
        assert all(run.left >= 24.99 and run.right <= 190.01 and run.baseline < 290 for run in runs)
        for a, b in combinations(runs, 2):
            assert a.right <= b.left or b.right <= a.left or a.baseline <= b.top or b.baseline <= a.top, (a, b)


def test_sixty_lines_run_over_pages_under_a_repeated_header():
    pages = texts_of(render_invoice(crowded()))
    assert "Bitte überweisen Sie" in pages[0]
    assert len(pages) <= 6
    assert sum(page.count("951.000,00 €") for page in pages) == 60
    assert all("Position Zeitraum Berechnung" in page for page in pages if "951.000,00 €" in page)
    assert all(f"Seite {number} von {len(pages)}" in page for number, page in enumerate(pages, start=1))


def test_letters_outside_the_font_and_control_characters_do_no_harm():
    assert "José ? A B" in letter_of(Paragraph("Jose\u0301 王\x00 A\nB"))[0]


def test_a_heading_never_ends_a_page():
    for count in range(25, 36):
        pages = letter_of(*[Paragraph("Zeile")] * count, Heading("Titel"), Paragraph("Inhalt"))
        assert any("Titel Inhalt" in page for page in pages)


def test_blocks_stay_together_unless_they_exceed_a_page():
    filler = [Paragraph("Zeile")] * 20
    assert [page.count("Block") for page in letter_of(*filler, KeepTogether([Paragraph("Block")] * 20))] == [0, 20]
    counts = [page.count("Block") for page in letter_of(KeepTogether([Paragraph("Block")] * 50))]
    assert (len(counts), sum(counts)) == (2, 50)


def test_every_font_is_embedded_and_nothing_is_transparent():
    pdf = render_invoice(crowded())
    fonts = [font for page in pages_of(pdf) for font in fonts_of(page).values()]
    assert {font["/BaseFont"].split("+")[1] for font in fonts} == {"SourceSansPro-Regular", "SourceSansPro-Semibold"}
    assert all("/FontFile2" in font["/FontDescriptor"] for font in fonts)
    assert not any(word in pdf for word in (b"Helvetica", b"/SMask", b"/ExtGState"))


def test_the_same_invoice_gives_the_same_bytes_on_another_day():
    first = render_invoice(crowded())
    render_invoice(charges())
    with freeze_time("2031-05-05"):
        assert render_invoice(crowded()) == first


@pytest.mark.parametrize("file_format", ["PNG", "JPEG"])
def test_a_large_logo_is_scaled_down_and_set_on_white(file_format):
    data = logo((4000, 2000), file_format)
    assert logo_fault(data) is None
    (picture,) = pages_of(render_invoice(invoice(sender=Sender(SUPPLIER, data))))[0].images
    assert picture.image.size == (520, 260)
    assert file_format == "JPEG" or picture.image.getpixel((0, 0)) == (255, 255, 255)


@pytest.mark.parametrize(
    ("data", "fault"),
    [(b"", "not a PNG"), (b"<svg/>", "not a PNG"), (logo(file_format="GIF"), "not a PNG"), (logo()[:400], "damaged")],
    ids=["empty", "svg", "gif", "cut short"],
)
def test_an_unusable_logo_is_explained(data, fault):
    assert fault in str(logo_fault(data))


def test_only_a_pale_colour_is_darkened_for_text():
    assert palette("#1F4E79").text == (0x1F / 255, 0x4E / 255, 0x79 / 255)
    # #777777 just misses a contrast of 4.5 : 1 on white.
    assert max(palette("#FFFFFF").text) < 0x77 / 255
