"""One issued invoice of each kind, as a PDF and as an XRechnung: `python -m tests.kinds FOLDER`."""

import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import billing
from billing.ledger.queries import invoice_named, stored
from billing.workflows.output.invoice_records import invoice_records
from billing.workflows.steps.session import ledger_of
from invoices.e_invoice import invoice_xml
from tests.folder import FHW, SUPPLIER, Books

FEES = """
[fees]
sperrung = { label = "Unterbrechung der Versorgung", amount = 40.00, vat = "none" }
anfahrt = { label = "Anfahrt", amount = 25.00, vat = "included" }
"""
ODD_PRICES = """
name = "Krumme Preise"
valid_from = 2018-01-01
proration = "months"

[components.arbeitspreis]
label = "Arbeitspreis"
unit = "EUR/kWh"
prices = [{ from = 2018-01-01, net = 0.09437 }]

[components.emissionspreis]
label = "Emissionspreis"
unit = "ct/kWh"
prices = [{ from = 2018-01-01, net = 0.423 }]

[components.bonus]
label = "Treuebonus"
unit = "ct/kWh"
prices = [{ from = 2018-01-01, net = -0.25 }]

[components.grundpreis]
label = "Grundpreis"
unit = "EUR/kW/year"
prices = [{ from = 2018-01-01, zones = [{ up_to = 10, net = 400.00, flat = true }, { net = 30.00 }] }]

[components.messpreis]
label = "Messpreis"
unit = "EUR/month"
per = "meters"
prices = [{ from = 2018-01-01, net = 4.47 }]

[components.warmwasser]
label = "Warmwasser"
unit = "EUR/m3"
vat = "reduced"
prices = [{ from = 2018-01-01, net = 9.50 }]
"""
SURCHARGES = """
[surcharges.sekundaer]
label = "Zuschlag"
percent = 3

[surcharges.rabatt]
label = "Rabatt"
percent = -5
components = ["arbeitspreis"]
"""
PUBLIC = {"customer_type": "public", "buyer_reference": "04011000-12345-03"}
DEBITED = {"iban": "DE89370400440532013000", "mandate_id": "M-2021-7", "mandate_date": "2021-01-01"}
ODD_NAME = 'Żółć & <Söhne> "Ωмега"\x0b\x01\ufffe 漢'
YEAR = {"2021-12-31": 0, "2022-12-31": 10000}


class Issued(NamedTuple):
    row: dict
    """As `invoices.csv` has it from the ledger."""
    pdf: bytes
    xrechnung: bytes


def issue_kinds(scratch: Path) -> dict[str, Issued]:
    return _of_a_year(Books(scratch / "year")) | _of_a_small_supplier(Books(scratch / "small"))


def _of_a_year(books):
    """VAT on heat fell from 19 % to 7 % in October 2022. Each contract is named after what it is to show."""
    books.tariff("fhw", FHW + FEES)
    books.tariff("odd", ODD_PRICES)
    books.tariff("surcharged", FHW + SURCHARGES)
    contracts = {
        "two-rates": {},
        "credit": {},
        "direct-debit": DEBITED | {"email": "kasse@example.org", "vat_id": "DE 987654321"},
        "untaxed-fee": {},
        "surcharges": {"tariff": "surcharged"},
        "odd-prices": {"tariff": "odd", "start": "2022-03-15", "capacity_kw": "14.5"},
        "odd-letters": {"name": ODD_NAME, "supply_address": "Flurstück 12/3"},
        "estimated": {"expected_kwh": 9000},
        "final": {"end": "2022-06-17"},
        "misread": {},
        "withdrawn": {},
    }
    readings = {
        "odd-prices": {"2022-03-14": 0, "2022-12-31": 7777},
        "estimated": {"2021-12-31": 0},
        "final": {"2021-12-31": 0, "2022-06-17": 6000},
    }
    for name, columns in contracts.items():
        books.contract(name, **{"supply_point": name, "start": "2022-01-01"} | PUBLIC | columns)
        books.readings(name, f"M-{name}", readings.get(name, YEAR))
    books.readings("odd-prices", "W-1", {"2022-03-14": 0, "2022-12-31": "32.5"}, medium="water", unit="m3")
    for name, amount in {"two-rates": 400, "credit": 900, "misread": 400, "withdrawn": 900}.items():
        books.payment("2022-05-10", amount, name, purpose="instalment")
        books.payment("2022-11-10", amount, name, purpose="instalment")
    books.charge("2022-08-01", "sperrung", "untaxed-fee")
    kinds = _issued(books, billing.bill(books.folder, 2022, date="2023-01-16", estimate=True))

    books.payment("2023-01-30", kinds["misread"].row["payable"], "misread", purpose="invoice")
    books.replace("readings", {"supply_point": "misread", "date": "2022-12-31"}, value=11000)
    run = billing.correct(books.folder, contracts=["misread"], date="2023-02-06")
    kinds |= _issued(books, run, "cancellation", "corrected")
    run = billing.cancel(books.folder, kinds["withdrawn"].row["number"], "Falscher Tarif", date="2023-02-07")
    kinds |= _issued(books, run, "cancelled-credit")
    kinds |= _issued(books, billing.charge(books.folder, "two-rates", "anfahrt", date="2023-02-08"), "charges")
    return kinds | _issued(books, billing.charge(books.folder, "two-rates", "sperrung", date="2023-02-09"), "untaxed")


def _of_a_small_supplier(books):
    supplier = SUPPLIER.replace('vat_id = "DE123456789"', 'tax_number = "12/345/67890"')
    books.write("supplier.toml", supplier.replace('bic = "BYLADEM1001"\n', ""))
    books.contract("tax-number", supply_point="P-1", start="2022-01-01", **PUBLIC)
    books.readings(YEAR)
    return _issued(books, billing.bill(books.folder, 2022, date="2023-01-16"))


def _issued(books, run, *names):
    """By `names` in the order of their numbers, or by contract."""
    assert run.held.is_empty(), run.held.rows()
    rows = run.invoices.sort("number").to_dicts()
    found = {}
    with ledger_of(books.folder, None).reading() as ledger:
        for name, row in zip(names or [row["contract_id"] for row in rows], rows, strict=True):
            [record] = invoice_records(stored(ledger, [invoice_named(ledger, row["number"])["id"]]))
            found[name] = Issued(row, (run.out / row["file"]).read_bytes(), invoice_xml(record, xrechnung=True))
    return found


def main(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        for name, issued in issue_kinds(Path(scratch)).items():
            (folder / f"{name}.pdf").write_bytes(issued.pdf)
            (folder / f"{name}.xml").write_bytes(issued.xrechnung)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
