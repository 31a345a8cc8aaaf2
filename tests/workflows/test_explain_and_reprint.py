"""The ledger alone is enough to trace an invoice and to print it again."""

import shutil

import billing
from tests.folder import FHW
from tests.workflows.billed_year import FIRST, billed_year, correct, misread


def test_neither_depends_on_the_files(books):
    billed_year(books)
    misread(books, 9000)
    run = correct(books, documents=True)
    issued = {number: (run.out / file).read_bytes() for number, file in run.invoices["number", "file"].iter_rows()}
    explained = [billing.explain(books.folder, number) for number in issued]

    def unchanged():
        again = {number: billing.reprint(books.folder, number).read_bytes() for number in issued}
        return again == issued and [billing.explain(books.folder, number) for number in issued] == explained

    books.tariff("fhw", FHW.replace("43.00", "99.00"))
    books.replace("contracts", {"contract_id": "C-1"}, street="Neuer Weg 1")
    books.settings('[billing]\nweighting = "days"')
    assert unchanged()
    shutil.rmtree(books.folder / "tariffs")
    for path in [*books.folder.glob("*.csv"), books.folder / "supplier.toml"]:
        path.unlink()
    assert unchanged()
    assert "Cancelled by 2022-000002." in billing.explain(books.folder, FIRST)


def test_every_amount_is_traced_across_a_change_of_vat(books):
    books.contract(start="2022-01-01")
    books.readings({"2021-12-31": 0, "2022-12-31": 10000})
    books.payment("2022-03-10", 119)
    books.bill(2022, "2023-01-16")
    status, output = books.command("explain", books.folder, "2023-000001")
    assert status == 0
    # January to September weigh 640 ‰; 275.20 + 33.15 + 403.89 = 712.24
    for step in (
        "between readings.csv, row 2 and readings.csv, row 3",
        "10000 × weight 64 % ÷ 100 % = 6400.00",
        "6400 kWh × 43.00 EUR/MWh = 275.20 at 19 % VAT",
        "10 kW × 54.00 EUR/kW/year × 273/365 days = 403.89",
        "712.24 × 19 % = 135.33",
        "119.00 − 100.00 net = 19.00 VAT at 19 % (payments.csv, row 2)",
    ):
        assert step in output
