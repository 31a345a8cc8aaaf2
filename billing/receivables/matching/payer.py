"""Whose payment a bank entry is, by all that it says, and how sure that is."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import reduce
from operator import and_

import polars as pl

from billing.receivables.matching.duplicates import person, squeezed
from billing.receivables.matching.references import Names, word_runs
from schemas.billed import History
from schemas.books import Books
from schemas.frames import Row

_SUGGESTED = 3
_MANY = 50
_NO_NAMES = {"gmbh", "mbh", "gbr", "ohg", "und", "von", "der", "herr", "frau", "stadt", "gemeinde", "weg"}


@dataclass(frozen=True)
class Identified:
    contract_id: str | None
    """None unless it is certain."""
    note: str
    invoices: list[str] = field(default_factory=list)
    candidates: list[str] = field(default_factory=list)
    names_a_customer: bool = True


def _words(name: str) -> set[str]:
    return {word for word in map(squeezed, re.split(r"[\s,-]+", name)) if len(word) >= 3} - _NO_NAMES


def _common(sets: Iterable[set[str]]) -> set[str]:
    """Without a copy, since one landlord's account may stand for thousands of contracts."""
    return reduce(and_, sorted(sets, key=len) or [set()])


class Directory:
    def __init__(self, books: Books, history: History, assigned: pl.DataFrame) -> None:
        terms = books.terms.join(books.contracts.select("contract", "contract_id"), on="contract")
        invoices = history.invoices.filter(pl.col.kind != "cancellation")
        self.invoices: dict[str, tuple[str, int]] = {
            number: (contract_id, balance)
            for number, contract_id, balance in invoices.select("number", "contract_id", "balance").iter_rows()
        }
        self._numbers = Names(((number, number) for number in self.invoices), "invoice")
        self._contracts = Names(((each, each) for each in books.contracts["contract_id"]), "contract")
        self._mandates = Names(terms.select("mandate_id", "contract_id").iter_rows(), "mandate")
        earlier = assigned.filter(status="matched").select("iban", "contract_id").unique()
        self._ibans = Names(terms.select("iban", "contract_id").iter_rows())
        self._paid_from = Names(earlier.iter_rows())
        self._names: dict[str, str] = dict(terms.select("contract_id", pl.col.name.fill_null("")).iter_rows())
        self._people = Names(
            (person(name or ""), each) for name, each in terms.select("name", "contract_id").iter_rows()
        )
        self._amounts: dict[int, set[str]] = defaultdict(set)
        for frame in (invoices.select("contract_id", "balance"), history.instalments.select("contract_id", "amount")):
            for contract_id, amount in frame.unique().iter_rows():
                self._amounts[amount].add(contract_id)

    def identify(self, entry: Row) -> Identified:
        runs = word_runs(entry["reference"]) + [
            run._replace(first=-1, last=-1) for run in word_runs(entry["end_to_end_id"])
        ]
        numbers = self._numbers.within(runs)
        invoices = sorted({number for found in numbers for number in found.values})
        # The digits of an invoice number are no contract id.
        rest = [
            run for run in runs if not any(run.first <= found.last and run.last >= found.first for found in numbers)
        ]
        ids = self._contracts.within([run for run in rest if run.first >= 0])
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
        if len(agreed) == 1 and not several:
            return Identified(next(iter(agreed)), f"By {' and '.join(evidence)}.", invoices)
        by_name, by_amount = self._people.of(person(entry["counterparty"])), self._amounts.get(entry["amount"], set())
        hints = [*evidence.values(), hinted, by_name, self._paid_from.of(entry["iban"])]
        pool = set().union(*(each for each in hints if len(each) <= _MANY)) or (
            by_amount if len(by_amount) <= _SUGGESTED else set()
        )
        ranked = sorted(pool, key=lambda each: (-sum(each in hint for hint in (*hints, by_amount)), each))
        note = f"Its {' and '.join(evidence)} cannot tell which contract." if evidence else "It names no contract."
        return Identified(None, note, invoices, ranked[:_SUGGESTED], bool(evidence))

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
