"""The causes of a correction, as messages."""

from decimal import Decimal

from billing.wording.message import Message
from schemas.corrections import Cause


def cause_message(cause: Cause) -> Message:
    """What changed, from which figure to which, and where the new figure stands."""
    change = _change(cause)
    match cause.kind:
        case "reading":
            return Message("causes.reading", meter_id=cause.subject, day=cause.day, change=change)
        case "factor":
            return Message("causes.factor", meter_id=cause.subject, change=change)
        case "index":
            return Message("causes.index", label=cause.subject, period=cause.period, change=change)
        case "charge":
            return Message("causes.charge", label=cause.subject, day=cause.day, change=change)
        case "price":
            return Message("causes.price", label=cause.subject, day=cause.day, change=change)
        case "quantity":
            return Message("causes.quantity", label=cause.subject, day=cause.day, change=change)
        case "vat_rate":
            return Message("causes.vat_rate", label=cause.subject, day=cause.day, change=change)
        case "apportioning":
            return Message("causes.apportioning")


def _change(cause: Cause) -> Message:
    old, new = _figure(cause.old), _figure(cause.new)
    if cause.unit:
        change = Message("causes.change_in_unit", old=old, new=new, unit=cause.unit)
    else:
        change = Message("causes.change", old=old, new=new)
    return Message("causes.with_source", change=change, source=cause.source) if cause.source else change


def _figure(value: Decimal | None) -> Message:
    return Message("causes.no_figure") if value is None else Message("causes.figure", value=value)
