"""The prices of all tariffs over time."""

import polars as pl

from billing.wording.frames import in_words
from billing.workflows.steps.arguments import Folder
from billing.workflows.steps.price_tables import price_tables
from billing.workflows.steps.read_books import usable_books
from schemas.period import Period


def price_history(books: Folder, period: str) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The tables of `prices`, with each tariff's `name` and each component's `label`."""
    read = usable_books(books)
    names = pl.DataFrame(
        [
            (key, name, tariff.name, each.label)
            for key, tariff in read.tariffs.items()
            for name, each in tariff.components.items()
        ],
        schema=dict.fromkeys(("tariff", "component", "name", "label"), pl.String),
        orient="row",
    )
    known, missing = price_tables(read, Period.parse(period))
    return in_words(known).join(names, on=["tariff", "component"], maintain_order="left"), in_words(missing)
