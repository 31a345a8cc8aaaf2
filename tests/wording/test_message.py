"""A message keeps its values until it is shown."""

import pickle
from datetime import date
from decimal import Decimal

import polars as pl
import pytest

import billing
from billing.wording.frames import codes_of, in_words, message_of
from billing.wording.language import speaking
from billing.wording.message import Message, worded
from billing.wording.values import WRITERS
from schemas.problems import Problem


@pytest.mark.parametrize(
    ("type", "value", "english", "german"),
    [
        ("date", date(2023, 1, 6), "2023-01-06", "06.01.2023"),
        ("cents", -123456, "-1234.56", "-1.234,56"),
        ("micro", 41_200_500_000, "41200.5", "41.200,5"),
        ("figure", Decimal("7.500"), "7.500", "7,500"),
        ("grouped", 12345, "12,345", "12.345"),
        ("column", "capacity_kw", "capacity_kw", "Anschlusswert"),
        ("choice", "quarterly", "quarterly", "vierteljährlich"),
        ("source", "a.xlsx, sheet Zähler, row 7", "a.xlsx, sheet Zähler, row 7", "a.xlsx, Blatt Zähler, Zeile 7"),
    ],
)
def test_values_are_written_as_each_language_writes_them(type, value, english, german):
    assert (WRITERS[type](value, "en"), WRITERS[type](value, "de")) == (english, german)


def test_a_frame_keeps_code_and_values_and_other_text_stays_as_it_is():
    rows = pl.DataFrame({"file": ['a "{b}".csv', "c.csv"], "row": [2, 3]})
    table = rows.select(message=message_of("reconcile.not_compared", file="file", row="row", why=pl.lit("Oops.")))
    table = pl.concat([table, pl.DataFrame({"message": ["Undone by hand.", '{"code":"no.such"}', None]})])
    with speaking("de"):
        said = in_words(table)["message"].to_list()
    assert said == [
        'a "{b}".csv, Zeile 2 wird nicht verglichen. Oops.',
        "c.csv, Zeile 3 wird nicht verglichen. Oops.",
        "Undone by hand.",
        '{"code":"no.such"}',
        None,
    ]
    assert codes_of(table["message"]).head(3).to_list() == ["reconcile.not_compared", "reconcile.not_compared", None]


def test_an_error_has_its_code_and_follows_the_language(monkeypatch):
    error = pickle.loads(pickle.dumps(billing.HeatbillError(Message("common.add_it"))))
    assert (error.code, str(error), error.args) == ("common.add_it", "Add it.", ("Add it.",))
    monkeypatch.setenv("HEATBILL_LANG", "de_DE.UTF-8")
    assert str(error) == "Ergänzen Sie die Angabe."


def test_a_problem_names_its_place():
    problem = Problem("error", "Oops.", Message("common.add_it"), "contracts.csv", 4, "start")
    assert str(problem) == "contracts.csv, row 4, column start: Oops. Add it."
    assert worded(problem.with_place(), "de") == "contracts.csv, Zeile 4, Spalte Beginn: Oops. Ergänzen Sie die Angabe."
