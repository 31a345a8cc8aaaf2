"""The words on an invoice's first page: what it is for, and what the customer has to do."""

from invoices import german
from invoices.addressing import SALUTATION, contract_reference, debit_facts, transfer_facts
from invoices.girocode import girocode_payload
from invoices.invoice_changes import change_sentence
from invoices.layout.blocks import Facts, Paragraph, PaymentBox
from schemas.invoice import Invoice


def introduction(invoice: Invoice) -> list[Paragraph]:
    reason = [Paragraph(f"Grund: {invoice.reason}")] if invoice.reason else []
    return [Paragraph(SALUTATION), Paragraph(_occasion(invoice)), *reason]


def notices(invoice: Invoice) -> list[Paragraph]:
    if invoice.kind == "cancellation":
        return []
    texts = []
    if invoice.estimated:
        texts.append(
            "Ihr Verbrauch ist ganz oder teilweise geschätzt. Grund und Rechenweg stehen bei den Zählerständen. "
            "Wenn Sie einen abgelesenen Stand haben, teilen Sie ihn uns bitte mit."
        )
    if invoice.provisional:
        texts.append(
            "Diese Rechnung beruht auf vorläufigen Preisen; sie sind bei den Positionen gekennzeichnet. "
            "Weichen die endgültigen Preise ab, erhalten Sie eine berichtigte Rechnung."
        )
    if invoice.kind != "charges":
        texts.append("Auf den folgenden Seiten können Sie jeden Betrag nachrechnen.")
    return [Paragraph(text, "note") for text in texts]


def payment_box(invoice: Invoice) -> PaymentBox:
    if invoice.kind == "cancellation":
        return PaymentBox(
            "Stornierter Rechnungsbetrag",
            german.euros(invoice.gross),
            "Auf diese Stornorechnung ist nichts zu zahlen. Was Sie bereits gezahlt haben, bleibt Ihnen erhalten "
            "und wird auf eine neue Rechnung angerechnet oder erstattet.",
        )
    if invoice.payable < 0:
        return _credit(invoice)
    if invoice.payable == 0:
        text = "Sie müssen nichts zahlen."
        if invoice.settled < 0:
            text += " Ihr Guthaben ist ausgezahlt oder mit anderen Forderungen verrechnet worden."
        return PaymentBox("Die Rechnung ist ausgeglichen", german.euros(invoice.payable), text)
    if facts := debit_facts(invoice.sender.supplier, invoice.customer):
        return _direct_debit(invoice, facts)
    return _transfer(invoice)


def payment_reference(invoice: Invoice) -> str:
    contract = contract_reference(invoice.customer)
    return f"Rechnung {invoice.number} {contract}" if invoice.number else contract


def _occasion(invoice: Invoice) -> str:
    if invoice.kind == "cancellation":
        original = f"Rechnung {invoice.replaces}" if invoice.replaces else "Rechnung für diesen Zeitraum"
        return (
            f"hiermit heben wir unsere {original} vollständig auf. Alle Beträge erscheinen mit umgekehrtem Vorzeichen."
        )
    used = german.quantity(invoice.kwh, "kWh") + (
        " Wärme geliefert (geschätzt)" if invoice.estimated else " Wärme geliefert"
    )
    if invoice.kind == "charges":
        text = "für die unten aufgeführten Leistungen erhalten Sie heute unsere Rechnung."
    elif invoice.kind == "final":
        text = (
            f"zum Ende Ihres Vertrags am {german.day(invoice.last_day)} rechnen wir abschließend ab. "
            f"Seit dem {german.day(invoice.first_day)} haben wir Ihnen {used}. Vielen Dank für Ihr Vertrauen."
        )
    else:
        text = f"vielen Dank für Ihr Vertrauen. In diesem Zeitraum haben wir Ihnen {used}."
    if invoice.replaces:
        text += f" Diese Rechnung ersetzt die stornierte Rechnung {invoice.replaces}."
    if invoice.changes:
        text += f" {change_sentence(invoice.changes)}"
    return text


def _credit(invoice: Invoice) -> PaymentBox:
    iban = invoice.customer.iban
    if invoice.plan and any(due.covered for due in invoice.plan.dues):
        text = "Wir verrechnen Ihr Guthaben mit Ihren neuen Abschlägen."
    elif invoice.kind == "periodic":
        text = "Wir verrechnen Ihr Guthaben mit dem nächsten Abschlag, sofern wir es Ihnen nicht vorher auszahlen."
    elif iban:
        text = f"Wir erstatten Ihr Guthaben auf Ihr Konto {german.masked_iban(iban)}."
    else:
        text = "Wir erstatten Ihnen das Guthaben. Bitte teilen Sie uns dafür Ihre Bankverbindung mit."
    return PaymentBox("Ihr Guthaben", german.euros(abs(invoice.payable)), text)


def _direct_debit(invoice: Invoice, facts: Facts) -> PaymentBox:
    return PaymentBox(
        f"Wir buchen am {german.day(invoice.due)} ab",
        german.euros(invoice.payable),
        "Sie müssen nichts überweisen: Wir ziehen den Betrag per SEPA-Lastschrift ein.",
        facts,
    )


def _transfer(invoice: Invoice) -> PaymentBox:
    supplier, reference = invoice.sender.supplier, payment_reference(invoice)
    return PaymentBox(
        f"Bitte überweisen Sie bis zum {german.day(invoice.due)}",
        german.euros(invoice.payable),
        facts=transfer_facts(supplier, reference),
        girocode=girocode_payload(supplier, invoice.payable, reference) if invoice.number else None,
    )
