"""Whose payment a bank entry is, by all that it says, and how sure that is."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import reduce
from operator import and_

import polars as pl

from billing.receivables.matching.duplicates import person, squeezed
from billing.receivables.matching.references import Names, phrases_in
from billing.wording.message import Message
from schemas.accounts import States
from schemas.frames import Row

_SUGGESTED = 3
_MANY = 50
_EVIDENCE = {
    "invoice number": Message("matching.invoice_number").stored,
    "contract id": Message("matching.contract_id").stored,
    "mandate": Message("matching.mandate").stored,
    "IBAN": "IBAN",
}
_NO_NAMES = {"gmbh", "mbh", "gbr", "ohg", "und", "von", "der", "herr", "frau", "stadt", "gemeinde", "weg"}


@dataclass(frozen=True)
class Identified:
    """Whose payment a bank entry is, with the `invoices` that it names and the contracts that its `hints` point to."""

    contract_id: str | None
    """The contract, or None unless it is certain."""
    note: Message
    invoices: list[str] = field(default_factory=list)
    hints: list[set[str]] = field(default_factory=list)
    names_a_customer: bool = True


def _words(name: str) -> set[str]:
    return {word for word in map(squeezed, re.split(r"[\s,-]+", name)) if len(word) >= 3} - _NO_NAMES


def _common(sets: Iterable[set[str]]) -> set[str]:
    """The sets' intersection. It makes no copy, since one landlord's account may stand for thousands of contracts."""
    return reduce(and_, sorted(sets, key=len) or [set()])


def amounts_owed(states: States) -> dict[int, set[str]]:
    """The contracts by each amount that they may pay: a balance, an instalment, or an open claim or its rest."""
    claims = states.claims.filter((pl.col.open > 0) | (pl.col.kind == "instalment"))
    figures = [states.heads.select("contract_id", amount="balance")]
    figures += [claims.select("contract_id", amount=name) for name in ("amount", "announced", "open")]
    found = pl.concat(figures).unique().group_by("amount").agg("contract_id")
    return {amount: set(contract_ids) for amount, contract_ids in found.iter_rows()}


class Directory:
    """All by which a payer is known: invoice numbers, contract ids, mandates, IBANs, names and amounts.

    `terms` have `contract_id`, `mandate_id`, `iban` and `name`; `invoices` have `number`, `contract_id` and `balance`;
    `payers` are each `iban` that has paid for a `contract_id`; and `owing` gives the contracts that owe an amount."""

    def __init__(
        self, terms: pl.DataFrame, invoices: pl.DataFrame, payers: pl.DataFrame, owing: Callable[[int], set[str]]
    ) -> None:
        self.invoices: dict[str, tuple[str, int]] = {
            number: (contract_id, balance)
            for number, contract_id, balance in invoices.select("number", "contract_id", "balance").iter_rows()
        }
        self._numbers = Names(((number, number) for number in self.invoices), "invoice")
        self._contracts = Names(((each, each) for each in terms["contract_id"]), "contract")
        self._mandates = Names(terms.select("mandate_id", "contract_id").iter_rows(), "mandate")
        self._ibans = Names(terms.select("iban", "contract_id").iter_rows())
        self._paid_from = Names(payers.select("iban", "contract_id").iter_rows())
        self._names: dict[str, str] = dict(terms.select("contract_id", pl.col.name.fill_null("")).iter_rows())
        self._people = Names(
            (person(name or ""), each) for name, each in terms.select("name", "contract_id").iter_rows()
        )
        self._owing = owing

    def identify(self, entry: Row) -> Identified:
        phrases = phrases_in(entry["reference"]) + [
            phrase._replace(first=-1, last=-1) for phrase in phrases_in(entry["end_to_end_id"])
        ]
        numbers = self._numbers.within(phrases)
        invoices = sorted({number for found in numbers for number in found.values})
        # The digits of an invoice number are no contract id.
        rest = [
            phrase
            for phrase in phrases
            if not any(phrase.first <= found.last and phrase.last >= found.first for found in numbers)
        ]
        ids = self._contracts.within([phrase for phrase in rest if phrase.first >= 0])
        in_text = (found for found in self._mandates.within(rest) if found.sure)
        evidence = {
            "invoice number": {self.invoices[number][0] for number in invoices},
            "contract id": {each for found in ids if found.sure for each in found.values},
            "mandate": self._mandates.of(entry["mandate_id"]) or {each for found in in_text for each in found.values},
            "IBAN": self._account_holders(entry),
        }
        evidence = {kind: contracts for kind, contracts in evidence.items() if contracts}
        named = {kind: contracts for kind, contracts in evidence.items() if kind != "IBAN"}
        hinted = {each for found in ids for each in found.values}
        agreed = _common(evidence.values())
        if not named and hinted:
            # The payer's account points one way; a number in the text must not point another.
            agreed = agreed & hinted
        if not agreed and named and self._paid_for_another(named, invoices, entry["amount"]):
            agreed, evidence = _common(named.values()), named
        # C-1 2 may be C-12, but C-1 and C-2 are two contracts, whichever of them the payer's account is known for.
        several = len(evidence.get("invoice number", ())) > 1 or any(
            one.sure and other.sure and one.last < other.first and one.values != other.values
            for one in ids
            for other in ids
        )
        kinds = [_EVIDENCE[kind] for kind in evidence]
        if len(agreed) == 1 and not several:
            return Identified(next(iter(agreed)), Message("matching.identified_by", evidence=kinds), invoices)
        hints = [*evidence.values(), hinted, self._people.of(person(entry["counterparty"]))]
        hints.append(self._paid_from.of(entry["iban"]))
        note = Message("matching.ambiguous", evidence=kinds) if kinds else Message("matching.names_no_contract")
        return Identified(None, note, invoices, hints, bool(evidence))

    def suggestions(self, entry: Row, who: Identified) -> list[str]:
        """The contracts that a clerk should look at for an entry, the likeliest first."""
        if who.contract_id:
            return [who.contract_id]
        pool = set().union(*(each for each in who.hints if len(each) <= _MANY))
        if len(pool) == 1:
            return list(pool)
        by_amount = self._owing(entry["amount"])
        pool = pool or (by_amount if len(by_amount) <= _SUGGESTED else set())
        return sorted(pool, key=lambda each: (-sum(each in hint for hint in (*who.hints, by_amount)), each))[
            :_SUGGESTED
        ]

    def _account_holders(self, entry: Row) -> set[str]:
        """An account that has paid for a contract is the customer's only by name: a job centre pays for many."""
        own, earlier = self._ibans.of(entry["iban"]), self._paid_from.of(entry["iban"])
        if not earlier or len(own) + len(earlier) > _MANY:
            return own
        payer = _words(entry["counterparty"])
        return own | {each for each in earlier if payer & _words(self._names.get(each, ""))}

    def _paid_for_another(self, named: dict[str, set[str]], invoices: list[str], amount: int) -> bool:
        """From another customer's account, a typing error is likelier than a favour, unless two things agree."""
        return len(named) > 1 or "mandate" in named or [self.invoices[each][1] for each in invoices] == [amount]
