"""The user's files."""

import csv
from collections.abc import Iterable
from pathlib import Path

from tests.simulation import tariff
from tests.simulation.account import Payment
from tests.simulation.customer import Customer
from tests.simulation.units import euros

_SUPPLIER = """\
name = "Stadtwerk Beispiel GmbH"
street = "Am Heizwerk 1"
postcode = "12345"
city = "Musterhausen"
vat_id = "DE123456789"
iban = "DE02120300000000202051"
bic = "BYLADEM1001"
creditor_id = "DE98ZZZ09999999999"

[datev]
consultant = 29098
client = 55003
"""
_CONTRACTS = (
    "contract_id supply_point tariff start capacity_kw expected_kwh name street postcode city debtor iban mandate_id "
    "mandate_date"
)


def found(folder: Path) -> None:
    (folder / "tariffs").mkdir(parents=True)
    (folder / "supplier.toml").write_text(_SUPPLIER, "utf-8")
    (folder / "tariffs" / "basis.toml").write_text(tariff.TOML, "utf-8")


def save(folder: Path, customers: list[Customer], cash: dict[Payment, Customer]) -> None:
    listed = [each for each in customers if each.in_files]
    readings = (
        (f"P-{each.seed}", f"M-{each.seed}", day, state) for each in listed for day, state in each.readings.items()
    )
    receipts = ((payer.id, each.day, euros(each.amount), each.purpose, "bar") for each, payer in cash.items())
    _table(folder / "contracts.csv", _CONTRACTS, map(_contract, listed))
    _table(folder / "readings.csv", "supply_point meter_id date value", readings)
    _table(folder / "payments.csv", "contract_id date amount purpose reference", receipts)


def _contract(customer: Customer) -> tuple[object, ...]:
    terms = customer.id, f"P-{customer.seed}", "basis", customer.start, 15, 12000
    address = customer.name, "Lindenweg 1", "12345", "Musterhausen"
    mandate = (f"MD-{customer.seed:05}", customer.start) if customer.has_mandate else ("", "")
    return *terms, *address, customer.debtor, customer.iban, *mandate


def _table(path: Path, header: str, rows: Iterable[tuple[object, ...]]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([header.split(), *rows])
