"""An instalment plan, a reminder or an account statement as a PDF."""

from invoices import german
from invoices.addressing import contract_reference, letter_facts, recipient
from invoices.layout import letter as layout
from invoices.letter_plan import plan_body, plan_subject
from invoices.letter_reminder import reminder_body, reminder_subject
from invoices.letter_statement import statement_body
from schemas.letters import Letter, Reminder
from schemas.plan import Plan


def render_letter(letter: Letter) -> bytes:
    """A plan, reminder or account statement as a PDF. The same letter always gives the same bytes."""
    content, dated = letter.content, german.day(letter.dated)
    if isinstance(content, Plan):
        (title, subtitle), blocks = plan_subject(content), plan_body(letter, content)
    elif isinstance(content, Reminder):
        (title, subtitle), blocks = reminder_subject(content), reminder_body(letter, content)
    else:
        title, subtitle, blocks = "Kontoauszug", f"Ihr Vertragskonto am {dated}", statement_body(content)
    return layout.render_letter(
        layout.Letter(
            sender=letter.sender,
            title=title,
            subtitle=subtitle,
            dated=letter.dated,
            recipient=recipient(letter.customer),
            info=letter_facts(letter.customer, letter.dated, letter.customer.buyer_reference),
            running_head=f"{title} vom {dated} · {contract_reference(letter.customer)}",
            draft=letter.draft,
            blocks=blocks,
        )
    )
