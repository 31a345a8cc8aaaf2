"""What the invoice has to say and EN 16931 has no field for (BG-1)."""

from collections.abc import Iterator

from invoices.e_invoice.elements import Element, group, text
from invoices.german import euros, percent, quantity
from invoices.invoice_amounts import account_label
from schemas.invoice import Invoice


def add_notes(document: Element, invoice: Invoice) -> None:
    for words in (*_occasion(invoice), *_supply(invoice), *_prepaid(invoice)):
        text(document, "IncludedNote/Content", words)
    if footer := invoice.sender.supplier.letterhead.footer:
        note = group(document, "IncludedNote")
        text(note, "Content", " · ".join(footer))
        text(note, "SubjectCode", "REG")


def _occasion(invoice: Invoice) -> Iterator[str]:
    if invoice.kind == "cancellation":
        original = f"Rechnung {invoice.replaces}" if invoice.replaces else "Rechnung für diesen Zeitraum"
        yield f"Stornorechnung: Die {original} wird vollständig aufgehoben."
    elif invoice.replaces:
        yield f"Diese Rechnung ersetzt die stornierte Rechnung {invoice.replaces}."
    if invoice.reason:
        yield f"Grund: {invoice.reason}"
    if invoice.kind == "final":
        yield "Schlussrechnung zum Ende des Vertrags."


def _supply(invoice: Invoice) -> Iterator[str]:
    yield f"Lieferstelle {invoice.customer.supply_point}: {invoice.customer.supply_address}"
    if invoice.kind in ("periodic", "final"):
        estimated = " (ganz oder teilweise geschätzt)" if invoice.estimated else ""
        yield f"Gelieferte Wärme: {quantity(invoice.kwh, 'kWh')}{estimated}."
    if invoice.provisional and invoice.kind != "cancellation":
        yield "Diese Rechnung beruht auf vorläufigen Preisen."


def _prepaid(invoice: Invoice) -> Iterator[str]:
    """What BT-113 is made of. § 14 (5) UStG asks for the instalments' net and VAT."""
    cancelled = invoice.kind == "cancellation"
    if invoice.deductions or invoice.paid:
        title = "Rücknahme der angerechneten Abschläge" if cancelled else "Erhaltene Abschläge"
        by_rate = "".join(
            f" Zu {percent(total.rate)}: netto {euros(total.net)}, Umsatzsteuer {euros(total.vat)}."
            for total in invoice.deducted_by_rate
        )
        yield f"{title}: {euros(invoice.paid)}, darin {euros(invoice.paid_vat)} Umsatzsteuer.{by_rate}"
    if invoice.closes_account and invoice.settled:
        effect = "erhöht" if invoice.settled > 0 else "vermindert"
        yield (
            f"Der fällige Betrag gilt für das ganze Vertragskonto, {account_label(invoice)}: "
            f"{euros(abs(invoice.settled))}. Der gezahlte Betrag ist um diese Summe {effect}."
        )
    elif invoice.settled:
        if cancelled:
            title = "Rücknahme sonstiger Verrechnungen"
        elif invoice.settled > 0:
            title = "Bereits gezahlte oder verrechnete Beträge"
        else:
            title = "Ausgezahltes oder mit anderen Forderungen verrechnetes Guthaben"
        yield f"{title}, im gezahlten Betrag enthalten: {euros(invoice.settled)}."
