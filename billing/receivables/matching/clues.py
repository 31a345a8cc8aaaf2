"""What some bank entries say that could name a customer, so that only those customers need to be looked up."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import polars as pl

from billing.receivables.matching.duplicates import person, squeezed
from billing.receivables.matching.references import phrases_in
from schemas.books import Books
from schemas.frames import Row

_INVOICE_NUMBER = re.compile(r"([0-9]{4})([0-9]{6,9})")
_UMLAUTS = {"ä": "ae", "ö": "oe", "ü": "ue", "ß": "ss"}
_UNUSUAL = "[^ -~äöüÄÖÜß]"


@dataclass(frozen=True)
class Clues:
    """All in `squeezed` form, and `people` in that of `person`."""

    phrases: set[str]
    mandates: set[str]
    ibans: set[str]
    people: set[str]

    @classmethod
    def of(cls, entries: Iterable[Row]) -> Self:
        found = cls(set(), set(), set(), set())
        for entry in entries:
            found.phrases.update(
                each.text for name in ("reference", "end_to_end_id") for each in phrases_in(entry[name])
            )
            found.mandates.add(squeezed(entry["mandate_id"]))
            found.ibans.add(squeezed(entry["iban"]))
            found.people.add(person(entry["counterparty"]))
        for each in (found.mandates, found.ibans, found.people):
            each.discard("")
        return found

    @property
    def invoice_numbers(self) -> list[str]:
        """The phrases that have the form of an invoice number, written as one."""
        return sorted("-".join(found.groups()) for each in self.phrases if (found := _INVOICE_NUMBER.fullmatch(each)))

    def terms_in(self, books: Books, also: pl.Series) -> pl.DataFrame:
        """The terms, with `contract_id`, of the contracts that the clues lead to and of those with an id in `also`."""
        ids, terms = books.contracts["contract_id"], books.terms
        phrases = pl.Series(list(self.phrases), dtype=pl.String)
        by_id = books.contracts.filter(_among(all_squeezed(ids), phrases) | _among(ids, also))
        by_terms = terms.filter(
            _among(all_squeezed(terms["mandate_id"]), [*self.phrases, *self.mandates])
            | _among(all_squeezed(terms["iban"]), self.ibans)
            | _among(terms["name"], self._names_among(terms["name"]))
        )
        named = pl.concat([by_id["contract"], by_terms["contract"]])
        contracts = books.contracts.filter(pl.col.contract.is_in(named.implode())).select("contract", "contract_id")
        return terms.select("contract", "mandate_id", "iban", "name").join(
            contracts, on="contract", maintain_order="left"
        )

    def _names_among(self, names: pl.Series) -> list[str]:
        """The names of the clues' `people`. Few names have only their letters and are as long, so few are compared."""
        if not self.people:
            return []
        texts, letters = all_squeezed(names), "".join(set("".join(self.people)))
        as_long = texts.str.len_chars().is_in(list({len(each) for each in self.people}))
        alike = names.filter(as_long & (texts.str.strip_chars(letters) == ""))
        return [name for name in alike.unique() if person(name) in self.people]


def _among(texts: pl.Series, wanted: Iterable[str]) -> pl.Series:
    listed = wanted if isinstance(wanted, pl.Series) else pl.Series(list(wanted), dtype=pl.String)
    return texts.is_in(listed.implode()).fill_null(False)


def all_squeezed(texts: pl.Series) -> pl.Series:
    """`squeezed` for a whole column."""
    texts = texts.cast(pl.String)
    fast = texts.str.to_lowercase().str.replace_many(_UMLAUTS).str.replace_all("[^a-z0-9]+", "")
    # Polars and Python fold some letters differently, so Python has the last word on all but the German ones.
    places = texts.str.contains(_UNUSUAL).arg_true()
    return fast.scatter(places, [squeezed(each) for each in texts.gather(places)]) if places.len() else fast
