"""An invoice's payment box: what the customer pays or gets back, and how."""

from invoices import german
from invoices.addressing import contract_reference, debit_facts, transfer_facts
from invoices.credit_wording import credit_sentences
from invoices.girocode import girocode_payload
from invoices.layout.blocks import Facts, PaymentBox
from schemas.invoice import Invoice


def payment_box(invoice: Invoice) -> PaymentBox:
    if invoice.kind == "cancellation":
        return PaymentBox(
            "Stornierter Rechnungsbetrag",
            german.euros(invoice.gross),
            "Auf diese Stornorechnung ist nichts zu zahlen. Was Sie bereits gezahlt haben, bleibt Ihnen erhalten "
            "und wird auf eine neue Rechnung angerechnet oder erstattet.",
        )
    if invoice.payable < 0:
        text = f"{credit_sentences(invoice)} {_included(invoice)}".strip()
        return PaymentBox("Ihr Guthaben", german.euros(-invoice.payable), text)
    if invoice.payable == 0:
        return _settled(invoice)
    if facts := debit_facts(invoice.sender.supplier, invoice.customer):
        return _partial_debit(invoice, facts) if may_include_earlier_claims(invoice) else _direct_debit(invoice, facts)
    return _transfer(invoice)


def payment_reference(invoice: Invoice) -> str:
    contract = contract_reference(invoice.customer)
    # As on a reminder, money for several claims names none of them.
    for_several = may_include_earlier_claims(invoice) and not invoice.replaces
    return f"Rechnung {invoice.number} {contract}" if invoice.number and not for_several else contract


def may_include_earlier_claims(invoice: Invoice) -> bool:
    """Whether `payable` can hold claims of other documents. What was paid on a replaced invoice can hide them."""
    return invoice.closes_account and (invoice.settled < 0 or bool(invoice.replaces and invoice.settled))


def _included(invoice: Invoice) -> str:
    """What a final invoice's amount takes in from the account; empty if nothing."""
    if not (invoice.closes_account and invoice.settled):
        return ""
    if invoice.replaces:
        return "Frühere Zahlungen, Guthaben und offene Beträge sind eingerechnet; bitte zahlen Sie nichts gesondert."
    amount = german.euros(abs(invoice.settled))
    if invoice.settled > 0:
        return f"Ihr früheres Guthaben von {amount} ist eingerechnet und wird nicht gesondert erstattet."
    text = f"Frühere offene Beträge von {amount} sind eingerechnet; bitte zahlen Sie sie nicht noch einmal."
    return f"{text} Sie bleiben zu ihren bisherigen Terminen fällig." if invoice.payable > 0 else text


def _settled(invoice: Invoice) -> PaymentBox:
    why = _included(invoice)
    if invoice.settled < 0 and not why:
        why = "Ihr Guthaben ist ausgezahlt oder mit anderen Forderungen verrechnet worden."
    text = f"Sie müssen nichts zahlen. {why}".strip()
    return PaymentBox("Die Rechnung ist ausgeglichen", german.euros(invoice.payable), text)


def _direct_debit(invoice: Invoice, facts: Facts) -> PaymentBox:
    text = f"Sie müssen nichts überweisen: Wir ziehen den Betrag per SEPA-Lastschrift ein. {_included(invoice)}"
    return PaymentBox(f"Wir buchen am {german.day(invoice.due)} ab", german.euros(invoice.payable), text.strip(), facts)


def _partial_debit(invoice: Invoice, facts: Facts) -> PaymentBox:
    """`collect` debits each invoice by its own due date, and neither costs nor what was dunned or came back."""
    when = f"am {german.day(invoice.due)} per SEPA-Lastschrift ab"
    if invoice.replaces:
        debit = (
            f"Was aus dieser Rechnung offen ist, höchstens diesen Betrag, buchen wir {when}. "
            "Etwaige frühere offene Beträge sind eingerechnet und"
        )
    elif invoice.balance > 0:
        debit = (
            f"Davon buchen wir {german.euros(invoice.balance)} {when}. "
            f"Die übrigen {german.euros(-invoice.settled)} sind frühere offene Beträge und"
        )
    else:
        debit = "Das ist der Rest früherer offener Beträge, nach Abzug Ihres Guthabens. Er ist"
    text = (
        f"{debit} nur einmal zu zahlen: Frühere Rechnungen buchen wir, soweit noch offen, wie dort angekündigt ab. "
        "Alles andere, auch Mahnkosten, Zinsen und angemahnte oder zurückgebuchte Beträge, überweisen Sie bitte auf "
        f"unser Konto {german.iban(invoice.sender.supplier.iban)} mit dem Verwendungszweck "
        f"„{contract_reference(invoice.customer)}“."
    )
    return PaymentBox("Insgesamt noch zu zahlen", german.euros(invoice.payable), text, facts)


def _transfer(invoice: Invoice) -> PaymentBox:
    supplier, reference = invoice.sender.supplier, payment_reference(invoice)
    return PaymentBox(
        f"Bitte überweisen Sie bis zum {german.day(invoice.due)}",
        german.euros(invoice.payable),
        _included(invoice),
        facts=transfer_facts(supplier, reference),
        girocode=girocode_payload(supplier, invoice.payable, reference) if invoice.number else None,
    )
