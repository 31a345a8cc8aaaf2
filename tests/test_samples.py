"""The samples bill cleanly, and to the amounts that their price sheets give in separate arithmetic."""

import tomllib
from decimal import ROUND_HALF_UP, Decimal
from importlib.resources import files

import pytest

import billing

D = Decimal
SAMPLES = tomllib.loads(files("sample_data").joinpath("samples.toml").read_text("utf-8"))


def cents(value):
    return D(value).quantize(D("0.01"), ROUND_HALF_UP)


def gross(*lines, rate=19):
    net = sum(map(cents, lines))
    return net + cents(net * rate / 100)


def invoices_of(run, contract):
    return [row for row in run.invoices.iter_rows(named=True) if row["contract_id"] == contract]


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    started = [billing.init(tmp_path_factory.mktemp(name), sample=name) for name in SAMPLES]
    return {each.name: billing.bill(each.folder, each.period, date=f"{int(each.period) + 1}-01-17") for each in started}


@pytest.mark.parametrize(
    ("name", "count"), [("schaafheim", 11), ("emmendingen", 5), ("fhw", 6), ("quierschied", 20), ("muster", 2)]
)
def test_a_sample_bills_without_holds_or_warnings(runs, name, count):
    run = runs[name]
    assert (run.invoices.height, run.held.height, run.warnings.height) == (count, 0, 0)
    assert all((run.out / file).read_bytes().startswith(b"%PDF") for file in run.invoices["file"])


def test_schaafheim_splits_a_reading_over_three_prices(runs):
    # The quarters weigh 400/3, 170/3 and 360 of 550 ‰, so 11,675 kWh reach 2,830 by June and 4,033 by September.
    energy = 2830 * D("0.06304"), 1203 * D("0.06266"), 7642 * D("0.06675")
    expected = gross(3 * D("72.66"), 3 * D("72.76"), 3 * D("73.16"), *energy)
    [invoice] = invoices_of(runs["schaafheim"], "S-01")
    assert (invoice["gross"], invoice["balance"]) == (expected, expected - 9 * 150)


def test_schaafheim_ends_a_contract_with_a_fee(runs):
    # 2,445 kWh × 400/3 ÷ (400/3 + 40/3 × (1 + 14/31)) = 2,135
    expected = gross(3 * D("72.66"), D("72.76") * 45 / 31, 2135 * D("0.06304"), 310 * D("0.06266"), 25)
    [invoice] = invoices_of(runs["schaafheim"], "S-04")
    assert (invoice["kind"], invoice["gross"]) == ("final", expected)


@pytest.mark.parametrize(
    ("contract", "kwh", "fixed"),
    [
        ("E-01", 51370 - 35120, (12 * 20, 66)),
        ("E-02", 69700, (D(1200 * 181) / 365, D(800 * 184) / 365, D(180 * 181) / 365, D(66 * 184) / 365)),
        ("E-03", 190400 + 91100, (200 * 20, 216)),
        ("E-04", 580010, (400 * 20, 312)),
        # 12,800 kWh in 64 % of a year make 20,000 a year, and October weighs 8 %.
        ("E-05", 12800 + 1600 + 5750, (15 * 20, 66)),
    ],
)
def test_emmendingen(runs, contract, kwh, fixed):
    [invoice] = invoices_of(runs["emmendingen"], contract)
    assert (invoice["kwh"], invoice["gross"]) == (kwh, gross(kwh * D("0.0769"), *fixed))
    assert invoice["provisional"]


@pytest.mark.parametrize(
    ("contract", "mwh", "kw"),
    [("F-01", D(54), 100), ("F-02", 630 / D("3.6"), D("322.5")), ("F-04", D("66.7") * D("0.697"), 90)],
)
def test_fhw(runs, contract, mwh, kw):
    [invoice] = invoices_of(runs["fhw"], contract)
    assert invoice["gross"] == gross(mwh * 43, mwh * D("5.18"), D(kw * 54 * 92) / 365)


def test_fhw_goes_on_into_the_year_of_the_vat_cut(tmp_path):
    billing.init(tmp_path, sample="fhw")
    billing.bill(tmp_path, 2021, date="2022-01-17", documents=False)
    run = billing.bill(tmp_path, 2022, date="2023-01-16", documents=False)
    before = gross(96 * 43, 96 * D("5.18"), D(5400 * 273) / 365)
    after = gross(54 * 43, 54 * D("5.18"), D(5400 * 92) / 365, rate=7)
    [invoice] = invoices_of(run, "F-01")
    assert (invoice["gross"], invoice["paid"]) == (before + after, 11 * 1200)
    assert (run.held.height, run.warnings.height) == (0, 0)


def test_quierschied_bills_a_quarter_at_its_adjusted_prices(runs):
    # From October: 0.0943 × (0.2 + 0.2 × 21.19/20.71 + 0.4 × 261.8/102.5 + 0.2 × 113.8/92.6) = 0.15768,
    # and 12.27 × (0.4 + 0.2 × 128.8/115.8 + 0.4 × 21.19/20.71) = 12.66.
    expected = gross(51053 * D("0.15768"), 3 * D("12.66"), 51053 * D("0.00422"), rate=7)
    assert invoices_of(runs["quierschied"], "Q-03")[-1]["gross"] == expected


def test_quierschied_sets_a_credit_off_against_the_first_instalment_of_the_next_plan(tmp_path):
    billing.init(tmp_path, sample="quierschied")
    run = billing.bill(tmp_path, 2022, date="2023-01-16", plan=True, documents=False)
    [invoice] = invoices_of(run, "Q-01")
    assert (invoice["balance"], run.held.height, run.warnings.height) == (invoice["gross"] - 11 * 340, 0, 0)
    placed = billing.accounts(tmp_path, date="2023-01-16").allocations.filter(source=invoice["number"])
    assert placed.select("target", "amount").rows() == [("instalment 2023-02-10", -invoice["balance"])]


def test_muster_bills_started_kw_in_twelfths(runs):
    lines = runs["muster"].lines.filter(contract_id="M-01", component="grundpreis")
    assert lines["net"].to_list() == [cents(13 * D("41.75") * months / 12) for months in (9, 3)]


@pytest.mark.parametrize("name", SAMPLES)
def test_a_samples_tariff_names_the_schema_that_init_writes(tmp_path, name):
    billing.init(tmp_path, sample=name)
    assert (tmp_path / "tariffs" / f"{name}.toml").read_text("utf-8").startswith("#:schema ../tariff.schema.json\n")
    assert (tmp_path / "tariff.schema.json").is_file()
