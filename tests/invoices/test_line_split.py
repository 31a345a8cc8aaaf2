"""How the invoice explains the kWh of a line. The shares are those of the degree-day table."""

from dataclasses import replace
from datetime import date

from invoices.invoice_pdf import render_invoice
from invoices.line_split import split_notes
from invoices.line_wording import line_sum
from tests.invoices.made_up import OCT_1, SEP_30, D, invoice, line, meter
from tests.invoices.reading import texts_of

LEAD = "Verbrauch nach Jahresanteil: "


def energy(kwh, share, **more):
    return line("energy", kwh, "10.00", "ct/kWh", D(kwh) / 10, share=D(share), **more)


def part(kwh, share, **more):
    return meter(0, kwh, share=D(share), interval_share=D(share), **more)


def notes(lines, **changes):
    return [note.replace("\u00a0", " ").removeprefix(LEAD) for note in split_notes(invoice(lines, **changes))]


SPLIT = (energy(7680, 64, last=SEP_30), energy(4320, 36, first=OCT_1))


def test_one_interval_over_two_prices():
    assert notes(SPLIT) == ["12.000 kWh × 64 % ÷ 100 % ≈ 7.680 kWh", "12.000 kWh × 36 % ÷ 100 % ≈ 4.320 kWh"]


def test_a_second_price_for_the_same_kwh_is_not_explained_again():
    assert notes((*SPLIT, *(replace(each, component="co2") for each in SPLIT)))[2:] == ["", ""]


def test_a_reading_on_the_day_of_the_change_needs_no_explanation():
    assert notes(SPLIT, meters=(part(7680, 64, last=SEP_30), part(4320, 36, first=OCT_1))) == ["", ""]


def test_a_line_that_takes_from_two_intervals():
    meters = (part(5300, 53, last=date(2022, 4, 30)), part(9400, 47, first=date(2022, 5, 1)))
    lines = (
        energy(4500, 45, last=date(2022, 3, 31)),
        energy(3000, 19, first=date(2022, 4, 1), last=SEP_30),
        energy(7200, 36, first=OCT_1),
    )
    assert notes(lines, meters=meters)[1] == "5.300 kWh × 8 % ÷ 53 % + 9.400 kWh × 11 % ÷ 47 % ≈ 3.000 kWh"


def test_a_whole_interval_is_added_as_it_is():
    meters = (part(5300, 53, last=date(2022, 4, 30)), part(9400, 47, first=date(2022, 5, 1)))
    lines = (energy(7500, 64, last=SEP_30), energy(7200, 36, first=OCT_1))
    assert notes(lines, meters=meters)[0] == "5.300 kWh + 9.400 kWh × 11 % ÷ 47 % ≈ 7.500 kWh"


def test_nothing_is_divided_by_a_weight_of_zero():
    assert notes(SPLIT, meters=(part(12000, 0),)) == ["", ""]


def test_the_document_shows_the_sum_and_says_once_what_a_share_is():
    text = " ".join(texts_of(render_invoice(invoice(SPLIT)))).replace("\u00a0", " ")
    assert LEAD + "12.000 kWh × 64 % ÷ 100 % ≈ 7.680 kWh" in text
    assert text.count("Gradtagstabelle") == 1


def test_a_whole_year_is_called_one():
    year = line("time", 1, "66.00", "EUR/year", "66.00", year_days=365)
    assert line_sum(year).replace("\u00a0", " ") == "66,00 €/Jahr × 1 Jahr"
