"""The statement of a contract's account."""

from invoices.addressing import SALUTATION
from invoices.claim_wording import claim_name
from invoices.german import day, euros
from invoices.layout.blocks import Block, Column, Heading, KeepTogether, Paragraph, PaymentBox, Row, Table
from schemas.letters import OPENING, AccountStatement, Movement

_MOVEMENTS = (Column("Datum", 65), Column("Vorgang", 260), Column("Betrag", 75, True), Column("Saldo", 75, True))
_ITEMS = (Column("Forderung", 315), Column("Fällig am", 85), Column("Offen", 75, right=True))
_KINDS = {
    "opening": "Saldovortrag",
    "invoice": "Rechnung",
    "cancellation": "Stornorechnung",
    "payment": "Ihre Zahlung",
    "returned": "Rückbuchung einer Zahlung",
    "refund": "Erstattung an Sie",
    "fee": "Mahnkosten",
    "bank_fee": "Bankentgelt für Rücklastschrift",
    "interest": "Verzugszinsen",
    "taken_back": "Rücknahme von Mahnkosten oder Zinsen",
    "write_off": "Ausbuchung",
}


def statement_body(statement: AccountStatement) -> list[Block]:
    return [
        Paragraph(SALUTATION),
        Paragraph("hier sehen Sie, was wir Ihnen berechnet haben, was Sie gezahlt haben und was noch offen ist."),
        _balance_box(statement),
        *_open_items(statement),
        *_movements(statement),
    ]


def _balance_box(statement: AccountStatement) -> PaymentBox:
    title = "Saldo zu Ihren Gunsten" if statement.balance < 0 else "Saldo zu Ihren Lasten"
    parts = (
        (
            "Der Saldo enthält {} an gezahlten Abschlägen, die wir in der nächsten Abrechnung abziehen.",
            statement.advances,
        ),
        ("Ihr Guthaben beträgt {}.", statement.credit),
        ("Überfällig sind {}.", statement.overdue),
    )
    sentences = [text.format(euros(amount)) for text, amount in parts if amount]
    if not statement.open_items:
        sentences.append("Es ist keine Forderung offen.")
    return PaymentBox(title if statement.balance else "Saldo", euros(abs(statement.balance)), " ".join(sentences))


def _open_items(statement: AccountStatement) -> list[Block]:
    if not statement.open_items:
        return []
    rows = [Row((claim_name(item), day(item.due), euros(item.open))) for item in statement.open_items]
    blocks: list[Block] = [Heading("Offene Posten"), Table(_ITEMS, rows)]
    if any(item.kind == "instalment" for item in statement.open_items):
        blocks.append(Paragraph("Fällige Abschläge sind zu zahlen, aber im Saldo nicht enthalten.", "note"))
    return [KeepTogether(blocks)]


def _movements(statement: AccountStatement) -> list[Block]:
    if not statement.movements:
        return [Heading("Buchungen"), Paragraph("Auf Ihrem Vertragskonto ist noch nichts gebucht.")]
    rows = [Row((day(each.day), _name(each), euros(each.amount), euros(each.balance))) for each in statement.movements]
    note = "Beträge mit Minuszeichen sind zu Ihren Gunsten. Rechnungen stehen mit ihrem Betrag vor Abzug der Abschläge."
    return [Heading("Buchungen"), Table(_MOVEMENTS, rows), Paragraph(note, "note")]


def _name(movement: Movement) -> str:
    name, reference = _KINDS[movement.kind], movement.reference
    if not reference or movement.kind == "opening":
        return name
    if movement.kind in ("invoice", "cancellation"):
        return f"{name} {reference}"
    return f"{name} ({'Saldovortrag' if reference == OPENING else reference})"
