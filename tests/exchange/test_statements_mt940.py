from datetime import date

import pytest

from tests.exchange.reading_statements import amounts, entries, read, refusal
from tests.exchange.statements import OWN, Entry, mt940

PAID = Entry("2024-03-01", 15000, "Abschlag")


def statement(*lines, closing="C240301EUR1,"):
    return "\n".join(
        [":20:X", ":25:37040044/532013000", ":28C:1", ":60F:C240301EUR0,", *lines, f":62F:{closing}", "-\n"]
    )


def only(tmp_path, *details):
    [entry] = entries(read(tmp_path, statement(":61:2403010301CR1,NTRFNONREF", *details)))
    return entry


@pytest.mark.parametrize(
    ("mark", "amount", "returned"),
    [("C", 150, False), ("DR", -150, False), ("RC", -150, True), ("RCR", -150, True), ("RDR", 150, True)],
)
def test_marks(tmp_path, mark, amount, returned):
    [(account, entry)] = read(tmp_path, statement(f":61:240301{mark}1,5NTRFNONREF")).transactions
    assert (account, entry.amount, entry.returned, entry.source) == (OWN, amount, returned, "auszug, row 5")


@pytest.mark.parametrize(
    ("days", "booked"),
    [
        ("2312310102", date(2024, 1, 2)),
        ("2401021229", date(2023, 12, 29)),
        ("2302300228", date(2023, 2, 28)),
        ("240301    ", date(2024, 3, 1)),
    ],
)
def test_the_booking_day(tmp_path, days, booked):
    assert entries(read(tmp_path, statement(f":61:{days}C1,NTRFNONREF")))[0].date == booked


def test_subfields_wrap_anywhere(tmp_path):
    entry = only(
        tmp_path, ":86:166?00GUTSCHRIFT?20EREF+NOTPROVIDED?2", "1SVWZ+Zahlung um 10", ":20:15 RE-20?2224-1?99?32Jörg"
    )
    assert (entry.reference, entry.end_to_end_id, entry.counterparty) == (
        "Zahlung um 10:20:15 RE-2024-1?99",
        "",
        "Jörg",
    )


def test_text_without_tags_or_subfields(tmp_path):
    assert only(tmp_path, ":86:051?00GUTSCHRIFT?20V-1001?2112 Monate").reference == "V-1001 12 Monate"
    assert only(tmp_path, ":86:100 Euro für", "V-1001").reference == "100 Euro für V-1001"


@pytest.mark.parametrize(("details", "returned"), [("159?20x", True), ("116?34906", True), ("171?34992", False)])
def test_return_codes(tmp_path, details, returned):
    assert only(tmp_path, f":86:{details}").returned is returned


def test_envelopes_and_old_line_ends(tmp_path):
    plain = statement(":61:240301C1,NTRFNONREF")
    for text in ("{1:F01X}{2:O940X}{4:\n" + plain.rstrip() + "}", plain.replace("\n", "@@"), plain.replace("\n", "\r")):
        assert amounts(read(tmp_path, text)) == [100]


def test_statements_follow_on_from_each_other(tmp_path):
    first = mt940([PAID])
    file = read(tmp_path, first + mt940([PAID], opening=15000))
    assert (amounts(file), file.problems) == ([15000, 15000], ())
    assert "missing" in str(read(tmp_path, first + mt940([PAID], opening=1)).problems[0].remedy)


def test_a_statement_pasted_twice_counts_once(tmp_path):
    file = read(tmp_path, mt940([PAID, PAID]) * 2)
    assert (amounts(file), [problem.severity for problem in file.problems]) == ([15000, 15000], ["warning"])


@pytest.mark.parametrize("line", ["240301C12.50NTRF", "240301X1,NTRF", "241301C1,NTRF", "240301C1,005NTRF", ""])
def test_an_unreadable_entry_is_named(tmp_path, line):
    problem = refusal(tmp_path, statement(f":61:{line}", ":86:text"))
    assert (problem.row, problem.column) == (5, ":61:")


def test_a_cut_file_and_an_interim_report_are_refused(tmp_path):
    assert "cut off" in refusal(tmp_path, mt940([PAID]).partition(b":62F:")[0]).message
    assert "MT942" in refusal(tmp_path, ":20:X\n:25:1\n:34F:EUR0,\n:61:240301C1,NTRF\n").message
