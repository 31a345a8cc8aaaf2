"""A made-up supplier for the files that go to other systems."""

from schemas.supplier import Supplier


def supplier(**changes: object) -> Supplier:
    facts = {
        "name": "Wärme & Söhne GmbH",
        "street": "Am Heizwerk 1",
        "postcode": "12345",
        "city": "Musterstadt",
        "vat_id": "DE123456789",
        "iban": "DE02120300000000202051",
        "bic": "BYLADEM1001",
        "creditor_id": "DE98ZZZ09999999999",
    }
    return Supplier.model_validate(facts | changes)
