"""The words on an invoice's first page: what it is for, and what to know about it."""

from invoices import german
from invoices.addressing import SALUTATION
from invoices.invoice_changes import change_sentence
from invoices.layout.blocks import Paragraph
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
