"""The invoice as a PDF."""

from invoices import german
from invoices.addressing import recipient
from invoices.e_invoice import invoice_xml
from invoices.invoice_amounts import instalment_section, line_section, summary_table
from invoices.invoice_changes import change_section
from invoices.invoice_cover import introduction, notices
from invoices.invoice_disclosures import disclosure_sections
from invoices.invoice_meters import meter_section
from invoices.invoice_payment import payment_box
from invoices.invoice_plan import plan_section, plan_summary
from invoices.layout.blocks import Block, Facts, PageBreak
from invoices.layout.letter import Letter, render_letter
from invoices.price_derivation import derivation_section
from schemas.invoice import Invoice

_NAMES = {"periodic": "Rechnung", "final": "Schlussrechnung", "charges": "Rechnung", "cancellation": "Stornorechnung"}


def render_invoice(invoice: Invoice) -> bytes:
    """The invoice as PDF/A-3b, with its XML inside unless it is a draft. One invoice always gives the same bytes."""
    return render_letter(invoice_letter(invoice))


def invoice_letter(invoice: Invoice) -> Letter:
    customer, name = invoice.customer, _NAMES[invoice.kind]
    return Letter(
        sender=invoice.sender,
        title=_title(invoice),
        subtitle=_subtitle(invoice),
        dated=invoice.issued_on,
        recipient=recipient(customer),
        info=_info(invoice),
        running_head=f"{name} {invoice.number or '(Entwurf)'} · Vertrag {customer.contract_id}",
        draft=invoice.number is None,
        blocks=_body(invoice),
        factur_x=None if invoice.number is None else invoice_xml(invoice),
    )


def _body(invoice: Invoice) -> list[Block]:
    if invoice.kind == "charges" and not invoice.deductions:
        # So short that a summary would only repeat the lines.
        lines = line_section(invoice, with_balance=True)
        return [*introduction(invoice), payment_box(invoice), *lines, *change_section(invoice), *notices(invoice)]
    return [
        *introduction(invoice),
        # Ahead of the summary, so that it is on page 1 however long that gets.
        payment_box(invoice),
        summary_table(invoice),
        *plan_summary(invoice),
        *notices(invoice),
        PageBreak(first_page_only=True),
        *change_section(invoice),
        *meter_section(invoice),
        *line_section(invoice),
        # The invoice that a cancellation takes back has shown them.
        *derivation_section(() if invoice.kind == "cancellation" else invoice.lines),
        *instalment_section(invoice),
        *plan_section(invoice),
        *disclosure_sections(invoice),
    ]


def _title(invoice: Invoice) -> str:
    name = _NAMES[invoice.kind]
    if invoice.kind == "cancellation":
        return f"{name} zur Rechnung {invoice.replaces}" if invoice.replaces else name
    return f"{name} über {'sonstige Leistungen' if invoice.kind == 'charges' else 'Wärmelieferung'}"


def _subtitle(invoice: Invoice) -> str:
    label = "Leistungsdatum" if invoice.first_day == invoice.last_day else "Leistungszeitraum"
    return f"{label} {german.period(invoice.first_day, invoice.last_day)}"


def _info(invoice: Invoice) -> Facts:
    customer = invoice.customer
    heat = invoice.kind != "charges"
    facts = (
        ("Rechnungsnummer", invoice.number),
        ("Rechnungsdatum", german.day(invoice.issued_on)),
        ("Vertrag", customer.contract_id),
        ("Ihre Referenz", customer.buyer_reference),
        ("Ihre USt-IdNr.", customer.vat_id),
        ("Lieferstelle", customer.supply_point),
        ("Lieferanschrift", german.address(customer.supply_address)),
        ("Tarif", ", ".join(invoice.tariff_names) if heat else None),
        ("Anschlussleistung", german.quantity(invoice.capacity_kw, "kW") if heat and invoice.capacity_kw else None),
    )
    return [(label, value) for label, value in facts if value]
