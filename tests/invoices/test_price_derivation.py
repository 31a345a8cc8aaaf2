"""How the invoice derives its prices."""

from dataclasses import replace
from datetime import date

import pytest

from invoices.index_wording import formula, window
from invoices.invoice_pdf import render_invoice
from tests.invoices.made_up import OCT_1, SEP_30, D, invoice, line
from tests.invoices.made_up_prices import GAS, WAGE, derivation, index
from tests.invoices.reading import texts_of


def derived(label="Arbeitspreis", **changes):
    return line("energy", 1000, "9.77", "ct/kWh", "97.70", label=label, derivation=derivation(**changes))


def text(*lines, **changes):
    return " ".join(texts_of(render_invoice(invoice(lines, **changes))))


def test_an_adjustment_shows_values_window_quotient_result_and_fuel_share():
    assert (
        "01.10.2022 150,5 ÷ 100,0 = 1,5050 · 04–06/2022 110,0 ÷ 100,0 = 1,1000 · 04–06/2022 "
        "9,77 ct/kWh vor Rundung 9,76875 83,5 %"
    ) in text(derived())


def test_a_price_on_two_lines_is_derived_once():
    whole = text(replace(derived(), last_day=SEP_30), replace(derived(), first_day=OCT_1, vat_rate=D(7)))
    assert (whole.count("Arbeitspreis = P0"), whole.count("9,76875")) == (1, 1)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({}, "kaufmännisch auf 2 Nachkommastellen gerundet"),
        ({"step_decimals": 3, "step_rounding": "down"}, "Zwischenergebnis wird auf 3 Nachkommastellen abgeschnitten"),
        ({"fuel_share": None}, "Ein Strich steht"),
        ({"fuel_share": D("107.3")}, "gegenläufigen"),
        ({"indices": (index("L", "Lohn", "110.0", "100.0", "1.1000", provisional=True),)}, "04–06/2022 · vorläufig"),
        ({"indices": (), "formula": "P_last * 1.02"}, "Arbeitspreis = P_last × 1,02"),
    ],
)
def test_the_particulars_of_a_clause(changes, words):
    assert words in text(derived(**changes))


def test_each_of_many_indices_is_shown():
    indices = tuple(index(f"X{n}", "Index", f"10{n}.0", "100.0", f"1.0{n}00") for n in range(9))
    whole = text(derived(indices=indices))
    assert all(f"10{n},0 ÷ 100,0 = 1,0{n}00" in whole for n in range(9))
    assert "Brennstoff" not in whole


def test_zones_share_their_index_values_and_keep_their_own_base_prices():
    lower = replace(derived(), tier="zone", tier_by="yearly_kwh", up_to=D(500))
    upper = replace(derived(others=(("P0", D("6.00")),)), tier="zone", tier_by="yearly_kwh", above=D(500))
    whole = text(lower, upper)
    assert whole.count("150,5 ÷ 100,0") == 1
    assert "Zone über 500 kWh/Jahr: P0 = 6,00 ct/kWh" in whole


def test_nine_adjustments_and_eleven_instalments_fit_three_pages():
    days = [date(2022, month, 1) for month in (1, 4, 7, 10)]
    lines = [derived(label, adjusted_on=day) for label in ("Wärmepreis", "Messpreis") for day in days]
    assert len(texts_of(render_invoice(invoice([*lines, derived("Emissionspreis", indices=(WAGE,))])))) == 3


def test_neither_fixed_prices_nor_a_cancellation_are_derived():
    assert "So ergeben" in text(derived())
    assert "So ergeben" not in text(replace(derived(), derivation=None)) + text(derived(), kind="cancellation")


def test_a_formula_in_german_notation():
    assert formula("max(-1.5, P0*A/A0+2)-1.16").replace("\u00a0", " ") == "max(−1,5; P0 × A ÷ A0 + 2) − 1,16"


@pytest.mark.parametrize(("first", "expected"), [("2022-06", "06/2022"), ("2021-07", "07/2021–06/2022")])
def test_a_window_names_its_months(first, expected):
    assert window(replace(GAS, first_month=first)) == expected
