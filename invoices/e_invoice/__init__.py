"""The invoice as XML: a Cross Industry Invoice by EN 16931, for ZUGFeRD or as an XRechnung."""

from invoices.e_invoice.document import invoice_xml, wants_xrechnung

__all__ = ["invoice_xml", "wants_xrechnung"]
