"""A file's statements are checked against their balances and each other, and joined into a BankFile."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from datetime import date

from billing.exchange.statements.values import FETCH_AGAIN, Money
from schemas.bank import BankFile, Transaction
from schemas.problems import BrokenBooksError, Problem

MOST_PROBLEMS = 20
UNFILTERED = "Export the whole period again, without a filter, and do not edit the file."


@dataclass
class Statement:
    label: str
    """How a message names it, like "Statement 2"."""
    row: int | None = None
    account: str = ""
    opening: Money | None = None
    closing: Money | None = None
    final: bool = False
    """A statement of account, which has both balances and follows on from the last; not a report or an export."""
    transactions: list[Transaction] = field(default_factory=list)


def note(problems: list[Problem], problem: Problem) -> None:
    """Gives up on a file that is wrong throughout."""
    problems.append(problem)
    if len(problems) >= MOST_PROBLEMS:
        raise BrokenBooksError(problems)


def bank_file(name: str, format: str, statements: Iterable[Statement], found: Iterable[Problem] = ()) -> BankFile:
    problems = list(found)
    transactions: list[tuple[str, Transaction]] = []
    seen: dict[object, list[Statement]] = {}
    last: dict[tuple[str, str], Money] = {}
    for statement in statements:
        if original := _copied(statement, seen):
            message = f"{statement.label} repeats {original.label.lower()}, and is read only once."
            problems.append(Problem("warning", message, "", name, statement.row))
            continue
        problems += _balance(name, statement)
        if statement.final and statement.opening and statement.closing:
            key = statement.account, statement.opening.currency
            if last.get(key, statement.opening) != statement.opening:
                message = f"{statement.label} opens with {statement.opening}, but the one before ends with {last[key]}."
                problems.append(Problem("warning", message, "See whether a statement is missing.", name, statement.row))
            last[key] = statement.closing
        repeated = {id_ for id_, count in Counter(t.bank_id for t in statement.transactions).items() if count > 1}
        transactions += [(statement.account, _without_id(t, t.bank_id in repeated)) for t in statement.transactions]
    return BankFile(name, format, _with_unique_ids(transactions), tuple(problems))


def _copied(statement: Statement, seen: dict[object, list[Statement]]) -> Statement | None:
    """The earlier statement with the same balances and entries. Left in, its entries would pass for twins."""
    if not (statement.final and statement.opening and statement.closing and statement.transactions):
        return None
    entries = tuple((t.date, t.amount, t.iban, t.reference, t.end_to_end_id, t.bank_id) for t in statement.transactions)
    same = seen.setdefault((statement.account, statement.opening, statement.closing, entries), [])
    same.append(statement)
    return same[0] if len(same) > 1 else None


def _without_id(transaction: Transaction, drop: bool) -> Transaction:
    return replace(transaction, bank_id="") if drop and transaction.bank_id else transaction


def _with_unique_ids(transactions: list[tuple[str, Transaction]]) -> tuple[tuple[str, Transaction], ...]:
    """Some banks give unlike entries the same reference. Taken for an id, it would hide a payment."""
    first: dict[tuple[str, str], tuple[date, int]] = {}
    shared = {
        (account, t.bank_id)
        for account, t in transactions
        if first.setdefault((account, t.bank_id), (t.date, t.amount)) != (t.date, t.amount)
    }
    return tuple((account, _without_id(t, (account, t.bank_id) in shared)) for account, t in transactions)


def _balance(name: str, statement: Statement) -> Iterator[Problem]:
    def warning(message: str) -> Problem:
        return Problem("warning", f"{statement.label} {message}", "", name, statement.row)

    opening, closing = statement.opening, statement.closing
    currencies = {transaction.currency for transaction in statement.transactions}
    if opening and closing:
        currencies |= {opening.currency, closing.currency}
        if len(currencies) > 1:
            yield warning(
                f"cannot be checked: it opens with {opening}, closes with {closing}, "
                f"and has amounts in {' and '.join(sorted(currencies))}."
            )
            return
        total = Money(sum(transaction.amount for transaction in statement.transactions), opening.currency)
        expected = Money(opening.cents + total.cents, opening.currency)
        if expected != closing:
            message = (
                f"{statement.label} does not add up: the opening balance of {opening} and entries of {total} "
                f"give {expected}, but the closing balance is {closing}, "
                f"a difference of {Money(closing.cents - expected.cents, closing.currency)}."
            )
            yield Problem("error", message, FETCH_AGAIN if statement.final else UNFILTERED, name, statement.row)
    elif statement.final:
        yield warning(f"cannot be checked: it has no {'closing' if opening else 'opening'} balance.")
    if foreign := sorted(currencies - {"EUR"}):
        yield warning(f"has amounts in {' and '.join(foreign)}, which are not euros.")
