"""Whose payment a bank entry is, by all that it says, and how sure that is."""

from collections import defaultdict
from dataclasses import dataclass, field

import polars as pl

from billing.receivables.overlap import Row, squeezed
from billing.receivables.references import Names, word_runs
from schemas.billed import History
from schemas.books import Books

_SUGGESTED = 3


@dataclass(frozen=True)
class Identified:
    contract_id: str | None
    """None unless it is certain."""
    note: str
    invoices: list[str] = field(default_factory=list)
    candidates: list[str] = field(default_factory=list)


def _person(name: str) -> str:
    return "".join(sorted(map(squeezed, name.replace(",", " ").split())))


class Directory:
    def __init__(self, books: Books, history: History, assigned: pl.DataFrame) -> None:
        terms = books.terms.join(books.contracts.select("contract", "contract_id"), on="contract")
        invoices = history.invoices.filter(pl.col.kind != "cancellation")
        self.invoices: dict[str, tuple[str, int]] = {
            number: (contract_id, balance)
            for number, contract_id, balance in invoices.select("number", "contract_id", "balance").iter_rows()
        }
        self._numbers = Names((number, number) for number in self.invoices)
        self._contracts = Names((each, each) for each in books.contracts["contract_id"])
        self._mandates = Names(terms.select("mandate_id", "contract_id").iter_rows())
        earlier = assigned.filter(status="matched").select("iban", "contract_id").unique()
        self._ibans = Names([*terms.select("iban", "contract_id").iter_rows(), *earlier.iter_rows()])
        self._people = Names(
            (_person(name or ""), each) for name, each in terms.select("name", "contract_id").iter_rows()
        )
        self._amounts: dict[int, set[str]] = defaultdict(set)
        for frame in (invoices.select("contract_id", "balance"), history.instalments.select("contract_id", "amount")):
            for contract_id, amount in frame.unique().iter_rows():
                self._amounts[amount].add(contract_id)

    def identify(self, entry: Row) -> Identified:
        runs = word_runs(entry["reference"]) + [(*run[:2], -1, -1) for run in word_runs(entry["end_to_end_id"])]
        numbers = self._numbers.within(runs)
        invoices = sorted({number for found in numbers for number in found.values})
        # The digits of an invoice number are no contract id.
        rest = [run for run in runs if not any(run[2] <= found.last and run[3] >= found.first for found in numbers)]
        ids = self._contracts.within([run for run in rest if run[2] >= 0])
        in_text = (found for found in self._mandates.within(rest) if found.sure)
        evidence = {
            "invoice number": {self.invoices[number][0] for number in invoices},
            "contract id": {each for found in ids if found.sure for each in found.values},
            "mandate": self._mandates.of(entry["mandate_id"]) or {each for found in in_text for each in found.values},
            "IBAN": self._ibans.of(entry["iban"]),
        }
        evidence = {kind: contracts for kind, contracts in evidence.items() if contracts}
        named = {kind: contracts for kind, contracts in evidence.items() if kind != "IBAN"}
        hinted = {each for found in ids for each in found.values}
        agreed = set.intersection(*evidence.values()) if evidence else set()
        if not named and hinted:
            # The payer's account points one way; a number in the text must not point another.
            agreed &= hinted
        if not agreed and named and self._paid_for_another(named, invoices, entry["amount"]):
            agreed, evidence = set.intersection(*named.values()), named
        # C-1 2 may be C-12, but C-1 and C-2 are two contracts, whichever of them the payer's account is known for.
        several = len(evidence.get("invoice number", ())) > 1 or any(
            one.sure and other.sure and one.last < other.first and one.values != other.values
            for one in ids
            for other in ids
        )
        if len(agreed) == 1 and not several:
            return Identified(agreed.pop(), f"By {' and '.join(evidence)}.", invoices)
        by_name, by_amount = self._people.of(_person(entry["counterparty"])), self._amounts.get(entry["amount"], set())
        hints = [*evidence.values(), hinted, by_name]
        pool = set().union(*(each for each in hints if len(each) <= 50)) or (
            by_amount if len(by_amount) <= _SUGGESTED else set()
        )
        ranked = sorted(pool, key=lambda each: (-sum(each in hint for hint in (*hints, by_amount)), each))
        note = f"Its {' and '.join(evidence)} cannot tell which contract." if evidence else "It names no contract."
        return Identified(None, note, invoices, ranked[:_SUGGESTED])

    def is_customers(self, entry: Row, identified: Identified) -> bool:
        return bool(identified.contract_id or identified.invoices or self._ibans.of(entry["iban"]))

    def _paid_for_another(self, named: dict[str, set[str]], invoices: list[str], amount: int) -> bool:
        """From another customer's account, a typing error is likelier than a favour, unless two things agree."""
        return len(named) > 1 or "mandate" in named or [self.invoices[each][1] for each in invoices] == [amount]
