"""A claim in words, the same in a reminder and in a statement."""

from invoices.german import day
from schemas.letters import OPENING, Item

_KINDS = {
    "invoice": "Rechnung",
    "fee": "Mahnkosten",
    "bank_fee": "Bankentgelt für Rücklastschrift",
    "interest": "Verzugszinsen",
    "returned": "Rückbuchung oder entfallenes Guthaben",
}


def claim_name(item: Item) -> str:
    if item.reference == OPENING:
        return "Saldovortrag"
    if item.kind == "instalment":
        return f"Abschlag zum {day(item.due)}"
    return f"Rechnung {item.reference}" if item.kind == "invoice" and item.reference else _KINDS[item.kind]
