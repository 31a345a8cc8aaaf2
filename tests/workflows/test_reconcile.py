"""Sound books of any shape reconcile; the network loss; another system's list."""

import pytest

import billing
from tests.receivables.stories import YEAR, billed, customer, dun
from tests.workflows.quierschied import D, summary

BY_DAYS = '[billing]\nweighting = "days"'


def sound(books, period, date="2024-01-20", **options):
    result = billing.reconcile(books.folder, period, date=date, **options)
    assert result.differences.rows() == []
    return result


def energy(result):
    return {term: kwh for term, kwh in summary(result, "Energy").items() if kwh}


def test_books_without_contracts_or_ledger(books):
    assert set(sound(books, 2021).summary["value"]) == {0}
    assert not (books.folder / "ledger.sqlite").exists()


def test_each_kwh_has_one_place(books):
    """Each meter counts 10 kWh a day."""
    books.settings(BY_DAYS)
    books.contract("C-1", end="2021-03-31")
    books.contract("C-2", supply_point="P-1", start="2021-05-01")
    books.contract("C-3", start="2015-01-01", billed_until="2021-01-31")
    books.contract("C-4", tariff="unknown")
    books.contract("C-5", year_starts=7)
    books.contract("C-6", end="2021-08-31")
    books.contract("C-7", supply_point="P-6", start="2021-08-01")
    for point in "13456":
        books.readings(f"P-{point}", f"M-{point}", {"2020-12-31": 0, "2021-12-31": 3650})
    books.bill(2021, "2022-01-17", contracts=["C-1", "C-2", "C-3"])
    books.bill("2021-06", "2022-01-17", contracts=["C-5"])
    year = sound(books, 2021, "2022-01-20")
    assert energy(year) == {
        "Metered": 5 * 3650,
        "Billed": 10 * (90 + 245 + 334 + 181),
        "Billed by an earlier system": 310,
        "Vacant": 300,
        "Held": 2 * 3650,
        "Not yet billed": 1840,
    }
    assert year.held["contract_id"].to_list() == ["C-4", "C-6", "C-7"]
    assert energy(sound(books, "2021-Q2", "2022-01-20"))["Vacant"] == 300


def test_an_estimate_and_a_meter_exchange(books):
    books.settings(BY_DAYS)
    books.contract()
    books.readings({"2020-12-31": 0, "2021-03-31": 900})
    books.readings("P-1", "M-2", {"2021-03-31": 0, "2021-09-30": 1830})
    books.bill(2021, "2022-01-17", estimate=True)
    assert energy(sound(books, 2021, "2022-01-20")) == {"Metered": 3650, "Of that, estimated": 920, "Billed": 3650}
    books.readings("P-1", "M-2", {"2022-12-31": 7000})
    books.bill(2022, "2023-01-16")
    assert energy(sound(books, "2021-01-01..2022-12-31"))["Billed"] == 900 + 7000
    sound(books, "2021-11")


def test_a_heating_year(books):
    books.settings(f"{BY_DAYS}\nyear_starts = 7")
    books.contract()
    books.readings({"2020-12-31": 0, "2022-12-31": 7300})
    books.bill(2021, "2022-07-15")
    assert energy(sound(books, 2021)) == {"Metered": 3650, "Billed": 3650}


def test_a_cancelled_invoice_is_not_yet_billed(books):
    billed(books, paid=500)
    billing.cancel(books.folder, "2022-000001", "Wrong name", date="2022-02-01", documents=False)
    assert energy(sound(books, 2021)) == {"Metered": 10_000, "Not yet billed": 10_000}
    assert summary(sound(books, 2022), "Receivables")["At the end"] == -500


def test_a_contract_that_left_the_files(books):
    books.contract(end="2021-06-30")
    books.contract("C-2", supply_point="P-1", start="2021-07-01")
    books.contract("C-3")
    books.readings({"2020-12-31": 0, "2021-06-30": 6000, "2021-12-31": 10_000})
    books.readings("P-3", "M-3", {"2020-12-31": 0, "2021-12-31": 777})
    gross = books.bill(2021, "2022-01-17").invoices["gross"].sum()
    books.remove("contracts", contract_id="C-1")
    books.remove("contracts", contract_id="C-3")
    result = sound(books, "2021-01-01..2022-01-31", "2022-02-01")
    assert result.energy.select("contracts", "billed", "vacant").rows() == [("C-1 C-2", 10_000, 0)]
    assert any("C-3: the 777 kWh" in message for message in result.warnings["message"])
    assert summary(result, "Receivables")["At the end"] == gross
    assert billing.datev(books.folder, 2022, date="2022-02-01").journal["debtor"].n_unique() == 3


def test_days_that_both_systems_billed_are_a_difference(books):
    books.settings(BY_DAYS)
    books.contract()
    books.readings({"2020-12-31": 0, "2021-12-31": 3650})
    books.bill(2021, "2022-01-17")
    books.replace("contracts", {"contract_id": "C-1"}, billed_until="2021-01-31")
    differences = billing.reconcile(books.folder, 2021, date="2022-01-20").differences
    assert differences.drop("message").rows() == [("energy", "C-1", -310, "kWh")]


def test_an_opening_balance_a_fee_taken_back_and_a_refund(books):
    books.add("opening_balances", [{"contract_id": "C-1", "date": "2022-01-01", "amount": "-30.00"}])
    billed(books)
    assert dun(books, "2022-03-01").dunning["fee"].to_list() == [D("3.50")]
    books.payment("2022-02-01", YEAR, purpose="2022-000001")
    billing.accounts(books.folder, date="2022-03-05")
    books.add("opening_balances", [{"contract_id": "C-1", "date": "2022-03-06", "amount": "-20.00"}])
    billing.move_out(books.folder, "C-1", on="2021-12-31", date="2022-03-07", documents=False)
    billing.pay_out(books.folder, "C-1", amount=20, date="2022-03-10")
    receivables = summary(sound(books, 2022), "Receivables")
    assert {term: amount for term, amount in receivables.items() if amount} == {
        "Balances from an earlier system": -50,
        "Invoices less cancellations": YEAR,
        "Payments less returned debits": -YEAR,
        "Refunds": 20,
        "At the end": -30,
    }


def test_open_items_by_age_and_the_accrual_as_of_an_earlier_day(books):
    billed(books)
    # Due on 7 February.
    assert summary(sound(books, "2022-Q1"), "Open items")["31 to 60 days overdue"] == YEAR
    accrual = summary(sound(books, 2021, "2022-01-02"), "Accrual")
    assert accrual == {"Delivered, not billed by the end": 10_000, "Net": D("1021.80"), "VAT": D("194.14")}


def test_the_loss_says_where_its_figure_is_from(books):
    customer(books, "[disclosure]\nnetwork_feed_mwh = 200\nnetwork_delivery_mwh = 170")
    assert summary(sound(books, 2021), "Whole network") == {
        "Fed in, as published in tariff fhw": 200_000,
        "Delivered, as published": 170_000,
        "Published loss, not from these books": 30_000,
        "As a share of what was fed in": 15,
    }
    assert summary(sound(books, 2021, feed_in="12.5"), "Network") == {
        "Fed in, as given with --feed-in": 12_500,
        "Metered in these books": 10_000,
        "Lost, or delivered outside these books": 2500,
        "As a share of what was fed in": 20,
    }
    assert "more than the 9 MWh fed in" in sound(books, 2021, feed_in=9).warnings["message"][0]


@pytest.mark.parametrize("feed_in", ["0", "-5", "12,5"])
def test_a_feed_in_that_cannot_be_is_a_wrong_call(books, feed_in):
    assert books.command("reconcile", books.folder, "--period", 2021, f"--feed-in={feed_in}").status == 2


def test_against_gives_each_cause(books, tmp_path):
    for number in range(1, 7):
        books.contract(f"C-{number}")
        books.readings(f"P-{number}", f"M-{number}", {"2020-12-31": 0, "2021-12-31": 10_000})
    # The others are compared as drafts.
    books.bill(2021, "2022-01-17", contracts=["C-1", "C-2"])
    theirs = tmp_path / "theirs.csv"
    theirs.write_text(
        "Vertrag;Verbrauch;Netto;Brutto\n"
        "C-1;10000;1021,80;1215,94\n"
        "C-2;9000;973,62;1158,61\n"  # 1,000 kWh at 48.18 less
        "C-3;10000;1001,80;1192,14\n"  # 52.00 a kW
        "C-4;10000;1021,80;1093,33\n"  # 7 %
        "C-5;10000;1021,81;1215,95\n"
        "C-9;100;100,00;119,00\n"
    )
    result = billing.reconcile(books.folder, 2021, against=theirs, date="2022-01-20")
    assert result.against.select("contract_id", "cause", "difference").rows() == [
        ("C-1", None, 0),
        ("C-2", "consumption", D("57.33")),
        ("C-3", "price", D("23.80")),
        ("C-4", "vat", D("122.61")),
        ("C-5", "rounding", D("-0.01")),
        ("C-6", "missing", YEAR),
        ("C-9", "missing", -119),
    ]
    assert result.differences["contract_id"].to_list() == ["C-2", "C-3", "C-4", "C-5", "C-6", "C-9"]
    assert summary(result, "Other system")["Ours less theirs, by missing invoices"] == YEAR - 119


@pytest.mark.parametrize(("more", "status"), [("", 0), ("C-2,much\n", 3)])
def test_a_row_of_theirs_that_cannot_be_read_is_no_agreement(books, tmp_path, more, status):
    customer(books)
    (theirs := tmp_path / "theirs.csv").write_text(f"contract_id,gross\nC-1,1215.94\n{more}")
    outcome = books.command("reconcile", books.folder, "--period", 2021, "--date", "2022-01-20", "--against", theirs)
    assert outcome.status == status
    assert ("row 3 is not compared" in outcome.output) == bool(more)
