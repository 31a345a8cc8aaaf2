import pytest

from tests.folder import Books


@pytest.fixture
def one(books: Books) -> Books:
    """Books with the contract C-1 at P-1."""
    books.contract()
    return books
