"""Writing the elements of a Cross Industry Invoice. Its schema fixes their order, so the order of calls matters."""

from datetime import date
from decimal import Decimal
from functools import cache

from lxml import etree

from invoices.xml_text import xml_text

Element = etree._Element

NAMESPACES = {
    "rsm": "urn:un:unece:uncefact:data:standard:CrossIndustryInvoice:100",
    "ram": "urn:un:unece:uncefact:data:standard:ReusableAggregateBusinessInformationEntity:100",
    "udt": "urn:un:unece:uncefact:data:standard:UnqualifiedDataType:100",
}


def root() -> Element:
    return etree.Element(_tags("rsm:CrossIndustryInvoice")[0], nsmap=NAMESPACES)


def group(parent: Element, path: str) -> Element:
    """Append a new element for each step of "A/B/C", and return the last. A step without a prefix is in `ram`."""
    for tag in _tags(path):
        parent = etree.SubElement(parent, tag)
    return parent


def text(parent: Element, path: str, value: str | None, **attributes: str) -> None:
    """Append an element with text, unless there is none, since XRechnung forbids empty elements."""
    if value:
        _leaf(parent, path, xml_text(value) or "?", attributes)


def figure(parent: Element, path: str, value: Decimal, **attributes: str) -> None:
    _leaf(parent, path, f"{value or abs(value):f}", attributes)


def amount(parent: Element, path: str, value: Decimal, **attributes: str) -> None:
    _leaf(parent, path, f"{value or abs(value):.2f}", attributes)


def day(parent: Element, path: str, value: date) -> None:
    _leaf(parent, f"{path}/udt:DateTimeString", value.isoformat().replace("-", ""), {"format": "102"})


def period(parent: Element, first: date, last: date) -> None:
    days = group(parent, "BillingSpecifiedPeriod")
    day(days, "StartDateTime", first)
    day(days, "EndDateTime", last)


def _leaf(parent: Element, path: str, content: str, attributes: dict[str, str]) -> None:
    element = group(parent, path)
    element.text = content
    for name, value in attributes.items():
        element.set(name, value)


@cache
def _tags(path: str) -> tuple[bytes, ...]:
    # lxml would encode a str again for each element.
    steps = (step.rpartition(":") for step in path.split("/"))
    return tuple(f"{{{NAMESPACES[prefix or 'ram']}}}{name}".encode() for prefix, _, name in steps)
