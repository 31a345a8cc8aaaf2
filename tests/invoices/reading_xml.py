"""Reading an e-invoice back, as a customer's software would."""

from io import BytesIO

from lxml import etree
from pypdf import PdfReader


def attached(pdf):
    [xml] = PdfReader(BytesIO(pdf)).attachments["factur-x.xml"]
    return etree.fromstring(xml)


def elements(parent, path):
    """All that "A/B" names, at any depth and in any namespace."""
    return parent.findall(".//" + "/".join(f"{{*}}{step}" for step in path.split("/")))


def values(parent, path):
    return [element.text for element in elements(parent, path)]


def lines_of(xml):
    """Name, quantity, unit, price, basis and net."""
    return [
        (
            *values(item, "Name"),
            *values(item, "BilledQuantity"),
            elements(item, "BilledQuantity")[0].get("unitCode"),
            *values(item, "ChargeAmount"),
            *(values(item, "BasisQuantity") or ["1"]),
            *values(item, "LineTotalAmount"),
        )
        for item in elements(xml, "IncludedSupplyChainTradeLineItem")
    ]
