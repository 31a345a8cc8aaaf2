"""A booking day outside the calendar would be booked for good, and no invoice would deduct the payment."""

import pytest

from tests.exchange.reading_statements import refusal

CAMT = """<Document><BkToCstmrStmt><Stmt><Ntry><Amt Ccy="EUR">100.00</Amt><CdtDbtInd>CRDT</CdtDbtInd>
<BookgDt><Dt>0001-01-01</Dt></BookgDt></Ntry></Stmt></BkToCstmrStmt></Document>"""


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Buchungstag;Betrag\n10.06.0021;100,00\n", '"10.06.0021" is not a day, like 31.03.2024.'),
        (CAMT, 'Entry 1: "0001-01-01" is not a booking day, like 2024-03-31.'),
    ],
)
def test_a_day_before_1900_is_refused(tmp_path, content, message):
    assert refusal(tmp_path, content).message == message
