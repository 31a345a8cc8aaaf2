"""What the stories share. On `fhw` a MWh costs 43.00 + 5.18, and 10 kW cost 540.00 a year; VAT is 19 % in 2021."""

import billing
from tests.invoices.reading import texts_of

FIRST = "2022-000001"


def billed_year(books, **contract):
    """10,000 kWh in 2021: 1,021.80 net and 1,215.94 gross."""
    books.contract(**contract)
    books.readings({"2020-12-31": 0, "2021-12-31": 10000})
    return books.bill(2021, "2022-01-17")


def misread(books, value, day="2021-12-31"):
    books.replace("readings", {"date": day}, value=value)


def correct(books, date="2022-02-01", **options):
    return billing.correct(books.folder, date=date, **{"documents": False} | options)


def rows(frame, *columns):
    """Each row as one text, such as 'final 2021-03-31 4500'."""
    return [" ".join(map(str, row)) for row in frame.select(columns).iter_rows()]


def files_of(books):
    return {path.name: path.read_bytes() for path in books.folder.iterdir() if path.is_file()}


def last_document(run):
    return " ".join(texts_of((run.out / run.invoices["file"][-1]).read_bytes()))
