"""The invoice's lines (BG-25) and its VAT breakdown (BG-23)."""

from collections.abc import Sequence
from decimal import Decimal

from invoices import german
from invoices.e_invoice.elements import Element, amount, figure, group, period, text
from invoices.e_invoice.quantities import billed
from invoices.line_wording import line_detail, line_sum
from schemas.invoice import Invoice, Line, VatTotal

_ZERO = Decimal(0)


def add_lines(transaction: Element, invoice: Invoice) -> None:
    for number, line in enumerate(_lines(invoice), start=1):
        _add_line(group(transaction, "IncludedSupplyChainTradeLineItem"), number, line, invoice)


def add_vat_breakdown(settlement: Element, invoice: Invoice) -> None:
    for total in invoice.vat_totals or (VatTotal(_ZERO, _ZERO, _ZERO),):
        tax = group(settlement, "ApplicableTradeTax")
        amount(tax, "CalculatedAmount", total.vat)
        text(tax, "TypeCode", "VAT")
        text(tax, "ExemptionReason", None if total.rate else "Nicht umsatzsteuerbar")
        amount(tax, "BasisAmount", total.net)
        _add_rate(tax, total.rate)


def _lines(invoice: Invoice) -> Sequence[Line]:
    """The invoice's lines, or one of zero: BR-16 wants a line even for days on which no price applies."""
    days = invoice.first_day, invoice.last_day
    return invoice.lines or [Line("charge", "", "Keine berechnete Leistung", *days, _ZERO, _ZERO, "EUR", _ZERO, _ZERO)]


def _add_line(item: Element, number: int, line: Line, invoice: Invoice) -> None:
    quantity, unit, price, basis, counts = billed(line)
    # XRechnung allows no line period outside the invoice's, where a fee's day can lie.
    inside = invoice.first_day <= line.first_day and line.last_day <= invoice.last_day
    details = (
        line_sum(line),
        line_detail(line),
        f"Menge in {counts}" if counts else "",
        "" if inside else f"Leistung: {german.period(line.first_day, line.last_day)}",
    )
    text(item, "AssociatedDocumentLineDocument/LineID", str(number))
    product = group(item, "SpecifiedTradeProduct")
    text(product, "SellerAssignedID", line.component)
    text(product, "Name", line.label)
    text(product, "Description", "; ".join(filter(None, details)))
    priced = group(item, "SpecifiedLineTradeAgreement/NetPriceProductTradePrice")
    figure(priced, "ChargeAmount", price)
    if basis != 1:
        figure(priced, "BasisQuantity", Decimal(basis), unitCode=unit)
    figure(item, "SpecifiedLineTradeDelivery/BilledQuantity", quantity, unitCode=unit)
    settlement = group(item, "SpecifiedLineTradeSettlement")
    tax = group(settlement, "ApplicableTradeTax")
    text(tax, "TypeCode", "VAT")
    _add_rate(tax, line.vat_rate)
    if inside:
        period(settlement, line.first_day, line.last_day)
    amount(settlement, "SpecifiedTradeSettlementLineMonetarySummation/LineTotalAmount", line.net)


def _add_rate(tax: Element, rate: Decimal) -> None:
    # Not O, "outside the scope of VAT", which cannot share an invoice with taxed lines (BR-O-11).
    text(tax, "CategoryCode", "S" if rate else "E")
    figure(tax, "RateApplicablePercent", rate)
