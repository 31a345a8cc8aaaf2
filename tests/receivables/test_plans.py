"""Plans: their amounts and dates, their changes, and what an invoice makes of them."""

import json
from datetime import date

import pytest

import billing
from billing.receivables.plans import due_dates
from schemas.plan import Plan
from schemas.snapshots import from_json, to_json
from tests.folder import FHW
from tests.invoices.made_up_letters import plain_pages
from tests.invoices.made_up_letters import plan as made_up_plan
from tests.receivables.stories import FIRST, PART, YEAR, D, accounts, cents, customer, ledger, plan, standing


def amounts(plans, contract="C-1"):
    return plans.instalments.filter(contract_id=contract)["amount"].to_list()


def test_elevenths_are_due_on_the_tenth_and_a_second_run_changes_nothing(books):
    customer(books)
    assert plan(books, 2021, "2021-01-04", dry_run=True).instalments.height == 11
    assert not (books.folder / "ledger.sqlite").exists()
    first = plan(books, 2021, "2021-01-04").instalments
    assert first.select("due", "amount").rows() == [(date(2021, month, 10), cents(YEAR / 11)) for month in range(2, 13)]
    books.tariff("fhw", FHW.replace("43.00", "86.00"))
    again = plan(books, 2021, "2021-06-01").instalments
    assert again.drop("new").equals(first.drop("new"))
    assert (again["new"].any(), ledger(books, "SELECT count(*) FROM letter")) == (False, [(1,)])


@pytest.mark.parametrize(
    ("rules", "expected"),
    [
        ("count = 12", [cents(YEAR / 12)] * 12),
        ("count = 4\nround_to = 5", [305] * 4),  # 303.985
        ('count = 12\ncomponents = ["grundpreis"]', [540 * D("1.19") / 12] * 12),
    ],
)
def test_the_tariff_sets_count_rounding_and_components(books, rules, expected):
    customer(books, f"[instalments]\n{rules}")
    assert amounts(plan(books, 2021, "2020-12-01")) == expected


def test_a_due_day_does_not_drift():
    dues = list(due_dates(date(2024, 1, 1), 11, 31))
    assert dues[:3] == [date(2024, 2, 29), date(2024, 3, 31), date(2024, 4, 30)]


@pytest.mark.parametrize(("made", "count"), [("2021-01-20", 11), ("2021-01-21", 10)])
def test_a_date_under_21_days_away_is_left_out(books, made, count):
    customer(books)
    assert amounts(plan(books, 2021, made)) == [PART] * count


def test_only_annual_contracts_have_a_plan_and_only_while_they_run(books):
    books.contract("C-1", start="2021-05-20", end="2021-10-09", expected_kwh=10_000)
    books.contract("C-2", cycle="monthly", expected_kwh=10_000)
    books.contract("C-3")
    books.contract("C-4", tariff="gone", expected_kwh=10_000)
    plans = plan(books, 2021, "2021-01-04")
    assert plans.instalments.select("due", "amount").rows() == [(date(2021, m, 10), PART) for m in range(6, 10)]
    assert plans.held.select("contract_id", "reason").rows() == [
        ("C-3", "no_closing_reading"),
        ("C-4", "unknown_tariff"),
    ]


def test_the_measured_year_before_counts_and_each_date_states_its_own_vat(books):
    customer(books, expected_kwh=99_000)
    books.replace("readings", {"date": "2022-12-31"}, value=15_000)
    rows = plan(books, 2022, "2022-01-03").instalments.select("amount", "vat_rate", "vat").rows()
    assert rows == [(PART, rate, PART - cents(PART * 100 / (100 + rate))) for rate in [19] * 8 + [7] * 3]


def test_a_price_that_is_not_known_yet_is_that_of_the_day_before(books):
    customer(books)
    books.tariff("fhw", FHW.replace("valid_from = 2018-01-01", "valid_from = 2018-01-01\nvalid_until = 2021-12-31"))
    assert amounts(plan(books, 2022, "2022-01-03")) == [PART] * 11
    [(content,)] = ledger(books, "SELECT content FROM letter")
    assert [line["from_day_before"] for line in json.loads(content)["reckoning"]["lines"]] == [True] * 3


def test_an_agreed_amount_changes_a_plan_and_does_not_follow_prices(books):
    customer(books)
    plan(books, 2021, "2021-01-04")
    books.change("2021-10-01", "instalment", 90)
    assert amounts(plan(books, 2021, "2021-05-03")) == [PART] * 8 + [90] * 3
    for _ in range(2):
        changed = plan(books, 2021, "2021-06-01", percent=10, since="2021-07-01")
        assert amounts(changed) == [PART] * 5 + [cents(PART * D("1.1"))] * 3 + [90] * 3
    assert ledger(books, "SELECT about FROM letter") == [("plan",), ("agreed",), ("10 % from 2021-07-01",)]


def test_a_percentage_makes_no_plan_and_spares_one_made_at_the_new_prices(books):
    books.contract("C-1", expected_kwh=10_000)
    books.contract("C-2", expected_kwh=10_000, start="2021-07-01")
    plan(books, 2021, "2021-06-01", contracts=["C-2"])
    changed = plan(books, 2021, "2021-06-01", percent=10, since="2021-07-01")
    assert (amounts(changed), amounts(changed, "C-2")) == ([], [PART] * 6)


def test_a_move_out_ends_the_plan_and_its_credit_is_refunded(books):
    customer(books)
    plan(books, 2021, "2021-01-04")
    books.payment("2021-02-10", 900, purpose="instalment")
    books.payment("2021-07-02", 100, purpose="instalment")
    run = billing.move_out(books.folder, "C-1", on="2021-06-30", reading=5000, date="2021-07-05", documents=False)
    net = 215 + D("25.90") + cents(D(540 * 181) / 365)
    credit = 1000 - net - cents(net * D("0.19"))
    assert run.invoices.select("paid", "balance").rows() == [(1000, -credit)]
    assert amounts(plan(books, 2021, "2021-07-06")) == [PART] * 5
    assert billing.pay_out(books.folder, "C-1", date="2021-07-07")["amount"].to_list() == [credit]
    assert standing(books, "2021-12-31") == (0, 0)


def test_an_invoice_deducts_what_was_received_and_closes_the_rest(books):
    customer(books)
    plan(books, 2021, "2021-01-04")
    books.payment("2021-02-10", PART, purpose="instalment")
    books.payment("2022-01-05", PART, purpose="instalment")
    assert standing(books, "2022-01-16") == (-2 * PART, 9 * PART)
    assert books.bill(2021, "2022-01-17").invoices["paid"].to_list() == [2 * PART]
    assert accounts(books, "2022-01-17").open_items.select("claim", "open").rows() == [(FIRST, YEAR - 2 * PART)]


def test_instalments_are_deducted_with_the_vat_of_their_own_dates(books):
    books.contract(start="2024-01-01", expected_kwh=10_000)
    books.readings({"2023-12-31": 0, "2024-12-31": 10_000})
    plan(books, 2024, "2024-01-02")
    for month in range(1, 13):
        books.payment(f"2024-{month:02}-10", 100, purpose="instalment")
    assert books.bill(2024, "2025-01-15").invoices["paid_vat"].to_list() == [3 * D("6.54") + 9 * D("15.97")]


@pytest.mark.parametrize("refunded", [False, True])
def test_a_credit_counts_as_the_next_instalment_unless_it_is_paid_out(books, refunded):
    customer(books)
    books.payment("2021-06-10", YEAR + 50, purpose="instalment")
    books.bill(2021, "2022-01-17", plan=True)
    [(content,)] = ledger(books, "SELECT content FROM letter")
    assert [D(due["to_pay"]) for due in json.loads(content)["dues"]] == [PART - 50] + [PART] * 10
    if refunded:
        billing.pay_out(books.folder, "C-1", date="2022-01-20")
    kept = 0 if refunded else 50
    assert standing(books, "2022-02-11") == (-kept, PART - kept)
    assert books.bill(2022, "2023-01-16").invoices["paid"].to_list() == [kept]


@pytest.mark.parametrize("options", [["2021-Q1"], [2021, "--percent", 5], [2021, "--percent", "x", "--from", "y"]])
def test_a_wrong_call_is_refused(books, options):
    assert books.command("instalments", books.folder, "--period", *options).status == 2


def letter_text(plans):
    return " ".join(plain_pages((plans.out / plans.instalments["file"][-1]).read_bytes()))


def test_a_plan_names_the_limits_of_each_zone(books):
    zones = "zones = [{ up_to = 5, net = 60.00 }, { up_to = 8, net = 50.00 }, { net = 40.00 }]"
    books.tariff("fhw", FHW.replace("net = 54.00", zones))
    books.contract(expected_kwh=10_000)
    text = letter_text(plan(books, 2021, "2021-01-04", documents=True))
    assert [limits in text for limits in ("Zone bis 5 kW", "Zone über 5 bis 8 kW", "Zone über 8 kW")] == [True] * 3


def test_a_plan_that_follows_a_price_change_names_its_date(books):
    customer(books)
    plan(books, 2021, "2021-01-04")
    changed = plan(books, 2021, "2021-06-01", percent=10, since="2021-07-01", documents=True)
    assert "unsere Preise steigen zum 01.07.2021 um 10 %" in letter_text(changed)


def test_a_plan_stored_without_limits_and_date_still_loads():
    stored = json.loads(to_json(made_up_plan()))
    del stored["since"]
    for key in ("per", "tier", "tier_by", "above", "up_to"):
        del stored["reckoning"]["lines"][0][key]
    assert from_json(json.dumps(stored), Plan) == made_up_plan()


def test_an_agreed_amount_needs_no_expected_consumption(books):
    for contract, since in (("C-1", "2021-01-01"), ("C-2", "2021-06-01")):
        books.contract(contract)
        books.change(since, "instalment", 95, contract)
    plans = plan(books, 2021, "2021-01-04", documents=True)
    assert amounts(plans) == [95] * 11
    # Nobody can tell C-2's amounts before June.
    assert plans.held.select("contract_id", "reason").rows() == [("C-2", "no_closing_reading")]
    text = letter_text(plans)
    assert [words in text for words in ("Abschlagsplan", "(vereinbart)", "Änderung", "neue")] == [
        True,
        True,
        False,
        False,
    ]
    assert not plan(books, 2021, "2021-01-05").instalments["new"].any()
