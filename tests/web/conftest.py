import pytest

from tests.web.clerk import clerk_at


@pytest.fixture
def clerk(books):
    with clerk_at(books) as clerk:
        yield clerk
