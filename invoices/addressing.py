"""Whom a document goes to, and which accounts its money moves between."""

from datetime import date

from invoices import german
from invoices.layout.blocks import Facts
from schemas.invoice import Customer
from schemas.supplier import Supplier

SALUTATION = "Sehr geehrte Damen und Herren,"


def recipient(customer: Customer) -> tuple[str, ...]:
    return customer.name, customer.street, f"{customer.postcode} {customer.city}"


def contract_reference(customer: Customer) -> str:
    return f"Vertrag {customer.contract_id}"


def letter_facts(customer: Customer, dated: date, their_reference: str | None = None) -> Facts:
    """What stands beside the address of a letter that is no invoice."""
    facts = (
        ("Datum", german.day(dated)),
        ("Vertrag", customer.contract_id),
        ("Ihre Referenz", their_reference),
        ("Lieferstelle", customer.supply_point),
        ("Lieferanschrift", german.address(customer.supply_address)),
    )
    return [(label, value) for label, value in facts if value]


def transfer_facts(supplier: Supplier, reference: str) -> Facts:
    bic = [("BIC", supplier.bic)] if supplier.bic else []
    return [("Empfänger", supplier.name), ("IBAN", german.iban(supplier.iban)), *bic, ("Verwendungszweck", reference)]


def debit_facts(supplier: Supplier, customer: Customer) -> Facts:
    """Account, mandate and creditor id of a direct debit; empty if the customer pays otherwise."""
    if not (customer.mandate_id and customer.iban):
        return []
    creditor = [("Gläubiger-ID", supplier.creditor_id)] if supplier.creditor_id else []
    return [("Ihr Konto", german.masked_iban(customer.iban)), ("Mandatsreferenz", customer.mandate_id), *creditor]
