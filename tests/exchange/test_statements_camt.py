import re
from dataclasses import replace
from datetime import date

import pytest

from tests.exchange.reading_statements import amounts, entries, read, refusal
from tests.exchange.statements import CUSTOMER, Entry, camt

DAY = "2024-03-01"
PAID = Entry(DAY, 15000, "Abschlag", "Kunde", CUSTOMER)
PARTS = [Entry(DAY, cents, name=f"Kunde {cents}", end_to_end_id=f"E-{cents}") for cents in (10000, 15000, 20000)]
BATCH = Entry(DAY, 45000, batch_id="B-1", bank_id="REF", parts=PARTS)


def edited(story, *swaps, **options):
    text = camt(story, **options).decode()
    for old, new in swaps:
        assert old in text
        text = text.replace(old, new)
    return text.encode()


@pytest.mark.parametrize("version", ["02", "08"])
@pytest.mark.parametrize("kind", ["052", "053", "054"])
def test_a_batch_credits_each_customer(tmp_path, kind, version):
    file = read(tmp_path, camt([BATCH], kind=kind, version=version))
    assert (file.format, file.problems, amounts(file)) == (f"camt.{kind}", (), [10000, 15000, 20000])
    last = entries(file)[2]
    assert (last.counterparty, last.batch_id, last.bank_id) == ("Kunde 20000", "B-1", "REF/3")
    assert last.source == "auszug, entry 1, part 3"


def test_a_batch_that_does_not_add_up_is_kept_whole(tmp_path):
    file = read(tmp_path, camt([replace(BATCH, amount=45001)]))
    [whole], [problem] = entries(file), file.problems
    assert (whole.amount, whole.counterparty, whole.end_to_end_id, whole.batch_id) == (45001, "", "", "B-1")
    assert (problem.severity, "450.00 EUR" in str(problem.message)) == ("warning", True)


def test_the_only_part_given_of_a_larger_batch_does_not_get_it_all(tmp_path):
    file = read(tmp_path, edited([replace(BATCH, parts=PARTS[:1])], ("</Btch>", "<NbOfTxs>3</NbOfTxs></Btch>")))
    assert [(t.amount, t.counterparty) for t in entries(file)] == [(45000, "")]


def test_parts_may_differ_in_direction(tmp_path):
    batch = Entry(DAY, 7000, parts=[Entry(DAY, 10000), Entry(DAY, -3000)])
    assert amounts(read(tmp_path, camt([batch]))) == [10000, -3000]


def test_returned_parts_bear_their_charges(tmp_path):
    part = Entry(DAY, -10000, returned=True, original=10000, fee=300)
    assert amounts(read(tmp_path, camt([Entry(DAY, -20600, parts=[part, part])]))) == [-10300, -10300]


def test_a_foreign_amount_gives_way_to_the_booked_one(tmp_path):
    swap = ('<TxAmt><Amt Ccy="EUR">150.00', '<TxAmt><Amt Ccy="KWD">49.999')
    [paid] = entries(read(tmp_path, edited([PAID], swap, version="02")))
    assert (paid.amount, paid.currency) == (15000, "EUR")
    swap = ('<TxAmt><Amt Ccy="EUR">150.00', '<TxAmt><Amt Ccy="CHF">150.00')
    assert amounts(read(tmp_path, edited([BATCH], swap, version="02"))) == [45000]


@pytest.mark.parametrize("amount", [100, -100])
@pytest.mark.parametrize("returned", [True, False])
@pytest.mark.parametrize("swapped", [True, False])
def test_the_other_side_is_never_the_own_account(tmp_path, amount, returned, swapped):
    swaps = [("Dbtr", "Xx"), ("Cdtr", "Dbtr"), ("Xx", "Cdtr")] if swapped else []
    [found] = entries(read(tmp_path, edited([replace(PAID, amount=amount, returned=returned)], *swaps)))
    assert (found.counterparty, found.iban, found.end_to_end_id) == ("Kunde", CUSTOMER, "")


@pytest.mark.parametrize("mark", ["<RvslInd>true</RvslInd>", "<BkTxCd><Prtry><Cd>NRTI+109+9002</Cd></Prtry></BkTxCd>"])
def test_a_reversal_keeps_its_stated_direction(tmp_path, mark):
    [back] = entries(read(tmp_path, edited([replace(PAID, amount=-100)], ("<Sts>", mark + "<Sts>"))))
    assert (back.amount, back.returned, back.iban) == (-100, True, CUSTOMER)


def test_structured_and_unstructured_remittance(tmp_path):
    more = "<Ustrd>März</Ustrd><Strd><CdtrRefInf><Ref>RF18539007547034</Ref></CdtrRefInf></Strd></RmtInf>"
    assert entries(read(tmp_path, edited([PAID], ("</RmtInf>", more))))[0].reference == "Abschlag März RF18539007547034"


def test_late_in_utc_is_the_next_day(tmp_path):
    file = read(tmp_path, edited([PAID], (f"<Dt>{DAY}</Dt>", "<DtTm>2023-12-31T23:00:00Z</DtTm>")))
    assert entries(file)[0].date == date(2024, 1, 1)


def test_prefixes_encodings_and_leading_blanks(tmp_path):
    text = camt([PAID]).decode()
    prefixed = re.sub(r"<(/?)(?=\w)", r"<\1c:", text).replace("xmlns=", "xmlns:c=")
    for content in (prefixed.encode(), text.replace("UTF-8", "UTF-16").encode("utf-16"), f"\ufeff\n{text}".encode()):
        assert amounts(read(tmp_path, content)) == [15000]


def test_interim_balances_of_a_page_are_checked(tmp_path):
    [problem] = read(tmp_path, edited([PAID], ("OPBD", "ITBD"), ("CLBD", "ITBD"), closing=1)).problems
    assert problem.severity == "error"


@pytest.mark.parametrize(
    ("old", "new", "column"),
    [
        ("150.00", "150.005", "Amt"),
        ("150.00", "1,500", "Amt"),
        ("150.00", "-150.00", "Amt"),
        ("150.00</Amt><CdtDbtInd>CRDT", "150.00</Amt><CdtDbtInd>", "CdtDbtInd"),
        (DAY, "2024-02-31", "BookgDt"),
        ("BOOK", "WHAT", "Sts"),
    ],
)
def test_an_unreadable_entry_is_named(tmp_path, old, new, column):
    problem = refusal(tmp_path, edited([PAID], (old, new), opening=1))
    assert (problem.message[:8], problem.row, problem.column) == ("Entry 1:", 5, column)


def test_entities_are_refused(tmp_path):
    (tmp_path / "other").write_text("content of another file")
    doctype = f'<!DOCTYPE Document [<!ENTITY x SYSTEM "{(tmp_path / "other").as_uri()}">]><Document'
    for before in ("", "<!-- <BkToCstmrStmt> -->"):
        content = edited([PAID], ("<Document", before + doctype), ("Abschlag", "&x;"))
        assert "DOCTYPE" in refusal(tmp_path, content).message


def test_a_file_longer_than_the_parser_reads_at_once(tmp_path):
    file = read(tmp_path, camt([BATCH] * 200 + [Entry(DAY, 500 * 15000, parts=[PAID] * 500)]))
    assert (len(file.transactions), file.problems) == (1100, ())
    assert all(t.counterparty for t in entries(file))
