"""What a file shows is used, and what it leaves open is refused."""

from datetime import date

import pytest

from tests.books.saving import MILLIONTHS, PAYMENTS, READINGS, column, found, held, refusal


def readings(books, *values):
    books.write("readings.csv", READINGS + "".join(f"P-1;M;{day}.1.21;{v}\n" for day, v in enumerate(values, 1)))


def payments(books, *days):
    books.write("payments.csv", PAYMENTS + "".join(f"C-1;{day};5\n" for day in days))


@pytest.mark.parametrize(
    ("other", "meant"), [("50000,5", 41_200_000_000), ("1.050.000", 41_200_000_000), ("50.5", 41_200_000)]
)
def test_another_cell_decides_the_decimal_mark(one, other, meant):
    readings(one, "41.200", other)
    assert column(one, "readings", "value")[0] == meant


@pytest.mark.parametrize("value", ["41.200", "41,200"])
def test_without_evidence_the_file_is_refused_and_the_setting_named(one, value):
    readings(one, "900", value)
    problem = refusal(one)
    assert (problem.file, problem.row, problem.column, problem.value) == ("readings.csv", 3, "Stand", value)
    assert "41200 or 41.2" in problem.message
    assert 'decimal = ","' in problem.remedy


@pytest.mark.parametrize(("mark", "meant"), [(",", 41_200_000_000), (".", 41_200_000)])
def test_the_setting_decides_what_the_file_leaves_open(one, mark, meant):
    one.settings(f'[files]\ndecimal = "{mark}"')
    readings(one, "41.200")
    assert column(one, "readings", "value") == [meant]


def test_a_comma_separated_file_has_decimal_points(one):
    one.readings({"2021-01-01": "41.200"})
    assert column(one, "readings", "value") == [41_200_000]


def test_one_slip_does_not_decide_for_a_whole_file(one):
    readings(one, "41.200", "42.200", "43.20", "44.200", "45.200", "46.200")
    assert (refusal(one).row, refusal(one).value) == (4, "43.20")
    one.settings('[files]\ndecimal = "."')
    assert column(one, "readings", "value")[0] == 41_200_000


def test_a_slip_does_not_overrule_the_setting(one):
    one.settings('[files]\ndecimal = ","')
    readings(one, "41.200", "43.20")
    assert refusal(one).value == "43.20"


def test_a_cell_against_the_files_mark_is_a_bad_row(one):
    readings(one, "1,5", "2,5", "3.5")
    assert (found(one, "row", "value"), held(one)) == ([(4, "3.5")], ["C-1"])


@pytest.mark.parametrize("text", ["-1.050,00", "1.050,00-", "1.050,00 €-", "−1.050,00 EUR", "(1.050,00)"])
def test_a_negative_amount(one, text):
    one.write("payments.csv", f"{PAYMENTS}C-1;1.1.21;{text}\n")
    assert column(one, "payments", "amount") == [-105_000]


@pytest.mark.parametrize("text", ["1.05.0", "12 34", "-5-", "5,00 S", "ca. 5", "NaN", "1,5E+3", "#WERT!", "5 CHF"])
def test_what_is_no_amount_holds_the_contract(one, text):
    one.write("payments.csv", f"{PAYMENTS}C-1;1.1.21;{text}\n")
    assert (found(one, "row", "column", "value"), held(one)) == ([(2, "Betrag", text)], ["C-1"])


@pytest.mark.parametrize("header", ["contract_id,date,amount", "contract_id,date,amount,purpose"])
def test_a_decimal_comma_between_commas_does_not_lose_its_cents(one, header):
    one.write("payments.csv", f"{header}\nC-1,2021-01-10,150,50\n")
    assert held(one) == ["C-1"]


@pytest.mark.parametrize(("other", "meant"), [("31/12/2021", date(2021, 3, 4)), ("12/31/2021", date(2021, 4, 3))])
def test_the_column_shows_which_part_is_the_day(one, other, meant):
    payments(one, "04/03/2021", other)
    assert column(one, "payments", "date") == [meant, date(2021, 12, 31)]


def test_slashes_that_show_nothing_need_the_setting(one):
    payments(one, "04/03/2021")
    assert (refusal(one).value, "slash_dates" in refusal(one).remedy) == ("04/03/2021", True)
    one.settings('[files]\nslash_dates = "month_first"')
    assert column(one, "payments", "date") == [date(2021, 4, 3)]


@pytest.mark.parametrize("text", ["30.02.2021", "21-12-31", "2021", "31.12.", "2021-06-30T22:00:00Z"])
def test_what_is_no_certain_day_holds_the_contract(one, text):
    payments(one, text)
    assert (found(one, "value"), held(one)) == ([(text,)], ["C-1"])


def test_changes_are_read_as_the_field_that_they_change(one):
    one.write("changes.csv", "Vertrag;Ab;Feld;Wert\nC-1;1.5.21;Anschlusswert (MW);0,02\nC-1;1.6.21;Leistung;1.200\n")
    assert column(one, "terms", "capacity_kw") == [kw * MILLIONTHS for kw in (10, 20, 1200)]
