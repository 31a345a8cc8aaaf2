"""The next instalment plan on an invoice: a few sentences on page 1, and the tables later."""

from invoices.addressing import debit_facts
from invoices.german import day, euros, period
from invoices.layout.blocks import Block, Paragraph
from invoices.letter_plan import instalment_reference, later_amounts_sentence, set_off_sentence
from invoices.plan_tables import calculation_section, dates_section
from schemas.invoice import Invoice
from schemas.plan import Plan


def next_plan(invoice: Invoice) -> Plan | None:
    return invoice.plan if invoice.plan and invoice.plan.dues and invoice.kind != "cancellation" else None


def plan_summary(invoice: Invoice) -> list[Block]:
    if not (plan := next_plan(invoice)):
        return []
    first = plan.dues[0]
    how = f"Bitte überweisen Sie die Abschläge mit dem Verwendungszweck „{instalment_reference(invoice.customer)}“."
    if debit_facts(invoice.sender.supplier, invoice.customer):
        how = "Wir buchen die Abschläge per SEPA-Lastschrift ab."
    sentences = set_off_sentence(plan), later_amounts_sentence(plan), how
    return [
        Paragraph(f"Ihr neuer Abschlag: {euros(first.amount)}, erstmals fällig am {day(first.due)}", "strong"),
        Paragraph(" ".join(filter(None, sentences))),
    ]


def plan_section(invoice: Invoice) -> list[Block]:
    if not (plan := next_plan(invoice)):
        return []
    title = f"Ihre neuen Abschläge für {period(plan.first_day, plan.last_day)}"
    return [*dates_section(plan, title, merge_equal=True), *calculation_section(plan)]
