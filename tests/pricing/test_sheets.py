"""The figures that the five price sheets print."""

from datetime import date
from decimal import Decimal as D
from functools import cache

import pytest

from billing.books.folder import read_books
from billing.pricing.audit import audit
from billing.pricing.periods import price_book
from billing.pricing.sheet import price_sheet
from tests.pricing.tariffs import ROOT, decimals


@cache
def sample(name):
    return read_books(ROOT / "sample_data" / name)


def sheet(name, day):
    return price_sheet(price_book(sample(name)), sample(name).sender, name, date.fromisoformat(day))


@pytest.mark.parametrize(
    ("name", "day", "net", "gross"),
    [
        ("emmendingen", "2018-01-01", "7.50 20 66 180 216", "8.93 23.80 78.54 214.20 257.04"),
        ("emmendingen", "2019-01-01", "7.69 20 66 180 216", "9.15 23.80 78.54 214.20 257.04"),
        ("fhw", "2021-10-01", "43.00 5.18 54.00", "51.17 6.16 64.26"),
        # The sheet prints 7.501 and 7.456, but 6.304 × 1.19 = 7.50176 and 6.266 × 1.19 = 7.45654.
        ("schaafheim", "2021-04-01", "72.66 6.304", "86.47 7.502"),
        ("schaafheim", "2021-07-01", "72.76 6.266", "86.58 7.457"),
        ("schaafheim", "2021-10-01", "73.16 6.675", "87.06 7.943"),
    ],
)
def test_net_and_gross_prices(name, day, net, gross):
    prices = sheet(name, day).prices
    assert ([each.net for each in prices], [each.gross for each in prices]) == (decimals(net), decimals(gross))


@pytest.mark.parametrize(("day", "bases"), [("2018-01-01", "56.9 85.9"), ("2019-01-01", "57.0 76.3")])
def test_emmendingens_rebased_bases(day, bases):
    assert [use.base for use in sheet("emmendingen", day).indices] == decimals(bases)


def test_fhws_ten_quotients():
    fhw = sheet("fhw", "2021-10-01")
    assert [each.quotient for each in fhw.prices] == decimals("1.0285 4.5841 1.0481")
    assert [use.name for use in fhw.indices] == ["L", "I", "EGH", "EGB", "IK", "IH", "ZP"]
    assert [use.quotient for use in fhw.indices] == decimals("1.0918 1.0383 1.0618 1.2040 0.6806 0.9316 6.5390")
    assert not any(each.derivation for each in fhw.prices)


def test_fhws_average_price_and_its_change():
    average = sheet("fhw", "2021-10-01").average
    assert [average.now, average.before, average.change, average.percent] == decimals("84.18 76.20 7.98 10.5")
    assert dict(average.parts)["Jahresgrundpreis"] == 36
    assert dict(average.by_cause) == {"fuel": D("7.12"), "Emissionen": D("0.86"), "Lohn und Investitionsgüter": 0}
    assert average.fuel_share == D("89.2")  # 7.12 ÷ 7.98


def test_schaafheims_disclosures():
    printed = sheet("schaafheim", "2021-04-01")
    told = printed.disclosure
    assert (told.energy_mix, told.renewable_percent, told.co2_g_per_kwh) == ({"Holz": 100}, 100, 63)
    assert [told.primary_energy_factor, printed.network_loss_mwh] == decimals("0.30 25.4")
    assert [each.percent for each in printed.surcharges] == [3]


def test_quierschieds_prices_bases_and_fee():
    printed = sheet("quierschied", "2022-01-01")
    # The emission price is 0.85 × 0.497 = 0.42245.
    assert [each.net for each in printed.prices] == decimals("0.09430 4.47 12.27 15.34 20.97 27.09 30.68 36.81 0.422")
    assert [each.up_to for each in printed.prices[1:-1]] == [100, 200, 400, 1000, 2500, 4500, 8000]
    assert [use.base for use in printed.indices] == decimals("20.71 102.5 92.6 115.8 30")
    assert [printed.fees[0].net, printed.fees[0].gross] == decimals("2.15 2.56")


def test_quierschieds_april_takes_the_last_quarter_of_the_year_before():
    gas, heat = (148.9 + 166.3 + 187.4) / 3 / 102.5, (94.3 + 95.5 + 96.4) / 3 / 92.6
    price = sheet("quierschied", "2022-04-01").prices[0]
    assert float(price.net) == round(0.0943 * (0.2 + 0.2 + 0.4 * gas + 0.2 * heat), 5)
    assert float(price.derivation.fuel_share) == round(100 * 0.4 * (gas - 1) / (0.4 * (gas - 1) + 0.2 * (heat - 1)), 1)


def test_the_templates_fees():
    fees = sheet("muster", "2021-01-01").fees
    assert [fee.net for fee in fees] == [*decimals("3.50 55.15 12.00 60.11 60.11"), None, D("45.39")]
    assert [fee.taxed for fee in fees] == [False, True, False, False, True, True, False]


def test_the_templates_steps_are_cut():
    # 5093/5012 → 1.016, × 0.25 → 0.254; 107.8/105.7 → 1.019, × 0.40 → 0.407; 41.30 × 1.011 → 41.754
    assert sheet("muster", "2022-01-01").prices[0].net == D("41.75")


@pytest.mark.parametrize(
    ("name", "component", "year", "net"),
    [
        # 0.000224 t/kWh × 2500, 3000, 3500, 4500 and 5500 ct/t
        *(("muster", "co2", 2021 + at, net) for at, net in enumerate(decimals("0.56 0.67 0.78 1.01 1.23"))),
        # 0.42245 × 30, 45 and 55 ÷ 30
        *(("quierschied", "emissionspreis", 2023 + at, net) for at, net in enumerate(decimals("0.422 0.634 0.774"))),
    ],
)
def test_co2_prices(name, component, year, net):
    assert price_book(sample(name)).on(name, component, date(year, 1, 1)).price.tiers[0].net == net


@pytest.mark.parametrize("name", ["emmendingen", "fhw", "muster", "quierschied"])
def test_a_sheet_agrees_with_itself(name):
    assert list(audit(price_book(sample(name)), name)) == []


def test_two_of_schaafheims_gross_prices_do_not_follow():
    first, second = (str(problem.message) for problem in audit(price_book(sample("schaafheim")), "schaafheim"))
    assert all(figure in first for figure in ("7.501", "7.502"))
    assert all(figure in second for figure in ("7.456", "7.457"))
