"""Faults of calculation that other billing systems shipped."""

from datetime import timedelta
from itertools import pairwise

from tests.workflows.households import FEES, household, reasons, shown, tariff_of


def test_a_part_month_is_not_its_own_denominator(books):
    books.tariff("fhw", tariff_of("EUR/month", grundpreis="72.66"))
    books.contract(start="2021-05-20", cycle="quarterly")
    books.readings({"2021-05-20": 0, "2021-06-30": 100})
    # 72.66 × (12/31 + 1) = 100.786…
    assert shown(books.bill("2021-Q2", "2021-07-05").lines, "from", "to", "net") == ["2021-05-20 2021-06-30 100.79"]


def test_a_leap_year_costs_one_yearly_price(books):
    books.settings('[billing]\nvat_method = "period_end"')
    books.tariff("fhw", tariff_of("EUR/year", abrechnung="66.00"))
    books.contract(start="2024-01-01")
    books.readings({"2024-01-01": 0, "2024-12-31": 100})
    assert shown(books.bill(2024, "2025-01-10").lines, "net", "vat_rate") == ["66.00 19"]


def test_four_years_from_a_leap_day_bill_each_day_once(books):
    books.contract(start="2024-02-29", end="2028-02-28", year_starts=3)
    books.readings({"2024-02-29": 0, "2028-02-28": 40_001})
    invoices = [row for year in range(2023, 2028) for row in books.bill(year, "2028-03-10").invoices.to_dicts()]
    assert sum((each["to"] - each["from"]).days + 1 for each in invoices) == 3 * 365 + 366
    assert [later["from"] - earlier["to"] for earlier, later in pairwise(invoices)] == [timedelta(1)] * 4
    assert sum(each["kwh"] for each in invoices) == 40_001
    assert [each["kind"] for each in invoices] == ["periodic"] * 4 + ["final"]


def test_vat_is_worked_out_on_the_sum_of_the_lines(books):
    books.tariff("fhw", tariff_of("EUR/year", a="100.03", b="100.03", c="100.03"))
    household(books)
    # 300.09 × 19 % = 57.0171, where 3 × 19.01 would be 57.03.
    assert shown(books.bill(2021, "2022-01-10").invoices, "net", "vat") == ["300.09 57.02"]


def test_a_tie_rounds_away_from_zero_in_both_directions(books):
    books.tariff("fhw", tariff_of("EUR/year", grundpreis="101.50") + FEES)
    household(books, end="2021-12-31")
    books.charge("2022-01-05", "aufwand", amount="-101.50")
    # 101.50 × 19 % = 19.285
    assert shown(books.bill(2021, "2022-01-10").invoices, "net", "vat") == ["101.50 19.29"]
    assert shown(books.bill(2022, "2022-01-10").invoices, "net", "vat") == ["-101.50 -19.29"]


def test_instalments_hold_the_vat_of_their_own_dates(books):
    books.contract(start="2024-01-01")
    books.readings({"2024-01-01": 0, "2024-12-31": 10_000})
    for month in range(1, 13):
        books.payment(f"2024-{month:02}-10", "100.00")
    # 3 × (100 − 100 ÷ 1.07) + 9 × (100 − 100 ÷ 1.19) = 3 × 6.54 + 9 × 15.97
    assert shown(books.bill(2024, "2025-01-10").invoices, "paid", "paid_vat") == ["1200.00 163.35"]


def test_a_meter_exchange_adds_both_meters(books):
    books.contract()
    books.readings("P-1", "old", {"2021-01-01": 48_200, "2021-06-15": 55_700})
    books.readings("P-1", "new", {"2021-06-15": 12, "2021-12-31": 9_512})
    # 7,500 + 9,500
    assert shown(books.bill(2021, "2022-01-10").invoices, "kwh") == ["17000"]


def test_a_misreading_is_no_rollover(books):
    books.contract(capacity_kw=100)
    books.readings({"2021-01-01": 45_000, "2021-12-31": 44_990}, digits=5)
    run = books.bill(2021, "2022-01-10")
    assert reasons(run) == ["C-1 reading_falls"]
    assert run.invoices.is_empty()
