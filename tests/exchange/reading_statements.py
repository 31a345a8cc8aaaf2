"""Reads a statement that a test has written."""

from pathlib import Path

import pytest

from billing.exchange.statements import read_statements
from schemas.bank import BankFile, Transaction
from schemas.problems import BrokenBooksError, Problem


def read(folder: Path, content: bytes | str) -> BankFile:
    path = folder / "auszug"
    path.write_bytes(content if isinstance(content, bytes) else content.encode("cp1252"))
    [file] = read_statements(path)
    return file


def entries(file: BankFile) -> list[Transaction]:
    return [transaction for _, transaction in file.transactions]


def amounts(file: BankFile) -> list[int]:
    return [transaction.amount for transaction in entries(file)]


def refusal(folder: Path, content: bytes | str) -> Problem:
    with pytest.raises(BrokenBooksError) as caught:
        read(folder, content)
    problem = caught.value.problems[0]
    assert problem.file.startswith("auszug")
    assert problem.remedy
    return problem
