"""The seller (BG-4), the buyer (BG-7) and the place of delivery (BG-13)."""

import re

from invoices.e_invoice.elements import Element, group, text
from schemas.identifiers import as_vat_id
from schemas.invoice import Customer
from schemas.supplier import Supplier

_EMAIL, _LEITWEG_ID = "EM", "0204"
_ADDRESS = re.compile(r"(.+?),? (\d{5}) (\S.*)")


def add_seller(agreement: Element, supplier: Supplier) -> None:
    seller, vat_id = group(agreement, "SellerTradeParty"), as_vat_id(supplier.vat_id)
    tax_number = supplier.tax_number or (None if vat_id else supplier.vat_id)
    # BR-CO-26 wants an identifier, and does not count a tax registration without a VAT id as one.
    text(seller, "ID", None if vat_id else tax_number)
    text(seller, "Name", supplier.name)
    if supplier.phone or supplier.email:
        contact = group(seller, "DefinedTradeContact")
        text(contact, "PersonName", supplier.name)
        text(contact, "TelephoneUniversalCommunication/CompleteNumber", supplier.phone)
        text(contact, "EmailURIUniversalCommunication/URIID", supplier.email)
    _add_address(seller, supplier.street, supplier.postcode, supplier.city)
    text(seller, "URIUniversalCommunication/URIID", supplier.email, schemeID=_EMAIL)
    text(seller, "SpecifiedTaxRegistration/ID", vat_id, schemeID="VA")
    text(seller, "SpecifiedTaxRegistration/ID", tax_number, schemeID="FC")


def add_buyer(agreement: Element, customer: Customer, xrechnung: bool) -> None:
    buyer = group(agreement, "BuyerTradeParty")
    text(buyer, "Name", customer.name)
    _add_address(buyer, customer.street, customer.postcode, customer.city)
    if customer.email:
        text(buyer, "URIUniversalCommunication/URIID", customer.email, schemeID=_EMAIL)
    elif xrechnung:
        # XRechnung needs an electronic address, and a public body's reference is one.
        text(buyer, "URIUniversalCommunication/URIID", customer.buyer_reference, schemeID=_LEITWEG_ID)
    text(buyer, "SpecifiedTaxRegistration/ID", as_vat_id(customer.vat_id), schemeID="VA")


def add_supply_point(delivery: Element, customer: Customer) -> None:
    place = group(delivery, "ShipToTradeParty")
    text(place, "ID", customer.supply_point)
    # The books hold this address as one text, and XRechnung takes none without postcode and town.
    if parts := _ADDRESS.fullmatch(customer.supply_address):
        _add_address(place, *parts.groups())


def _add_address(party: Element, street: str, postcode: str, city: str) -> None:
    address = group(party, "PostalTradeAddress")
    text(address, "PostcodeCode", postcode)
    text(address, "LineOne", street)
    text(address, "CityName", city)
    text(address, "CountryID", "DE")
