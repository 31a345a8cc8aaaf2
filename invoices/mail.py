"""An e-mail that carries a document, ready for a mail program to send."""

import hashlib
import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, date, datetime, time
from email.message import EmailMessage
from email.policy import SMTP
from email.utils import formataddr

from invoices.addressing import SALUTATION
from schemas.identifiers import MAIL_ADDRESS
from schemas.supplier import Supplier

_NOUNS = {
    "periodic": "Ihre Rechnung",
    "final": "Ihre Schlussrechnung",
    "charges": "Ihre Rechnung",
    "cancellation": "Ihre Stornorechnung",
    "plan": "Ihren Abschlagsplan",
    "reminder": "ein Schreiben zu offenen Beträgen",
    "consumption": "Ihre monatliche Verbrauchsinformation",
}
_SUBJECTS = _NOUNS | {"plan": "Ihr Abschlagsplan", "reminder": "Offene Beträge"}


@dataclass(frozen=True)
class Mail:
    supplier: Supplier
    to: str
    kind: str
    number: str | None
    contract_id: str
    dated: date


def _one_line(text: str) -> str:
    return " ".join(text.split())


def render_mail(mail: Mail, attachments: Mapping[str, bytes]) -> bytes:
    """The e-mail as a file. The same mail always gives the same bytes. Amounts stand in the document alone."""
    supplier, number = mail.supplier, f" {mail.number}" if mail.number else ""
    digest = hashlib.sha256(b"".join(attachments.values())).hexdigest()[:32]
    message = EmailMessage(SMTP.clone(cte_type="7bit"))
    if supplier.email and re.fullmatch(MAIL_ADDRESS, supplier.email):
        message["From"] = formataddr((_one_line(supplier.name), supplier.email))
    message["To"] = mail.to
    message["Subject"] = _one_line(f"{_SUBJECTS[mail.kind]}{number}, Vertrag {mail.contract_id}")
    message["Date"] = datetime.combine(mail.dated, time(12), UTC)
    # Outlook and Thunderbird open such a file as a draft.
    message["X-Unsent"] = "1"
    signature = (supplier.name, supplier.street, f"{supplier.postcode} {supplier.city}", supplier.phone)
    message.set_content(
        f"{SALUTATION}\n\nim Anhang erhalten Sie {_NOUNS[mail.kind]}{number} zum Vertrag {mail.contract_id}.\n\n"
        "Mit freundlichen Grüßen\n" + "\n".join(filter(None, (*signature, *supplier.letterhead.footer))) + "\n"
    )
    for name, content in attachments.items():
        message.add_attachment(content, maintype="application", subtype=name.rpartition(".")[2], filename=name)
    message.set_boundary(f"=_{digest}")
    return message.as_bytes()
