"""A file's statements are checked against their balances and each other, and joined into a BankFile."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from datetime import date

from billing.exchange.statements.values import FETCH_AGAIN, Money
from billing.wording.message import Message
from schemas.bank import BankFile, Transaction
from schemas.problems import BrokenBooksError, Problem

MOST_PROBLEMS = 20
UNFILTERED = Message("bank_statement.export_unfiltered")


@dataclass
class BankStatement:
    """One account's entries between two balances, as a file gives them."""

    number: int | None
    """Its turn in the file. A CSV export has none."""
    row: int | None = None
    account: str = ""
    opening: Money | None = None
    closing: Money | None = None
    final: bool = False
    """Whether it must have both balances and follow on from the last, unlike an intraday report or an export."""
    transactions: list[Transaction] = field(default_factory=list)

    @property
    def label(self) -> Message:
        """How a message names the statement, at the start of a sentence."""
        if self.number is None:
            return Message("bank_statement.unnumbered")
        return Message("bank_statement.numbered", number=self.number)


def add_fault(problems: list[Problem], problem: Problem) -> None:
    """Add a fault to those of a file, and give up on a file that is wrong throughout."""
    problems.append(problem)
    if len(problems) >= MOST_PROBLEMS:
        raise BrokenBooksError(problems)


def bank_file(name: str, format: str, statements: Iterable[BankStatement], found: Iterable[Problem] = ()) -> BankFile:
    problems = list(found)
    transactions: list[tuple[str, Transaction]] = []
    seen: dict[object, list[BankStatement]] = {}
    last: dict[tuple[str, str], Money] = {}
    for statement in statements:
        if original := _copied(statement, seen):
            message = Message("bank_statement.repeated", number=statement.number, original=original.number)
            problems.append(Problem("warning", message, "", name, statement.row))
            continue
        problems += _balance(name, statement)
        if statement.final and statement.opening and statement.closing:
            key = statement.account, statement.opening.currency
            if last.get(key, statement.opening) != statement.opening:
                message = Message(
                    "bank_statement.gap",
                    statement=statement.label,
                    opening=statement.opening.message,
                    before=last[key].message,
                )
                problems.append(
                    Problem("warning", message, Message("bank_statement.look_for_missing"), name, statement.row)
                )
            last[key] = statement.closing
        repeated = {id_ for id_, count in Counter(t.bank_id for t in statement.transactions).items() if count > 1}
        transactions += [(statement.account, _without_id(t, t.bank_id in repeated)) for t in statement.transactions]
    return BankFile(name, format, _with_unique_ids(transactions), tuple(problems))


def _copied(statement: BankStatement, seen: dict[object, list[BankStatement]]) -> BankStatement | None:
    """The earlier statement with the same balances and entries. Left in, a copy would pass for further payments."""
    if not (statement.final and statement.opening and statement.closing and statement.transactions):
        return None
    entries = tuple((t.date, t.amount, t.iban, t.reference, t.end_to_end_id, t.bank_id) for t in statement.transactions)
    same = seen.setdefault((statement.account, statement.opening, statement.closing, entries), [])
    same.append(statement)
    return same[0] if len(same) > 1 else None


def _without_id(transaction: Transaction, drop: bool) -> Transaction:
    return replace(transaction, bank_id="") if drop and transaction.bank_id else transaction


def _with_unique_ids(transactions: list[tuple[str, Transaction]]) -> tuple[tuple[str, Transaction], ...]:
    """The transactions without any `bank_id` that unlike entries share. Taken for an id, it would hide a payment."""
    first: dict[tuple[str, str], tuple[date, int]] = {}
    shared = {
        (account, t.bank_id)
        for account, t in transactions
        if first.setdefault((account, t.bank_id), (t.date, t.amount)) != (t.date, t.amount)
    }
    return tuple((account, _without_id(t, (account, t.bank_id) in shared)) for account, t in transactions)


def _balance(name: str, statement: BankStatement) -> Iterator[Problem]:
    """What is wrong with a statement's balances, or keeps them from being checked."""

    def warning(message: Message) -> Problem:
        return Problem("warning", message, "", name, statement.row)

    opening, closing = statement.opening, statement.closing
    currencies = {transaction.currency for transaction in statement.transactions}
    if opening and closing:
        currencies |= {opening.currency, closing.currency}
        if len(currencies) > 1:
            yield warning(
                Message(
                    "bank_statement.several_currencies",
                    statement=statement.label,
                    opening=opening.message,
                    closing=closing.message,
                    currencies=sorted(currencies),
                )
            )
            return
        total = Money(sum(transaction.amount for transaction in statement.transactions), opening.currency)
        expected = Money(opening.cents + total.cents, opening.currency)
        if expected != closing:
            message = Message(
                "bank_statement.does_not_add_up",
                statement=statement.label,
                opening=opening.message,
                entries=total.message,
                expected=expected.message,
                closing=closing.message,
                difference=Money(closing.cents - expected.cents, closing.currency).message,
            )
            yield Problem("error", message, FETCH_AGAIN if statement.final else UNFILTERED, name, statement.row)
    elif statement.final:
        code = "bank_statement.no_closing_balance" if opening else "bank_statement.no_opening_balance"
        yield warning(Message(code, statement=statement.label))
    if foreign := sorted(currencies - {"EUR"}):
        yield warning(Message("bank_statement.foreign_currency", statement=statement.label, currencies=foreign))
