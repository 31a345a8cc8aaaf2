"""The figures of the statutory statements, each against arithmetic that is written out."""

from datetime import date
from decimal import Decimal as D

import pytest

import billing
from billing.ledger.queries import stored
from billing.workflows.output.invoice_records import invoice_records
from billing.workflows.steps.session import ledger_of
from tests.folder import FHW

COMPLETE = """
[[disclosure]]
from = 2023-01-01
energy_mix = { Erdgas = 100 }
technologies = { Kessel = 100 }
renewable_percent = 0
co2_g_per_kwh = 250
co2_basis = "delivered"
primary_energy_factor = 1.3
levies = { Konzessionsabgabe = 0.1 }
fuel_co2_kg_per_kwh = 0.2
fuel_kwh_per_kwh = 1.25
averages.consumer = { label = "Haushalt", kwh = 12000 }
averages.Schule = { kwh_per_kw = 1400 }
"""


def statements(books, id=1):
    with ledger_of(books.folder, None).reading() as ledger:
        return next(invoice_records(stored(ledger, [id]))).statements


def customer(books, year=2024, tariff=COMPLETE, **columns):
    books.tariff("fhw", FHW + tariff)
    books.contract(**{"start": f"{year - 1}-01-01", "billed_until": f"{year - 1}-12-31"} | columns)
    books.readings({f"{year - 2}-12-31": 0, f"{year - 1}-12-31": 9000, f"{year}-12-31": 19_000})


def degree_days(books, by_year, **columns):
    rows = [{"period": f"{year}-{month:02}", "value": each} for year, each in by_year.items() for month in range(1, 13)]
    books.add("degree_days", [row | columns for row in rows])


def test_the_co2_statement_follows_the_vat_change_of_2024(books):
    customer(books)
    books.bill(2024, "2025-01-20")
    told = statements(books)
    # January to March weigh 45 %. 4,500 kWh × 1.25 × 0.2 = 1,125 kg at 45 €/t is 50.625; 1,375 kg are 61.875.
    assert [(e.last_day, e.fuel_kwh, e.kg, e.net, e.vat_rate, e.vat) for e in told.emissions] == [
        (date(2024, 3, 31), 5625, 1125, D("50.63"), 7, D("3.54")),
        (date(2024, 12, 31), 6875, 1375, D("61.88"), 19, D("11.76")),
    ]
    assert (told.emitted_kg, told.fuel_kwh, told.co2_cost) == (2500, 12_500, D("127.81"))
    assert (told.greenhouse_kg, told.levies[0].net) == (2500, D("10.00"))


def test_an_unknown_co2_price_is_not_carried_on(books):
    customer(books, 2027)
    books.bill(2027, "2028-01-20")
    assert (statements(books).emitted_kg, statements(books).co2_cost) == (2500, None)
    assert any("co2_price = [{ from = 2027-12-31" in remedy for remedy in billing.check(books.folder)["remedy"])


def test_a_later_disclosure_applies_from_its_date_and_a_reprint_keeps_the_old(books):
    later = (
        "[[disclosure]]\nfrom = 2024-10-01\nrenewable_percent = 40\nfuel_co2_kg_per_kwh = 0.1\nfuel_kwh_per_kwh = 1\n"
    )
    customer(books, tariff=COMPLETE + later)
    run = books.bill(2024, "2025-01-20", documents=True)
    told = statements(books)
    # October to December weigh 36 %.
    assert (told.facts.renewable_percent, told.facts.energy_mix, told.emissions[-1].kg) == (40, {}, 360)
    books.tariff("fhw", FHW)
    assert billing.reprint(books.folder, "2025-000001").read_bytes() == (run.out / run.invoices["file"][0]).read_bytes()


def test_without_degree_days_nothing_is_adjusted(books):
    customer(books)
    books.bill(2024, "2025-01-20")
    compared = statements(books).comparison
    assert (compared.kwh, compared.before_kwh, compared.average_kwh) == (10_000, 9000, 12_000)
    assert (compared.weather, compared.adjusted_kwh, compared.adjusted_before_kwh) == (None, None, None)


@pytest.mark.parametrize(
    ("columns", "now", "before"),
    [({"normal": 300}, 9375, 10_800), ({}, 8906, 10_260)],  # × 300 ÷ 320 and ÷ 250; then × their mean of 285
)
def test_degree_days_adjust_both_years_to_a_normal_one(books, columns, now, before):
    customer(books)
    degree_days(books, {2023: 250, 2024: 320}, **columns)
    books.bill(2024, "2025-01-20")
    compared = statements(books).comparison
    assert (compared.adjusted_kwh, compared.adjusted_before_kwh) == (now, before)


def test_one_year_of_degree_days_adjusts_neither_bar(books):
    customer(books)
    degree_days(books, {2024: 320})
    books.bill(2024, "2025-01-20")
    assert statements(books).comparison.weather is None


def test_an_estimate_knows_no_weather(books):
    customer(books)
    degree_days(books, {2023: 250, 2024: 320})
    books.remove("readings", date="2024-12-31")
    books.bill(2024, "2025-01-20", estimate=True)
    assert statements(books).comparison.weather is None


def test_an_average_per_kw_is_scaled_to_the_period(books):
    customer(books, category="Schule", end="2024-03-31")
    books.bill(2024, "2025-01-20")
    compared = statements(books).comparison
    assert (compared.category, compared.average_kwh) == ("Schule", 6300)  # 1,400 × 10 kW × 45 %


def test_real_degree_days_can_be_the_weights(books):
    customer(books)
    books.settings('[billing]\nweighting = "real_degree_days"')
    with pytest.raises(billing.HeatbillError, match="each of the twelve months"):
        books.preview(2024, "2025-01-20")
    degree_days(books, {2023: 100})
    assert "lacks 2024-01, " in books.preview(2024, "2025-01-20").warnings["message"][0]
    books.add("degree_days", [{"period": f"2024-{m:02}", "value": 700 if m <= 3 else 100} for m in range(1, 13)])
    run = books.preview(2024, "2025-01-20")
    assert run.lines.filter(component="arbeitspreis")["kwh"].to_list() == [7000, 3000]  # 2,100 of 3,000
    assert run.warnings.is_empty()


def test_check_names_each_statement_that_lacks_data(books):
    customer(books, tariff="")
    found = billing.check(books.folder)
    assert set(found["severity"]) == {"warning"}
    keys = "energy_mix technologies co2_g_per_kwh levies primary_energy_factor renewable_percent fuel_co2_kg_per_kwh"
    expected = {f"disclosure.{key}" for key in (*keys.split(), "averages.consumer")}
    assert set(found["column"]) == {*expected, "contacts.disputes", None}
    books.tariff("fhw", FHW + COMPLETE)
    books.settings('[contacts]\ndisputes = "Wir nehmen nicht teil."')
    degree_days(books, {2023: 250, 2024: 320})
    assert billing.check(books.folder)["message"].to_list() == [
        "On 2024-12-31 the figures of 2023-01-01 are over a year old."
    ]


def test_a_letter_that_the_font_lacks_is_reported(books):
    customer(books, name="Łukasz Şahin 王")
    for found in (billing.check(books.folder), books.preview(2024, "2025-01-20", documents=True).warnings):
        assert found.filter(column="name").select("file", "row", "message").rows() == [
            ("contracts.csv", 2, "C-1: the font lacks 王 (U+738B).")
        ]


def test_the_monthly_information_tells_only_what_was_measured(books):
    books.contract(remote="yes")
    books.contract("C-2", remote="yes")
    books.contract("C-3")
    books.readings({"2021-02-28": 0, "2021-03-31": 1200, "2022-02-28": 9000, "2022-03-31": 10_000})
    books.readings("P-2", "M-2", {"2021-12-31": 0, "2022-12-31": 9000})
    told = billing.consumption(books.folder, "2022-03", date="2022-04-04")
    # 43.00 + 5.18 + 540.00 × 31/365 = 94.04, with 19 %
    assert told.consumption.select("contract_id", "kwh", "kwh_year_before", "gross").rows() == [
        ("C-1", 1000, 1200, D("111.91"))
    ]
    assert told.held.select("contract_id", "reason").rows() == [("C-2", "no_closing_reading")]
    assert (told.out / told.consumption["file"][0]).exists()
    assert not (books.folder / "ledger.sqlite").exists()
    assert billing.consumption(books.folder, "2019-03").consumption.is_empty()
