"""The last part of an invoice: what § 5 FFVAV and § 3 CO2KostAufG ask of it."""

from functools import lru_cache

from invoices.comparison import comparison_section
from invoices.disclosure_wording import NO_LEVIES, network_entries, supply_title
from invoices.german import euros, percent, price
from invoices.invoice_emissions import emission_section
from invoices.layout.blocks import Block, Entries, Entry, Heading, KeepTogether
from schemas.disclosure import StatutoryStatements
from schemas.invoice import Invoice
from schemas.supplier import Supplier


def disclosure_sections(invoice: Invoice) -> list[Block]:
    statements = invoice.statements
    if statements is None:
        return []
    supply = [*network_entries(statements.facts, statements.greenhouse_kg), _taxes(invoice, statements)]
    return [
        comparison_section(statements.comparison, invoice.first_day, invoice.last_day, estimated=invoice.estimated),
        KeepTogether([Heading(supply_title(statements.facts)), Entries(supply)]),
        *emission_section(statements, invoice.last_day),
        _contact_section(invoice.sender.supplier),
    ]


def _taxes(invoice: Invoice, statements: StatutoryStatements) -> Entry:
    rates = " und ".join(percent(total.rate) for total in invoice.vat_totals if total.rate)
    lines = [f"Umsatzsteuer{f' ({rates})' if rates else ''}: {euros(invoice.vat)}"]
    lines += [
        f"{levy.label} ({price(levy.ct_per_kwh, 'ct/kWh')}): {euros(levy.net)}, im Nettobetrag enthalten"
        for levy in statements.levies
    ]
    # None means that the supplier has not said, which is no ground for this claim.
    if statements.facts.levies == {} and not statements.levies:
        lines.append(NO_LEVIES)
    return Entry("Steuern und Abgaben", tuple(lines))


@lru_cache(maxsize=8)
def _contact_section(supplier: Supplier) -> Block:
    contacts = supplier.contacts
    address = f"{supplier.name}, {supplier.street}, {supplier.postcode} {supplier.city}"
    direct = ", ".join(filter(None, (supplier.phone and f"Telefon {supplier.phone}", supplier.email)))
    entries = [
        Entry("Rat zum Energiesparen, Vergleichswerte, Gerätedaten", contacts.advice),
        Entry(
            "Beschwerden zu Messung und Abrechnung",
            (contacts.complaints,) if contacts.complaints else (address, direct),
        ),
    ]
    if contacts.disputes:
        entries.append(Entry("Streitbeilegung", (contacts.disputes,)))
    return KeepTogether([Heading("Beratung und Beschwerden"), Entries(entries)])
