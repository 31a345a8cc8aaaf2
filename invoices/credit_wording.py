"""What a document says about a credit: what is set off against instalments, and what is refunded."""

from decimal import Decimal

from invoices.german import NBSP, day, euros, masked_iban
from schemas.invoice import Customer, Invoice
from schemas.plan import Plan


def credit_sentences(invoice: Invoice) -> str:
    """What becomes of an invoice's credit."""
    customer, credit = invoice.customer, -invoice.payable
    if invoice.old_rules:
        return _by_old_rules(invoice)
    if invoice.kind == "final" or invoice.refund == credit:
        return _whole_refund(customer)
    if invoice.plan and invoice.plan.dues:
        return _with_plan(invoice, invoice.plan)
    if invoice.refund:
        return (
            f"Davon verrechnen wir {euros(credit - invoice.refund)} mit Ihrem nächsten Abschlag und etwaigen "
            f"rückständigen Abschlägen. {_refund('Den Rest von', invoice.refund, customer)}"
        )
    return (
        "Wir verrechnen Ihr Guthaben mit dem nächsten Abschlag und etwaigen rückständigen Abschlägen oder, wenn Sie "
        "keine Abschläge zahlen, mit der nächsten Rechnung. Was nicht verrechnet wird, erstatten wir Ihnen."
    )


def refund_sentence(plan: Plan, customer: Customer) -> str:
    """The refund that a plan promises; empty if there is none."""
    return _refund("Ihr übriges Guthaben von", plan.refund, customer) if plan.refund else ""


def _with_plan(invoice: Invoice, plan: Plan) -> str:
    credit, refund = -invoice.payable, invoice.refund + plan.refund
    covered = [due for due in plan.dues if due.covered]
    set_off = sum((due.covered for due in covered), Decimal(0))
    sentences = []
    if set_off + refund < credit:
        sentences.append("Wir verrechnen Ihr Guthaben mit offenen Abschlägen.")
    else:
        if set_off + refund > credit:
            sentences.append(f"Mit weiteren Beträgen zu Ihren Gunsten sind es {euros(set_off + refund)}.")
        if covered:
            which = f"{'den Abschlägen bis' if covered[1:] else 'dem Abschlag'} zum {day(covered[-1].due)}"
            how_much = f"Davon verrechnen wir {euros(set_off)}" if refund else "Wir verrechnen den ganzen Betrag"
            sentences.append(f"{how_much} mit {which}.")
    if refund:
        what = "Den Betrag von" if refund >= credit and not covered else "Den Rest von"
        sentences.append(_refund(what, refund, invoice.customer))
    return " ".join(sentences)


def _refund(what: str, amount: Decimal, customer: Customer) -> str:
    promise, law = f"{what} {euros(amount)} erstatten wir", f"(§{NBSP}25 Abs.{NBSP}3 AVBFernwärmeV)"
    if customer.iban:
        return f"{promise} auf Ihr Konto {masked_iban(customer.iban)} {law}."
    return f"{promise} Ihnen {law}. Bitte teilen Sie uns dafür Ihre Bankverbindung mit."


def _whole_refund(customer: Customer) -> str:
    if customer.iban:
        return f"Wir erstatten Ihr Guthaben auf Ihr Konto {masked_iban(customer.iban)}."
    return "Wir erstatten Ihnen das Guthaben. Bitte teilen Sie uns dafür Ihre Bankverbindung mit."


def _by_old_rules(invoice: Invoice) -> str:
    if invoice.plan and any(due.covered for due in invoice.plan.dues):
        return "Wir verrechnen Ihr Guthaben mit Ihren neuen Abschlägen."
    if invoice.kind == "periodic":
        return "Wir verrechnen Ihr Guthaben mit dem nächsten Abschlag, sofern wir es Ihnen nicht vorher auszahlen."
    return _whole_refund(invoice.customer)
