"""The rules of a clause. With the plain formula P0 × G ÷ G0, the price equals the index value."""

from datetime import date
from decimal import Decimal
from decimal import Decimal as D

import pytest

import billing
from billing.pricing.formula import FormulaError, parse
from billing.pricing.periods import Agreement
from tests.pricing.tariffs import book_of, decimals, indexed, net_on, price_on

REBASED = "base_year = 2015\nrebase = [{ from = 2023-01-01, year = 2021, factor = 0.8004 }]"
WAGES = '[indices.L]\nseries = "wages"\nwindow = [0, 0]\nbase = 20'


def years(book, *numbers):
    return [net_on(book, f"{year}-01-01") for year in numbers]


@pytest.mark.parametrize(
    ("window", "index", "values", "net"),
    [
        ("[-6, -4]", "", {"2021-06": 1, "2021-07": 110, "2021-08": 111, "2021-09": 113, "2021-10": 1}, "111.33"),
        ("[-6, -4]", "decimals = 1", {"2021-07": 110, "2021-08": 111, "2021-09": 113}, "111.30"),
        ("[-6, -4]", "decimals = 1", {"2021-07": 1, "2021-08": 1, "2021-09": 1, "2021-Q3": 120.25}, "120.25"),
        ("[-12, -1]", "", {"2021": 105, "2021-01": 1}, "105"),
        ("[-12, -7]", "", {"2021-H1": 107, "2021": 1}, "107"),
        ("[-7, -4]", "", {"2021-H1": 100, "2021-07": 110, "2021-Q3": 125, "2021": 1}, "115"),  # (100 + 110 + 250) ÷ 4
        ("[-9, -9]", "", {"2021-04": 104, "2021-05": 1}, "104"),
        ("[0, 0]", "", {"2021": 1, "2022": 130}, "130"),
    ],
    ids=["mean", "rounded mean", "quarter as it is", "year", "half-year", "finest first", "key date", "in force"],
)
def test_windows(books, window, index, values, net):
    books.index("gas", values)
    assert net_on(book_of(books, indexed(window=window, index=index)), "2022-01-01") == D(net)


def test_a_month_can_have_its_own_window(books):
    books.index("gas", {"2021-Q3": 110, "2022-Q1": 1, "2022-Q2": 120})
    book = book_of(books, indexed(window="[-6, -4]", months="[1, 7]", index="windows = { 7 = [-3, -1] }"))
    assert [net_on(book, day) for day in ("2021-12-31", "2022-06-30", "2022-07-01")] == [100, 110, 120]


@pytest.mark.parametrize(
    ("formula", "clause", "net"),
    [
        ("P0 * (G / 3)", "", "66.67"),
        ("P0 * (G / 3)", "decimals = 4", "66.6667"),
        ("P0 * (G / 3)", "step_decimals = 3", "66.70"),
        ("P0 * (G / 3)", 'step_decimals = 3\nstep_rounding = "down"', "66.60"),
        ("P0 * G / 3", 'step_decimals = 3\nstep_rounding = "down"', "66.67"),  # 200 ÷ 3 → 66.666
        ("G + 0.005", "", "2.01"),
        ("-G - 0.005", "", "-2.01"),
        ("P0 - 10 - G * 3 + 8 / 4 / G", "", "85"),
    ],
)
def test_arithmetic_and_rounding(books, formula, clause, net):
    books.index("gas", {"2022": 2})
    assert net_on(book_of(books, indexed(formula, clause=clause)), "2022-01-01") == D(net)


def test_an_entry_wins_until_the_next_adjustment(books):
    books.index("gas", {"2022": 110, "2023": 120})
    book = book_of(books, indexed(entries="{ from = 2022-01-01, net = 105 }, { from = 2022-05-15, net = 90 }"))
    assert [net_on(book, day) for day in ("2022-05-14", "2022-05-15", "2023-01-01")] == [105, 90, 120]


def test_a_rebased_index_takes_only_values_of_its_base_year(books):
    books.index("gas", {"2022": 110, "2023": 1}, base_year=2015)
    books.index("gas", {"2022": 1, "2023": 96}, base_year=2021)
    assert years(book_of(books, indexed(index=REBASED)), 2022, 2023) == [110, 120]  # 80.04 → 80.0; 96 ÷ 80


def test_the_old_base_year_never_fills_a_gap(books):
    books.index("gas", {"2023": 120}, base_year=2015)
    [fault] = price_on(book_of(books, indexed(index=REBASED)), "2023-01-01").faults
    assert "(base year 2021) has no value for 2023-01" in str(fault)


def test_a_mean_never_mixes_base_years(books):
    books.index("gas", {"2021-11": 120}, base_year=2015)
    books.index("gas", {"2021-12": 100}, base_year=2021)
    [fault] = price_on(book_of(books, indexed(window="[-2, -1]")), "2022-01-01").faults
    assert "2015 and 2021" in str(fault)


def test_a_series_is_replaced(books):
    books.index("gas", {"2022": 110, "2023": 1})
    books.index("biogas", {"2023": 65})
    book = book_of(books, indexed(index='rebase = [{ from = 2023-01-01, series = "biogas", factor = 0.5 }]'))
    assert years(book, 2022, 2023) == [110, 130]


def test_a_clause_is_replaced_with_a_new_base_price(books):
    books.index("gas", {"2022": 110, "2024": 1})
    books.index("wages", {"2024": 22})
    new = '[[components.heat.clause]]\nfrom = 2023-01-01\nmonths = [1]\nformula = "P0 * L / L0"\np0_from = 2023-01-01'
    book = book_of(books, indexed(clause=new, entries="{ from = 2023-01-01, net = 150 }", more=WAGES))
    assert years(book, 2022, 2023, 2024) == [110, 150, 165]


def test_a_chained_clause_builds_on_the_rounded_price(books):
    books.index("gas", {"2021": 90, "2022": 120, "2023": 360})
    book = book_of(books, indexed("P_last * (G / G_last)"))
    assert years(book, 2022, 2023) == decimals("133.33 399.99")


def test_a_chained_clause_crosses_a_rebasing(books):
    books.index("gas", {"2021": 100, "2022": 125}, base_year=2015)
    books.index("gas", {"2023": "110.11"}, base_year=2021)
    book = book_of(books, indexed("P_last * (G / G_last)", index=REBASED))
    assert net_on(book, "2023-01-01") == D("137.50")  # 125 × 0.8004 = 100.05 → 100.1; 125 × 110.11 ÷ 100.1


def test_a_cap_and_a_floor(books):
    books.index("gas", {"2022": 150, "2023": 150, "2024": 108, "2025": 50})
    book = book_of(books, indexed("max(P0, min(P0 * G / G0, P_last * CAP))", more="[constants]\nCAP = 1.05"))
    assert years(book, 2022, 2023, 2024, 2025) == decimals("105 110.25 108 100")


@pytest.mark.parametrize(
    ("start", "agreed", "nets"),
    [
        ("2021-06-01", {"price.heat": 50}, "55 66"),  # from the tariff's base
        ("2022-03-01", {"price.heat": 50}, "50 60"),  # 50 × 132 ÷ 110: not escalated twice
        ("2022-03-01", {"price.heat": 50, "base.G": 120}, "50 55"),
        ("2021-06-01", {"base.G": 88}, "125 150"),
    ],
)
def test_what_a_contract_has_agreed(books, start, agreed, nets):
    books.tariff("fhw", indexed())
    books.index("gas", {"2022": 110, "2023": 132})
    books.contract(start=start, **agreed)
    prices = billing.prices(books.folder, "2022-10-01..2023-12-31", contract="C-1").prices
    assert prices["net"].to_list() == decimals(nets)


@pytest.mark.parametrize(("start", "net"), [("2022-03-01", 240), ("2023-03-01", 192)])
def test_an_own_base_is_of_the_base_year_at_the_start(books, start, net):
    books.tariff("fhw", indexed(index=REBASED))
    books.index("gas", {"2024": 96}, base_year=2021)
    books.contract(start=start, **{"base.G": 50})  # 96 ÷ (50 × 0.8004 → 40.0), or 96 ÷ 50
    assert billing.prices(books.folder, "2024-Q1", contract="C-1").prices["net"].to_list() == [net]


@pytest.mark.parametrize(
    ("entries", "statuses", "net", "provisional"),
    [
        ("", ["provisional"], 110, True),
        ("", ["provisional", "final"], 112, False),
        ("{ from = 2022-01-01, net = 108, provisional = true }", [], 108, True),
        ("{ from = 2022-01-01, net = 108, provisional = true }", ["provisional"], 108, True),
        ("{ from = 2022-01-01, net = 108, provisional = true }", ["final", "provisional"], 112, False),
    ],
)
def test_provisional_figures_give_way_to_final_ones(books, entries, statuses, net, provisional):
    for status in statuses:
        books.index("gas", {"2022": 112 if status == "final" else 110}, status=status)
    price = price_on(book_of(books, indexed(entries=entries)), "2022-01-01")
    assert (price.tiers[0].net, price.provisional) == (net, provisional)


def test_every_missing_value_is_listed_beside_the_known_periods(books):
    books.tariff("fhw", indexed("P0 * G / G0 * L / L0", window="[-6, -4]", more=WAGES))
    books.index("gas", {"2021-08": 110})
    status, output = books.command("prices", books.folder, "--period", "2021-01-01..2022-03-31", "--no-documents")
    assert status == 3
    for text in ("2021-12-31: 100.00 net", "gas has no value for 2021-07, 2021-09", "wages has no value for 2022-01"):
        assert text in " ".join(output.split())


def test_two_values_conflict_only_if_they_differ(books):
    books.index("gas", [("2022", 110), ("2022", 110), ("2023", 120), ("2023", 121)])
    book = book_of(books, indexed())
    [fault] = price_on(book, "2023-01-01").faults
    assert net_on(book, "2022-01-01") == 110
    assert all(text in str(fault) for text in ("two values", "row 4", "row 5"))


def test_the_fuel_share_is_of_the_latest_change(books):
    books.index("gas", {"2022": 120, "2023": 110, "2024": 110})
    books.index("wages", {"2022": 22, "2023": 28, "2024": 28})
    book = book_of(books, indexed("P0 * (0.5 * G / G0 + 0.5 * L / L0)", index="fuel = true", more=WAGES))
    shares = [price_on(book, f"{year}-01-01").tiers[0].derivation.fuel_share for year in (2022, 2023, 2024)]
    assert shares == [D("66.7"), -50, None]  # 10 of 10 + 5; −5 of −5 + 15; no change


@pytest.mark.parametrize(
    ("formula", "says"),
    [
        ("1 + " * 300 + "1", "too long"),
        ("(" * 21 + "1" + ")" * 21, "too deep"),
        ("0,5 * P0", "',' at character 2"),
        ("P0 ** 2", "at character 5"),
        ("P0 * (1 + G", "ends where"),
        ("round(P0)", "at character 6"),
        ("min(P0)", "second value"),
        ("min(1,5, G)", "decimal point"),
        ("", "ends where"),
    ],
    ids=lambda text: text[:20],
)
def test_a_formula_that_cannot_be_read(formula, says):
    with pytest.raises(FormulaError, match=says):
        parse(formula)


def test_a_division_by_zero_costs_only_its_period(books):
    books.index("gas", {"2022": 110, "2023": 112})
    book = book_of(books, indexed("P0 / (G - 110)"))
    assert "divides by zero" in str(price_on(book, "2022-01-01").faults[0])
    assert net_on(book, "2023-01-01") == 50


def test_an_agreed_price_keeps_its_escalation_under_a_new_clause(books):
    books.index("gas", {"2022": 150})
    books.index("wages", {"2023": 100, "2024": 110})
    new = '[[components.heat.clause]]\nfrom = 2023-01-01\nmonths = [1]\nformula = "P0 * L / L0"\np0_from = 2023-01-01'
    wages = '[indices.L]\nseries = "wages"\nwindow = [0, 0]\nbase = 100'
    book = book_of(books, indexed(clause=new, entries="{ from = 2023-01-01, net = 150 }", more=wages))
    periods = book.periods("fhw", "heat", date(2023, 1, 1), date(2024, 1, 1), Agreement(Decimal(50), date(2021, 6, 1)))
    assert [period.price.tiers[0].net for period in periods] == [75, Decimal("82.50")]  # 50 × 1.5, then × 1.1
