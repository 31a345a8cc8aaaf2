"""The three reminders, with their interest and the threat of disconnection."""

from invoices.addressing import SALUTATION, contract_reference, transfer_facts
from invoices.claim_wording import claim_name
from invoices.german import NBSP, day, euros, number, percent, short_period
from invoices.girocode import girocode_payload
from invoices.layout.blocks import Block, Column, Heading, KeepTogether, Paragraph, PaymentBox, Row, Table
from schemas.letters import InterestPeriod, Letter, OverdueItem, Reminder

_TITLES = {1: "Zahlungserinnerung", 2: "Mahnung", 3: "Letzte Mahnung"}
_OCCASIONS = {
    1: "sicher ist es Ihnen nur entgangen: Die unten aufgeführten Beträge sind fällig und bei uns noch nicht "
    "eingegangen.",
    2: "trotz unserer Erinnerung ist Ihr Vertragskonto noch im Rückstand. Wenn Sie nicht zahlen können oder eine "
    "Forderung für falsch halten, sprechen Sie uns bitte an.",
    3: "trotz zweier Schreiben ist Ihr Vertragskonto noch im Rückstand. Verstreicht auch diese Frist, können wir die "
    "Forderung gerichtlich geltend machen. Dadurch entstehen Ihnen weitere Kosten.",
}
_ITEMS = (Column("Offene Posten", 315), Column("Fällig am", 80), Column("Betrag", 80, right=True))
_INTEREST = (Column("Forderung", 150), Column("Zeitraum", 105), Column("Berechnung", 160), Column("Zinsen", 60, True))


def reminder_subject(reminder: Reminder) -> tuple[str, str]:
    if reminder.threatens:
        return _TITLES[reminder.level], "Androhung der Einstellung der Wärmeversorgung"
    return _TITLES[reminder.level], "Offene Beträge aus Ihrem Wärmeliefervertrag"


def reminder_body(letter: Letter, reminder: Reminder) -> list[Block]:
    crossed = f"Stand: {day(letter.dated)}. Wenn Sie inzwischen alles gezahlt haben, ist dieses Schreiben erledigt."
    return [
        Paragraph(SALUTATION),
        Paragraph(_OCCASIONS[reminder.level]),
        *_set_off(reminder),
        _payment_box(letter, reminder),
        # Ahead of the items, so that it is on page 1 however many there are.
        *(_threat() if reminder.threatens else []),
        KeepTogether([_items(reminder), Paragraph(crossed, "note")]),
        *_interest_section(reminder),
    ]


def _set_off(reminder: Reminder) -> list[Block]:
    text = (
        f"Ihr Guthaben von {euros(reminder.set_off)} haben wir mit den fälligen Beträgen verrechnet; es wird nicht "
        "mehr erstattet. Aufgeführt ist, was danach offen bleibt."
    )
    return [Paragraph(text)] if reminder.set_off else []


def _payment_box(letter: Letter, reminder: Reminder) -> PaymentBox:
    supplier, reference = letter.sender.supplier, contract_reference(letter.customer)
    return PaymentBox(
        f"Bitte überweisen Sie bis zum {day(reminder.pay_by)}",
        euros(reminder.total),
        facts=transfer_facts(supplier, reference),
        girocode=None if letter.draft else girocode_payload(supplier, reminder.total, reference),
    )


def _threat() -> list[Block]:
    threat = (
        "Für den Fall, dass Sie nicht zahlen, drohen wir Ihnen hiermit die Einstellung der Wärmeversorgung an. Sie ist "
        f"zwei Wochen nach Zugang dieses Schreibens zulässig (§{NBSP}33 Abs.{NBSP}2 AVBFernwärmeV)."
    )
    rights = (
        "Die Einstellung unterbleibt, wenn Sie darlegen, dass ihre Folgen außer Verhältnis zur Schwere des "
        "Zahlungsverzugs stehen, und hinreichende Aussicht besteht, dass Sie Ihren Verpflichtungen nachkommen. "
        "Bitte melden Sie sich in diesem Fall sofort bei uns. Nach einer Einstellung versorgen wir Sie unverzüglich "
        "wieder, sobald ihre Gründe entfallen sind und Sie die Kosten der Einstellung und der Wiederaufnahme ersetzt "
        f"haben. Diese Kosten können wir pauschal berechnen (§{NBSP}33 Abs.{NBSP}3 AVBFernwärmeV)."
    )
    return [Paragraph(threat, "strong"), Paragraph(rights)]


def _items(reminder: Reminder) -> Table:
    rows = [Row((claim_name(each.item), day(each.item.due), euros(each.item.open))) for each in reminder.items]
    vat = f"darin {euros(reminder.fee_vat)} Umsatzsteuer" if reminder.fee_vat else "ohne Umsatzsteuer"
    extras = (
        ("Offene Mahnkosten aus früheren Schreiben", reminder.earlier_fees),
        ("Bankentgelt für Rücklastschriften", reminder.bank_fees),
        ("Offene Verzugszinsen aus früheren Schreiben", reminder.earlier_interest),
        (f"{reminder.fee_label} für dieses Schreiben ({vat})", reminder.fee),
        ("Neu berechnete Verzugszinsen", reminder.new_interest),
    )
    added = [Row((label, euros(amount)), "sum") for label, amount in extras if amount]
    if added and len(rows) > 1:
        rows.append(Row(("Summe der offenen Posten", euros(reminder.principal)), "total"))
    return Table(_ITEMS, [*rows, *added, Row(("Zu zahlen", euros(reminder.total)), "total")])


def _interest_section(reminder: Reminder) -> list[Block]:
    rows = [row for each in reminder.items if each.interest for row in _interest_rows(each)]
    if not rows:
        return []
    rows.append(Row(("Neu berechnete Verzugszinsen", euros(reminder.new_interest)), "total"))
    rate = "Der Jahreszinssatz ergibt sich aus Ihrem Vertrag."
    if reminder.points_over_base is not None:
        rate = (
            f"Der Jahreszinssatz liegt {number(reminder.points_over_base)} Prozentpunkte über dem jeweiligen "
            f"Basiszinssatz (§{NBSP}288 BGB)."
        )
    note = (
        f"{rate} Verzinst wird der jeweils offene Betrag ab dem Tag nach der Fälligkeit; fällt sie auf ein Wochenende "
        "oder einen Feiertag, gilt der nächste Werktag. Mahnkosten und Zinsen werden nicht verzinst."
    )
    return [
        KeepTogether([Heading("So ergeben sich die Verzugszinsen"), Table(_INTEREST, rows), Paragraph(note, "note")])
    ]


def _interest_rows(overdue: OverdueItem) -> list[Row]:
    rows = [_period_row("" if at else claim_name(overdue.item), each) for at, each in enumerate(overdue.periods)]
    rows.append(Row(("", "", "zusammen, gerundet" if rows[1:] else "gerundet", euros(overdue.interest)), "sum"))
    if overdue.interest_before:
        rows.append(Row(("", "", "abzüglich früher berechneter Zinsen", euros(-overdue.interest_before)), "sum"))
    return rows


def _period_row(name: str, period: InterestPeriod) -> Row:
    product = f"{euros(period.principal)} × {percent(period.percent)} × {period.days}/{period.year_days}{NBSP}Tage"
    return Row((name, short_period(period.first_day, period.last_day), product, f"{number(period.interest, 4)}{NBSP}€"))
