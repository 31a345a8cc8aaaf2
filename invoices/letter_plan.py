"""The letter that sets or changes instalments."""

from decimal import Decimal

from invoices.addressing import SALUTATION, contract_reference, debit_facts, transfer_facts
from invoices.credit_wording import refund_sentence
from invoices.german import NBSP, day, euros, percent, period
from invoices.layout.blocks import Block, Paragraph, PaymentBox
from invoices.plan_tables import calculation_section, dates_section
from schemas.invoice import Customer
from schemas.letters import Letter
from schemas.plan import Due, Plan


def plan_subject(plan: Plan) -> tuple[str, str]:
    title = "Abschlagsplan" if plan.is_new else "Änderung Ihrer Abschläge"
    if plan.reopened:
        title = "Wieder zu zahlende Abschläge"
    return title, f"Abrechnungsjahr {period(plan.first_day, plan.last_day)}"


def plan_body(letter: Letter, plan: Plan) -> list[Block]:
    return [
        Paragraph(SALUTATION),
        Paragraph(_occasion(plan)),
        *([_payment_box(letter, plan)] if plan.dues else []),
        *dates_section(plan, "Ihre Termine"),
        *calculation_section(plan),
    ]


def instalment_reference(customer: Customer) -> str:
    return f"Abschlag {contract_reference(customer)}"


def set_off_sentence(plan: Plan) -> str:
    """What is left to pay where a credit or an early payment covers the first dates; else empty."""
    if not any(due.covered for due in plan.dues):
        return ""
    due = next((due for due in plan.dues if due.to_pay), None)
    if due is None:
        return "Alle Abschläge sind durch Guthaben oder Zahlungen gedeckt."
    full = [each for each in plan.dues if each.covered and each.due < due.due]
    sentences = []
    if full:
        which = f"Der Abschlag zum {day(full[0].due)} ist"
        if len(full) > 1:
            which = f"Die Abschläge bis zum {day(full[-1].due)} sind"
        sentences.append(f"{which} durch Verrechnung gedeckt.")
    if due.covered:
        sentences.append(
            f"Mit dem Abschlag zum {day(due.due)} sind {euros(due.covered)} verrechnet; "
            f"zu zahlen bleiben {euros(due.to_pay)}."
        )
    elif full:
        sentences.append(f"Sie zahlen erstmals am {day(due.due)}.")
    return " ".join(sentences)


def later_amounts_sentence(plan: Plan) -> str:
    """The sentences that announce each later change of the amount; empty if all instalments are equal."""
    steps = [due for before, due in zip(plan.dues, plan.dues[1:], strict=False) if due.amount != before.amount]
    return " ".join(f"Ab dem {day(due.due)} beträgt der Abschlag {euros(due.amount)}." for due in steps)


def _occasion(plan: Plan) -> str:
    if plan.is_new:
        return (
            "für Ihre Wärmelieferung zahlen Sie bis zur nächsten Abrechnung die folgenden Abschläge. "
            "Was Sie gezahlt haben, ziehen wir dort vom Rechnungsbetrag ab."
        )
    rest = "Termine, die hier nicht stehen, bleiben unverändert."
    if plan.reopened:
        return (
            "wir hatten Ihnen mitgeteilt, dass ein Guthaben oder eine Zahlung die folgenden Abschläge ganz oder "
            "teilweise deckt. Dieses Geld ist inzwischen erstattet oder zurückgebucht worden. Deshalb sind sie wie "
            f"unten aufgeführt zu zahlen; ihre Höhe ändert sich nicht. {rest}"
        )
    if plan.percent is None:
        return f"wie vereinbart ändern wir Ihre Abschläge. {rest}"
    move = ("steigen" if plan.percent > 0 else "sinken") + (f" zum {day(plan.since)}" if plan.since else "")
    text = (
        f"unsere Preise {move} um {percent(abs(plan.percent))}. Ihre Abschläge "
        f"passen wir um denselben Prozentsatz an (§{NBSP}25 Abs.{NBSP}2 AVBFernwärmeV)"
    )
    example = next((due for due in plan.dues if not due.agreed), None)
    text += _scaling(example, plan.percent) if example else "."
    if any(due.agreed for due in plan.dues):
        text += " Vereinbarte Beträge folgen der Preisänderung nicht."
    return f"{text} {rest}"


def _scaling(due: Due, change: Decimal) -> str:
    if due.before is None:
        return "."
    sign = "+" if change > 0 else "−"
    return f": {euros(due.before)} {sign}{NBSP}{percent(abs(change))} ergibt gerundet {euros(due.amount)}."


def _payment_box(letter: Letter, plan: Plan) -> PaymentBox:
    supplier, first = letter.sender.supplier, plan.dues[0]
    changed = not (plan.is_new or plan.reopened)
    title = f"Ihr {'neuer ' if changed else ''}Abschlag {'ab dem' if plan.dues[1:] else 'am'} {day(first.due)}"
    if not any(due.to_pay for due in plan.dues):
        how, facts = "Sie müssen nichts zahlen.", None
    elif facts := debit_facts(supplier, letter.customer):
        how = "Sie müssen nichts überweisen: Wir buchen zu jedem Termin per SEPA-Lastschrift ab."
    else:
        how = "Bitte überweisen Sie zu jedem Termin, am einfachsten per Dauerauftrag."
        if plan.reopened:
            how = "Bitte überweisen Sie zu jedem Termin, was zu zahlen ist."
        elif changed:
            how = "Bitte überweisen Sie den neuen Betrag und passen Sie einen Dauerauftrag an."
        facts = transfer_facts(supplier, instalment_reference(letter.customer))
    sentences = set_off_sentence(plan), refund_sentence(plan, letter.customer), later_amounts_sentence(plan), how
    return PaymentBox(title, euros(first.amount), " ".join(filter(None, sentences)), facts or ())
