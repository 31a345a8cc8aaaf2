"""TOML as people type it."""

import unicodedata
from decimal import Decimal

import pytest

from billing.books.folder import read_books
from tests.books.saving import refusal
from tests.folder import FHW, SUPPLIER

SPELLINGS = {
    "byte-order mark": FHW.encode("utf-8-sig"),
    "Windows-1252": FHW.replace("EUR", "€").replace("\n", "\r\n").encode("cp1252"),
    "UTF-16": FHW.encode("utf-16"),
    "from a Mac": unicodedata.normalize("NFD", FHW).encode(),
    "no-break spaces": FHW.replace("label = ", "label\u00a0=\u00a0").encode(),
    "decimal comma": FHW.replace("5.18", '"5,18"').encode(),
    "quoted dates": FHW.replace("2018-01-01", '"01.01.2018"').encode(),
    "units": FHW.replace("EUR/MWh", "€ / MWh").replace("EUR/kW/year", "€/kW und Jahr").encode(),
}


@pytest.mark.parametrize("kind", SPELLINGS)
def test_a_tariff_is_the_same_however_it_is_typed(one, kind):
    clean = read_books(one.folder).tariffs
    (one.folder / "tariffs/fhw.toml").write_bytes(SPELLINGS[kind])
    assert read_books(one.folder).tariffs == clean


@pytest.mark.parametrize(("text", "meant"), [('"6,304"', "6.304"), ("6.304", "6.304"), ('"1.043,50"', "1043.50")])
def test_a_price(one, text, meant):
    one.tariff("fhw", FHW.replace("43.00", text))
    assert read_books(one.folder).tariffs["fhw"].components["arbeitspreis"].prices[0].net == Decimal(meant)


def test_an_ending_in_capitals(one):
    (one.folder / "tariffs/fhw.toml").rename(one.folder / "tariffs/fhw.TOML")
    assert list(read_books(one.folder).tariffs) == ["fhw"]


def test_a_postcode_without_quotes(one):
    one.write("supplier.toml", SUPPLIER.replace('"12345"', "1067"))
    assert read_books(one.folder).supplier.postcode == "01067"


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (FHW.replace("43.00", '"1.043"').replace("5.18", '"5,18"'), "thousands"),
        (FHW.replace("net = 54.00", "bands = [{ up_to = 1.000, net = 54 }, { net = 50 }]"), "thousands"),
        (FHW + '[fees.anschluss]\nlabel = "Anschluss"\namount = 4.500', "thousands"),
        (FHW.replace("43.00", '"4,3 ct/kWh"'), "4,3 ct/kWh"),
        (FHW.replace("2018-01-01", '"01/04/2018"', 1), "no date"),
    ],
    ids=["among commas", "size", "fee", "other unit", "slashes"],
)
def test_what_is_unclear_is_refused(one, text, said):
    one.tariff("fhw", text)
    assert (refusal(one).file, said in refusal(one).message) == ("tariffs/fhw.toml", True)


@pytest.mark.parametrize("word", ["x", "Monat", "Half"])
def test_a_refused_word_is_quoted_as_it_was_written(one, word):
    one.settings(f"[billing]\nvat_method = '{word}'")
    assert (refusal(one).message, refusal(one).value) == (f"'{word}' does not fit.", word)
