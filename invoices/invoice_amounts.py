"""An invoice's tables of money: the summary, the lines and the instalments."""

from invoices.german import day, euros, percent, short_period, vat_rate
from invoices.invoice_meters import explains_weights, weights_note
from invoices.layout.blocks import Block, Cell, Column, Heading, KeepTogether, Paragraph, Row, Table
from invoices.line_split import split_notes
from invoices.line_wording import line_detail, line_sum
from invoices.price_wording import tier_notes
from schemas.invoice import Deduction, Invoice, Line
from schemas.letters import OPENING

_SUMMARY = (Column("", 4), Column("", 1, right=True))
_LINES = (
    Column("Position", 112),
    Column("Zeitraum", 91),
    Column("Berechnung", 178),
    Column("USt.", 29, right=True),
    Column("Netto", 65, right=True),
)
_INSTALMENTS = (
    Column("Eingang", 215),
    Column("Netto", 70, right=True),
    Column("Steuersatz", 55, right=True),
    Column("Umsatzsteuer", 70, right=True),
    Column("Brutto", 65, right=True),
)


def summary_table(invoice: Invoice) -> Table:
    rows = [Row(("Nettobetrag", euros(invoice.net))), *_vat_rows(invoice), *_balance_rows(invoice)]
    return Table(_SUMMARY, rows, large=True)


def line_section(invoice: Invoice, *, with_balance: bool = False) -> list[Block]:
    notes = list(split_notes(invoice))
    rows = list(map(_line_row, invoice.lines, notes))
    rows += [Row(("Nettobetrag", euros(invoice.net)), "total"), *_vat_rows(invoice)]
    if with_balance:
        rows += _balance_rows(invoice)
    title = "Stornierte Positionen" if invoice.kind == "cancellation" else "So setzt sich der Betrag zusammen"
    blocks: list[Block] = [Heading(title), Table(_LINES, rows)]
    if any(notes):
        text = (
            "Ändern sich Preis oder Steuersatz zwischen zwei Ablesungen, wird der Verbrauch aufgeteilt "
            "(§\u00a024 Abs.\u00a03 AVBFernwärmeV): Verbrauch zwischen den Ablesungen × Jahresanteil der berechneten "
            "Tage ÷ Jahresanteil aller Tage dazwischen. Gerundet wird so, dass die Teile zusammen das Ganze ergeben."
        )
        if not explains_weights(invoice):
            text += f" {weights_note(invoice)}"
        blocks.append(Paragraph(text, "note"))
    if tiers := tier_notes(invoice.lines):
        blocks.append(Paragraph(" ".join(tiers), "note"))
    return blocks


def instalment_section(invoice: Invoice) -> list[Block]:
    """§ 14 (5) UStG: the instalments received, and the VAT in them."""
    if not invoice.deductions:
        return []
    rows = [_instalment_row(deduction) for deduction in invoice.deductions]
    by_rate = [
        Row((f"davon zu {percent(total.rate)}", euros(total.net), percent(total.rate), euros(total.vat), ""), "sum")
        for total in invoice.deducted_by_rate
    ]
    only_net = euros(invoice.deducted_by_rate[0].net) if len(by_rate) == 1 else ""
    rows.append(Row(("Summe der Abschläge", only_net, "", euros(invoice.paid_vat), euros(invoice.paid)), "total"))
    if len(by_rate) > 1:
        rows += by_rate
    title = "Stornierte Anrechnung der Abschläge" if invoice.kind == "cancellation" else "Ihre Abschläge"
    return [KeepTogether([Heading(title), Table(_INSTALMENTS, rows)])]


def account_label(invoice: Invoice) -> str:
    """What lies between a final invoice's balance and all that is left on the account."""
    if invoice.replaces and invoice.settled > 0:
        return "abzüglich Zahlungen und Guthaben, nach Abzug etwaiger offener Beträge"
    if invoice.replaces:
        return "zuzüglich früherer offener Beträge oder schon verwendeten Guthabens"
    return "abzüglich Ihres früheren Guthabens" if invoice.settled > 0 else "zuzüglich früherer offener Beträge"


def _line_row(line: Line, note: str) -> Row:
    days = short_period(line.first_day, line.last_day)
    cells = Cell(line.label, line_detail(line)), days, line_sum(line), vat_rate(line.vat_rate), euros(line.net)
    return Row(cells, note=note)


def _instalment_row(deduction: Deduction) -> Row:
    origin = day(deduction.received_on)
    if deduction.credit_of == OPENING:
        origin += " · Guthaben aus dem Saldovortrag"
    elif deduction.credit_of:
        origin += f" · Guthaben aus Rechnung {deduction.credit_of}"
    return Row(
        (origin, euros(deduction.net), vat_rate(deduction.vat_rate), euros(deduction.vat), euros(deduction.amount))
    )


def _vat_rows(invoice: Invoice) -> list[Row]:
    untaxed = [
        Row((f"davon nicht umsatzsteuerbar: {euros(total.net)}", ""), "sum")
        for total in invoice.vat_totals
        if not total.rate
    ]
    taxed = [
        Row((f"Umsatzsteuer {percent(total.rate)} auf {euros(total.net)}", euros(total.vat)), "sum")
        for total in invoice.vat_totals
        if total.rate
    ]
    return [*untaxed, *taxed, Row(("Rechnungsbetrag (brutto)", euros(invoice.gross)), "total")]


def _balance_rows(invoice: Invoice) -> list[Row]:
    """The rows from gross down to what is payable. Deductions have their sign turned, so that the column adds up."""
    cancelled = invoice.kind == "cancellation"
    rows = []
    if invoice.deductions or invoice.paid:
        label = "Rücknahme der angerechneten Abschläge" if cancelled else "abzüglich Ihrer Abschläge"
        vat = -invoice.paid_vat if cancelled else invoice.paid_vat
        rows.append(Row((f"{label} (darin {euros(vat)} Umsatzsteuer)", euros(-invoice.paid)), "sum"))
        result = "Saldo nach Abschlägen" if invoice.settled else _result(invoice)
        rows.append(Row((result, euros(invoice.balance)), "total"))
    if invoice.settled:
        if cancelled:
            label = "Rücknahme sonstiger Verrechnungen"
        elif invoice.closes_account:
            label = account_label(invoice)
        elif invoice.settled > 0:
            label = "abzüglich bereits gezahlter oder verrechneter Beträge"
        else:
            label = "zuzüglich ausgezahlten oder mit anderen Forderungen verrechneten Guthabens"
        rows.append(Row((label, euros(-invoice.settled)), "sum"))
        rows.append(Row((_result(invoice), euros(invoice.payable)), "total"))
    return rows


def _result(invoice: Invoice) -> str:
    if invoice.kind == "cancellation":
        return "Saldo der Stornierung"
    return "Ihr Guthaben" if invoice.payable < 0 else "Noch zu zahlen"
