"""Writes the tables of the record that a command returns."""

from pathlib import Path
from typing import Protocol

import polars as pl

from billing.workflows.output import write_table


class Result(Protocol):
    @property
    def out(self) -> Path: ...


def write_tables(result: Result) -> None:
    """Each frame as a CSV file of its name. The first is written last, so whoever waits for it finds them all."""
    for name, value in reversed(vars(result).items()):
        if isinstance(value, pl.DataFrame):
            write_table(result.out, name, value)
