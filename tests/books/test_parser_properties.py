"""What is written in a supported spelling reads back the same, and arbitrary text never crashes a parser."""

from contextlib import suppress
from datetime import date
from fractions import Fraction

import polars as pl
from hypothesis import given, seed, settings
from hypothesis import strategies as st

from billing.books.cells import Cells, Dialect
from billing.books.dialect import decimal_mark
from billing.pricing.formula import FormulaError, parse
from schemas.problems import BrokenBooksError
from schemas.supplier import FileSettings
from schemas.tables import Column

AMOUNT, NUMBER = Column("amount", "money", required=True, unit="EUR"), Column("n", "number", required=True)
DAY, PERIOD = Column("date", "date", required=True), Column("period", "period", required=True)
MONTHS = "Januar Februar März April Mai Juni Juli August September Oktober November Dezember"
MARKS = st.sampled_from([(",", "."), (",", ""), (",", " "), (",", "\u00a0"), (".", ","), (".", ""), (".", "'")])
NEARLY = st.text() | st.text("0123456789.,-+/: €E()TQ²٣\ue000") | st.text("ab1.5+-*/(), minx")


def seeded(test):
    return seed(2022)(settings(max_examples=40, deadline=None, database=None)(test))


def digits(units, places, mark, group):
    whole, part = divmod(abs(units), 10**places)
    return f"{whole:,}".replace(",", group) + (f"{mark}{part:0{places}}" if places else "")


def read(texts, column):
    cells = Cells(pl.Series(texts, dtype=pl.String), column)
    mark = decimal_mark("f.csv", pl.Series(range(len(texts))), {"n": cells}, False, FileSettings())
    return cells.parse(Dialect(mark)).values.to_list()


@seeded
@given(
    st.lists(st.integers(-(10**13), 10**13), min_size=1, max_size=8),
    MARKS,
    st.sampled_from(["{s}{n}", "{n}{s}", "{s}{n} €", "{s}{n}EUR", "€ {s}{n}", " {n}{s} € "]),
)
def test_amounts_read_back(cents, marks, form):
    assert read([form.format(s="-" * (each < 0), n=digits(each, 2, *marks)) for each in cents], AMOUNT) == cents


@seeded
@given(st.lists(st.integers(0, 10**6), min_size=1, max_size=4), st.sampled_from([0, 3, 3, 1, 6]), MARKS)
def test_numbers_read_back_or_the_file_is_refused(units, places, marks):
    texts = [digits(each, places, *marks) for each in units]
    try:
        values = read(texts, NUMBER)
    except BrokenBooksError:
        assert places in (0, 3)
    else:
        assert values == [each * 10 ** (6 - places) for each in units]


@seeded
@given(st.dates(date(1970, 1, 1), date(2069, 12, 31)), st.sampled_from(["", " 00:00", " 7:05:59", " 23:59 Uhr"]))
def test_dates_read_back(day, time):
    month = MONTHS.split()[day.month - 1]
    texts = [f"{day:{form}}" for form in ("%Y-%m-%d", "%d.%m.%Y", "%Y/%m/%d", "%Y%m%d", "%d/%m/%Y")]
    texts += [f"{day.day}.{day.month}.{day:%y}", f"{day.day}. {month} {day.year}", f"{day:%d}-{month[:3]}-{day:%y}"]
    texts = [text + time for text in texts] + [f"{day}T10:00:00+01:00", str(25569 + (day - date(1970, 1, 1)).days)]
    assert Cells(pl.Series(texts), DAY).parse(Dialect()).values.to_list() == [day] * len(texts)


@seeded
@given(st.lists(NEARLY, min_size=1, max_size=8), st.sampled_from([AMOUNT, NUMBER, DAY, PERIOD]), st.sampled_from(",."))
def test_any_cell_gives_a_value_or_a_problem(texts, column, mark):
    parsed = Cells(pl.Series(texts), column).parse(Dialect(mark))
    assert parsed.faults["index"].to_list() == parsed.values.is_null().arg_true().to_list()
    assert parsed.faults.select("message", "remedy").null_count().row(0) == (0, 0)


def _joined(left, sign, right, gap):
    (a, x), (b, y) = left, right
    if sign in ("min", "max"):
        return f"{sign}({a}, {b})", min(x, y) if sign == "min" else max(x, y)
    if sign == "/" and y:
        return f"({a}{gap}/{gap}{b})", x / y
    return {"+": (f"({a}{gap}+{gap}{b})", x + y), "-": (f"({a}{gap}-{gap}{b})", x - y)}.get(sign, (f"{a}*{b}", x * y))


VALUES = {"P0": Fraction(43), "Löhne_0": Fraction(7, 3)}
FORMULAS = st.recursive(
    st.sampled_from(list(VALUES.items()))
    | st.integers(0, 9999).map(lambda n: (digits(n, 2, ".", ""), Fraction(n, 100))),
    lambda inner: st.builds(
        _joined, inner, st.sampled_from(["+", "-", "*", "/", "min", "max"]), inner, st.sampled_from(["", " ", "\n"])
    ).map(lambda each: (f"({each[0]})", each[1])),
    max_leaves=6,
)


@seeded
@given(FORMULAS)
def test_formulas_read_back(formula):
    text, value = formula
    assert parse(text).evaluate(VALUES) == value


@seeded
@given(st.lists(NEARLY, max_size=8))
def test_any_formula_gives_a_value_or_a_problem(texts):
    for text in texts:
        with suppress(FormulaError):
            formula = parse(text)
            assert isinstance(formula.evaluate(dict.fromkeys(formula.names, Fraction(1))), Fraction)
