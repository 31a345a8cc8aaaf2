"""The next instalment plan on an invoice: a few sentences on page 1, and the tables later."""

from invoices.addressing import debit_facts
from invoices.credit_wording import refund_sentence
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
    # The payment box of an invoice with a credit has told the refund.
    refund = refund_sentence(plan, invoice.customer) if invoice.payable >= 0 else ""
    sentences = set_off_sentence(plan), refund, later_amounts_sentence(plan), _how_to_pay(invoice)
    return [
        Paragraph(f"Ihr neuer Abschlag: {euros(first.amount)}, erstmals fällig am {day(first.due)}", "strong"),
        Paragraph(" ".join(filter(None, sentences))),
    ]


def plan_section(invoice: Invoice) -> list[Block]:
    if not (plan := next_plan(invoice)):
        return []
    title = f"Ihre neuen Abschläge für {period(plan.first_day, plan.last_day)}"
    return [*dates_section(plan, title, merge_equal=True), *calculation_section(plan)]


def _how_to_pay(invoice: Invoice) -> str:
    if not (facts := debit_facts(invoice.sender.supplier, invoice.customer)):
        return (
            f"Bitte überweisen Sie die Abschläge mit dem Verwendungszweck „{instalment_reference(invoice.customer)}“."
        )
    # A payment box that announces a debit has these facts already.
    named = "" if invoice.payable > 0 or invoice.old_rules else f" ({', '.join(map(' '.join, facts))})"
    return f"Wir buchen die Abschläge per SEPA-Lastschrift ab{named}."
