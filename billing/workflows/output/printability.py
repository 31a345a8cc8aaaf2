"""What the books hold that a document cannot show or carry."""

import unicodedata
from collections.abc import Iterator

import polars as pl

from billing.wording.frames import message_of
from billing.wording.message import Message
from schemas.books import Books
from schemas.findings import as_findings, findings, joined
from schemas.identifiers import MAIL_ADDRESS, as_vat_id
from schemas.problems import Problem
from schemas.supplier import Supplier

_PRINTED = ("contract_id", "supply_point", "name", "street", "postcode", "city", "supply_address", "buyer_reference")
_REMEDY = Message("documents.use_other_letters")
_WITH_COUNTRY = Message("documents.add_country")


def document_warnings(books: Books, contracts: pl.DataFrame) -> pl.DataFrame:
    """What documents cannot show of these rows of `books.contracts` in any term, the supplier and the tariffs."""
    places = contracts.select("contract", "contract_id", "supply_point", "file", "row")
    terms = books.terms.join(places, on="contract", maintain_order="left")
    found = [
        *_letters_of_customers(terms),
        as_findings(_letters_of_supplier(books)),
        *_electronic(books, terms),
        _customers_vat_ids(terms),
        as_findings(_own_ids(books.supplier, terms)),
    ]
    return joined(found).unique(maintain_order=True)


def _lacking(text: str) -> str:
    from invoices.layout.fonts import letters

    odd = (each for each in unicodedata.normalize("NFC", text) if each not in letters() and not each.isspace())
    return ", ".join(f"{each} (U+{ord(each):04X})" for each in dict.fromkeys(odd))


def _letters_of_customers(terms: pl.DataFrame) -> Iterator[pl.DataFrame]:
    for column in _PRINTED:
        odd = terms.filter(pl.col(column).str.contains("[^ -~äöüÄÖÜß]"))
        lacking = {text: letters for text in odd[column].unique() if (letters := _lacking(text))}
        named = pl.col(column).replace_strict(lacking, return_dtype=pl.String)
        yield findings(
            odd.filter(pl.col(column).is_in(list(lacking))),
            "warning",
            column=column,
            value=pl.col(column),
            message=message_of("documents.customer_letters_lacking", contract_id="contract_id", letters=named),
            remedy=_REMEDY,
        )


def _letters_of_supplier(books: Books) -> Iterator[Problem]:
    texts = {"supplier.toml": books.supplier.model_dump_json(exclude={"files"})}
    texts |= {f"tariffs/{key}.toml": tariff.model_dump_json() for key, tariff in books.tariffs.items()}
    for file, text in texts.items():
        if lacking := _lacking(text):
            yield Problem("warning", Message("documents.letters_lacking", letters=lacking), _REMEDY, file)


def _electronic(books: Books, terms: pl.DataFrame) -> Iterator[pl.DataFrame]:
    public, supplier = terms.filter(customer_type="public"), books.supplier
    yield findings(
        public.filter(pl.col.buyer_reference.is_null()),
        "warning",
        column="buyer_reference",
        message=message_of("documents.no_leitweg_id", contract_id="contract_id"),
        remedy=Message("common.add_it"),
    )
    for key in ("email", "phone"):
        if public.height and not getattr(supplier, key):
            message = Message("documents.no_contact", key=key)
            yield as_findings([Problem("warning", message, Message("common.add_it"), "supplier.toml", column=key)])
    yield findings(
        terms.filter(~pl.col.email.str.contains(MAIL_ADDRESS), delivery="email"),
        "warning",
        column="email",
        value=pl.col.email,
        message=message_of("documents.invalid_email", contract_id="contract_id", email="email"),
        remedy=Message("documents.write_one_address"),
    )


def _customers_vat_ids(terms: pl.DataFrame) -> pl.DataFrame:
    unusable = [given for given in terms["vat_id"].drop_nulls().unique() if not as_vat_id(given)]
    message = message_of("documents.customer_vat_id_without_country", contract_id="contract_id", vat_id="vat_id")
    rows = terms.filter(pl.col.vat_id.is_in(unusable))
    return findings(rows, "warning", column="vat_id", value=pl.col.vat_id, message=message, remedy=_WITH_COUNTRY)


def _own_ids(supplier: Supplier, terms: pl.DataFrame) -> Iterator[Problem]:
    if (given := supplier.vat_id) and not as_vat_id(given):
        message = Message("documents.vat_id_without_country", vat_id=given)
        yield Problem("warning", message, _WITH_COUNTRY, "supplier.toml", column="vat_id", value=given)
    if not supplier.creditor_id and (terms["mandate_id"].is_not_null() & terms["iban"].is_not_null()).any():
        message = Message("documents.no_creditor_id")
        yield Problem("warning", message, Message("common.add_it"), "supplier.toml", column="creditor_id")
