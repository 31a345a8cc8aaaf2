"""How the invoice is paid (BG-16), and its totals (BG-22)."""

from invoices.addressing import debit_facts
from invoices.e_invoice.elements import Element, amount, day, group, period, text
from invoices.e_invoice.lines import add_vat_breakdown
from invoices.invoice_payment import may_include_earlier_claims, payment_box, payment_reference
from schemas.invoice import Invoice

# UNTDID 4461
_UNDEFINED, _TRANSFER, _DIRECT_DEBIT = "1", "58", "59"


def add_settlement(transaction: Element, invoice: Invoice, xrechnung: bool) -> None:
    settlement, means = group(transaction, "ApplicableHeaderTradeSettlement"), _means(invoice, xrechnung)
    if means == _DIRECT_DEBIT:
        text(settlement, "CreditorReferenceID", invoice.sender.supplier.creditor_id)
    if _asks_for_money(invoice):
        text(settlement, "PaymentReference", payment_reference(invoice))
    text(settlement, "InvoiceCurrencyCode", "EUR")
    _add_means(settlement, invoice, means, xrechnung)
    add_vat_breakdown(settlement, invoice)
    period(settlement, invoice.first_day, invoice.last_day)
    _add_terms(settlement, invoice, means)
    _add_totals(settlement, invoice)
    text(settlement, "InvoiceReferencedDocument/IssuerAssignedID", invoice.replaces)


def _asks_for_money(invoice: Invoice) -> bool:
    return invoice.payable > 0 and invoice.kind != "cancellation"


def _means(invoice: Invoice, xrechnung: bool) -> str:
    supplier = invoice.sender.supplier
    if not _asks_for_money(invoice):
        return _UNDEFINED
    if not debit_facts(supplier, invoice.customer):
        return _TRANSFER
    if may_include_earlier_claims(invoice):
        # Code 59 would announce a debit of all of BT-115. The terms say which part is debited.
        return _UNDEFINED
    # XRechnung has no direct debit without a creditor id (BR-DE-30). The terms still announce it.
    return _DIRECT_DEBIT if supplier.creditor_id or not xrechnung else _UNDEFINED


def _add_means(settlement: Element, invoice: Invoice, code: str, xrechnung: bool) -> None:
    means, supplier = group(settlement, "SpecifiedTradeSettlementPaymentMeans"), invoice.sender.supplier
    text(means, "TypeCode", code)
    if code == _TRANSFER:
        account = group(means, "PayeePartyCreditorFinancialAccount")
        text(account, "IBANID", supplier.iban)
        text(account, "AccountName", supplier.name)
        text(means, "PayeeSpecifiedCreditorFinancialInstitution/BICID", supplier.bic)
    elif code == _DIRECT_DEBIT and xrechnung:
        # Only where BR-DE-31 demands it: the PDF masks this account, so its attachment must not give it away.
        text(means, "PayerPartyDebtorFinancialAccount/IBANID", "".join((invoice.customer.iban or "").split()).upper())


def _add_terms(settlement: Element, invoice: Invoice, means: str) -> None:
    terms, box = group(settlement, "SpecifiedTradePaymentTerms"), payment_box(invoice)
    words = f"{box.title}: {box.amount}. {box.text}"
    if means == _UNDEFINED and may_include_earlier_claims(invoice):
        words += "".join(f" {label}: {value}." for label, value in box.facts)
    text(terms, "Description", words)
    if _asks_for_money(invoice):
        day(terms, "DueDateDateTime", invoice.due)
    if means == _DIRECT_DEBIT:
        text(terms, "DirectDebitMandateID", invoice.customer.mandate_id)


def _add_totals(settlement: Element, invoice: Invoice) -> None:
    totals = group(settlement, "SpecifiedTradeSettlementHeaderMonetarySummation")
    amount(totals, "LineTotalAmount", invoice.net)
    amount(totals, "TaxBasisTotalAmount", invoice.net)
    amount(totals, "TaxTotalAmount", invoice.vat, currencyID="EUR")
    amount(totals, "GrandTotalAmount", invoice.gross)
    # The format has one field for all that lies between gross and payable (BR-CO-16). The notes take it apart.
    amount(totals, "TotalPrepaidAmount", invoice.paid + invoice.settled)
    amount(totals, "DuePayableAmount", invoice.payable)
