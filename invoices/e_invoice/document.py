"""The whole XML document, and who gets it as an XRechnung."""

from lxml import etree

from invoices.e_invoice.elements import day, group, root, text
from invoices.e_invoice.lines import add_lines
from invoices.e_invoice.notes import add_notes
from invoices.e_invoice.parties import add_buyer, add_seller, add_supply_point
from invoices.e_invoice.settlement import add_settlement
from schemas.invoice import Invoice

_EN_16931 = "urn:cen.eu:en16931:2017"
_XRECHNUNG = f"{_EN_16931}#compliant#urn:xeinkauf.de:kosit:xrechnung_3.0"
_BILLING_PROCESS = "urn:fdc:peppol.eu:2017:poacc:billing:01:1.0"
# UNTDID 1001. A cancellation is not 381, which would need the opposite signs to the PDF's.
_INVOICE, _CORRECTION = "380", "384"


def wants_xrechnung(invoice: Invoice) -> bool:
    """Whether an invoice is issued to a public customer, with all that an XRechnung must have."""
    customer, supplier = invoice.customer, invoice.sender.supplier
    required = invoice.number, customer.buyer_reference, supplier.email, supplier.phone
    return customer.customer_type == "public" and all(required)


def invoice_xml(invoice: Invoice, xrechnung: bool = False) -> bytes:
    """The XML in ZUGFeRD's profile EN 16931, or as XRechnung 3.0. The same invoice always gives the same bytes."""
    if invoice.number is None:
        raise ValueError("A draft has no number, and so no e-invoice.")
    whole = root()
    context = group(whole, "rsm:ExchangedDocumentContext")
    if xrechnung:
        text(context, "BusinessProcessSpecifiedDocumentContextParameter/ID", _BILLING_PROCESS)
    text(context, "GuidelineSpecifiedDocumentContextParameter/ID", _XRECHNUNG if xrechnung else _EN_16931)

    document = group(whole, "rsm:ExchangedDocument")
    text(document, "ID", invoice.number)
    text(document, "TypeCode", _CORRECTION if invoice.kind == "cancellation" else _INVOICE)
    day(document, "IssueDateTime", invoice.issued_on)
    add_notes(document, invoice)

    transaction = group(whole, "rsm:SupplyChainTradeTransaction")
    add_lines(transaction, invoice)
    agreement = group(transaction, "ApplicableHeaderTradeAgreement")
    text(agreement, "BuyerReference", invoice.customer.buyer_reference)
    add_seller(agreement, invoice.sender.supplier)
    add_buyer(agreement, invoice.customer, xrechnung)
    text(agreement, "ContractReferencedDocument/IssuerAssignedID", invoice.customer.contract_id)
    add_supply_point(group(transaction, "ApplicableHeaderTradeDelivery"), invoice.customer)
    add_settlement(transaction, invoice, xrechnung)
    return etree.tostring(whole, encoding="UTF-8", xml_declaration=True, pretty_print=xrechnung)
