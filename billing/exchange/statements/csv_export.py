"""A bank's CSV export into statements, one for each table and account."""

import re
from collections.abc import Iterator
from dataclasses import replace

from billing.books.vocabulary import folded
from billing.exchange.statements.checks import BankStatement, add_fault, bank_file
from billing.exchange.statements.csv_balances import RunningBalance, running_balance_fault, stated_balance
from billing.exchange.statements.csv_entries import Entries
from billing.exchange.statements.csv_tables import Table, read_tables
from billing.exchange.statements.values import CURRENCY, FETCH_AGAIN, Money, UnreadableError, currency_code, own_account
from billing.wording.message import Message
from schemas.bank import BankFile
from schemas.identifiers import as_iban
from schemas.problems import BrokenBooksError, Problem

_EXPORT_IF_BOOKED = Message("bank_csv.export_if_booked")


def read_csv(name: str, text: str) -> BankFile:
    faults: list[Problem] = []
    problems: list[Problem] = []
    statements = [each for table in read_tables(name, text) for each in _statements(name, table, faults, problems)]
    if faults:
        raise BrokenBooksError(faults)
    return bank_file(name, "csv", statements, problems)


def _statements(name: str, table: Table, faults: list[Problem], problems: list[Problem]) -> list[BankStatement]:
    columns, named = table.columns, _account(table)
    entries = Entries(table, _currency(table))
    statements: dict[str, BankStatement] = {}
    running: dict[str, list[RunningBalance]] = {}
    for row in table.unread_rows:
        problems.append(Problem("warning", Message("bank_csv.row_not_read"), _EXPORT_IF_BOOKED, name, row.number))
    for row in table.entries:
        try:
            if not entries.is_booked(row.cells):
                continue
            if not columns.cell(row.cells, "date"):
                message = Message("bank_csv.no_day")
                problems.append(Problem("warning", message, _EXPORT_IF_BOOKED, name, row.number, columns.title("date")))
                continue
            entry = entries.read(row.cells, f"{name}, row {row.number}")
            balance = entries.optional(row.cells, "balance")
        except UnreadableError as error:
            add_fault(faults, Problem("fatal", error.message, FETCH_AGAIN, name, row.number, error.column))
            continue
        account = own_account(columns.cell(row.cells, "account")) or named
        if account not in statements:
            statements[account], running[account] = BankStatement(None, table.row, account), []
        statements[account].transactions.append(replace(entry, iban="") if entry.iban == account != "" else entry)
        running[account].append(RunningBalance(row.number, entry.amount, balance, entry.currency))
    if "balance" in columns.places:
        found = (running_balance_fault(name, columns.title("balance"), each) for each in running.values())
        problems += filter(None, found)
    result = list(statements.values()) or [BankStatement(None, table.row, named)]
    problems += _add_balances(name, table, entries, result)
    return result


def _add_balances(name: str, table: Table, entries: Entries, statements: list[BankStatement]) -> Iterator[Problem]:
    opening, closing = ([row for kind, row in table.balances if kind == wanted] for wanted in ("opening", "closing"))
    if not (opening and closing):
        return
    statement = statements[0]
    currency = statement.transactions[0].currency if statement.transactions else entries.currency
    found = [{stated_balance(row, entries.mark) for row in rows} for rows in (opening, closing)]
    if len(statements) > 1 or any(len(each) > 1 or None in each for each in found):
        message = Message("bank_csv.balances_unclear")
        yield Problem("warning", message, "", name, closing[0].number)
        return
    statement.row = closing[0].number
    statement.opening, statement.closing = (
        Money(balance.cents, balance.currency or currency) for each in found for balance in each if balance
    )


def _account(table: Table) -> str:
    cells = [cell for row in table.preamble for cell in row.cells]
    if iban := next((account for cell in cells if as_iban(account := own_account(cell))), ""):
        return iban
    labelled = {folded(row.cells[0]): row.cells[1] for row in table.preamble if len(row.cells) > 1}
    number = labelled.get("kontonummer") or labelled.get("konto", "")
    if number.isdecimal() and labelled.get("blz"):
        return own_account(f"{labelled['blz']}/{number}")
    return number if re.search("[0-9]", number) else ""


def _currency(table: Table) -> str:
    """The currency of the account as a whole. A German export that says nothing is in euros."""
    for at, row in enumerate(table.preamble):
        for place, cell in enumerate(row.cells):
            if folded(cell) in ("waehrung", "kontowaehrung", "currency"):
                below = [cell for other in table.preamble[at + 1 : at + 2] for cell in other.cells[place : place + 1]]
                for value in row.cells[place + 1 : place + 2] + below:
                    if re.fullmatch(CURRENCY, value):
                        return currency_code(value)
    balances = (stated_balance(row, mark) for _, row in table.balances for mark in ",.")
    stated = next((balance.currency for balance in balances if balance and balance.currency), "")
    return table.columns.currencies.get("balance") or stated or "EUR"
