"""The files that an invoice is sent as."""

from invoices.e_invoice import invoice_xml, wants_xrechnung
from invoices.invoice_pdf import render_invoice
from schemas.invoice import Invoice


def invoice_files(invoice: Invoice) -> dict[str, bytes]:
    """An invoice's files by suffix. The PDF comes last, so that where it has been written, all has."""
    xrechnung = {".xml": invoice_xml(invoice, xrechnung=True)} if wants_xrechnung(invoice) else {}
    return xrechnung | {".pdf": render_invoice(invoice)}
