import csv
import io
import re
from datetime import date
from pathlib import Path

import polars as pl
import pytest
from pydantic import ValidationError

from billing.exchange.datev import datev_files, debtor_range
from schemas.journal import JOURNAL, KINDS
from schemas.problems import HeatbillError
from tests.exchange.suppliers import supplier

DAY, PERCENT = date(2023, 3, 5), 10**6
YEAR = (date(2023, 1, 1), date(2023, 12, 31))
TITLES = Path(__file__).parents[3] / "shared" / "public-files" / "datev-columns.txt"


def booking(kind="invoice", amount=11900, rate=19, day=DAY, document="2023-000001"):
    return day, "V-1", kind, document, amount, int(rate * PERCENT), 0


def written(rows, period=YEAR, name="Jürgen Weiß", debtor=10001, **settings):
    debtors = pl.DataFrame(
        {"contract_id": "V-1", "debtor": debtor, "name": name, "street": "Weg 1", "postcode": "01067", "city": "Ort"},
        schema_overrides={"debtor": pl.Int64},
    )
    journal = pl.DataFrame(rows, JOURNAL, orient="row")
    return datev_files(journal, debtors, supplier(datev=settings), *period, date(2024, 1, 9))


def table(content):
    return list(csv.reader(io.StringIO(content.decode("cp1252"), newline=""), delimiter=";"))


def batch(rows, **options):
    return table(next(iter(written(rows, **options).values())))


def test_the_layout():
    files = written([booking()], consultant=29098, client=55003)
    assert list(files) == ["EXTF_Buchungsstapel_20230101_20231231.csv", "Debitoren.csv"]
    head, titles, line, end = next(iter(files.values())).decode("cp1252").split("\r\n")
    assert head == (
        '"EXTF";700;21;"Buchungsstapel";13;20240109000000000;;"RE";"heatbill";"";29098;55003;20230101;4;'
        '20230101;20231231;"Waermeabrechnung";"";1;0;0;"EUR";;"";;;"03";;;"";""'
    )
    assert line.startswith('119,00;"S";"EUR";;;"";10001;8400;"";0503;"2023-000001";"";;"Rechnung V-1 Jürgen Weiß";;')
    assert [len(each.split(";")) for each in (head, titles, line)] == [31, 125, 125]
    assert (line.split(";")[113], end) == ("0", "")
    assert table(files["Debitoren.csv"])[1] == ["10001", "Jürgen Weiß", "Weg 1", "01067", "Ort", "V-1"]


@pytest.mark.skipif(not TITLES.exists(), reason="the public files are not part of the project")
def test_the_titles_are_the_published_ones():
    assert batch([booking()])[1] == TITLES.read_text("utf-8").splitlines()


@pytest.mark.parametrize(("chart", "at"), [("SKR03", 0), ("SKR04", 1)])
def test_each_kind_has_its_account_and_side(chart, at):
    cases = [
        (booking("opening", 5, 0), "0,05", "S", ("9008", "9008")),
        (booking("payment", -10700, 0), "107,00", "H", ("1200", "1800")),
        (booking("advance", 10700, 7), "107,00", "S", ("1711", "3260")),
        (booking("invoice", 123456789, 7), "1234567,89", "S", ("8300", "4300")),
        (booking("invoice", -11600, 16), "116,00", "H", ("8340", "4340")),
        (booking("release", -11900, 19), "119,00", "H", ("1718", "3272")),
        (booking("fee", 250, 0), "2,50", "S", ("2709", "4839")),
        (booking("interest", 31, 0), "0,31", "S", ("2650", "7100")),
        (booking("bank_fee", 300, 0), "3,00", "S", ("4970", "6855")),
        (booking("refund", 1000, 0), "10,00", "S", ("1200", "1800")),
        (booking("write_off", -119, 19), "1,19", "H", ("2406", "6936")),
    ]
    assert {case[0][2] for case in cases} == set(KINDS)
    rows = batch([case[0] for case in cases], chart=chart)[2:]
    assert [(row[0], row[1], row[7]) for row in rows] == [(amount, side, to[at]) for _, amount, side, to in cases]


def test_own_accounts_and_a_longer_chart():
    settings = {"account_length": 5, "accounts": {"bank": 13600, "revenue_5_5": 83331}}
    rows = batch([booking(), booking(rate=5.5), booking("payment", -1, 0)], debtor=100000, **settings)[2:]
    assert [row[7] for row in rows] == ["84000", "83331", "13600"]
    assert debtor_range(supplier(datev=settings).datev) == range(100000, 700000)
    assert debtor_range(supplier().datev) == range(10000, 70000)
    assert hash(supplier(datev=settings)) == hash(supplier(datev=settings))


def test_a_file_for_each_fiscal_year():
    days = [date(2023, 7, 1), date(2023, 6, 30), date(2022, 12, 31), date(2024, 1, 1)]
    *years, _ = map(table, written([booking(day=day) for day in days], fiscal_year_starts=7).values())
    assert [(head[12], head[14], head[15], row[9]) for head, _, row in years] == [
        ("20220701", "20230101", "20230630", "3006"),
        ("20230701", "20230701", "20231231", "0107"),
    ]
    assert list(written([])) == ["Debitoren.csv"]


def test_a_full_batch_continues_in_another_file():
    files = written([booking()] * 100_000)
    assert [(name[-8:], content.count(b"\r\n") - 2) for name, content in files.items()][:2] == [
        ("_001.csv", 99_999),
        ("_002.csv", 1),
    ]


def test_any_text_stays_in_its_field():
    name = '=Łukasz "Ö";\r\n王 ' + "x" * 60
    row = batch([booking(document="Z 1_ä")], name=name)[2]
    assert (len(row), row[10], row[13]) == (125, "Z-1--", 'Rechnung V-1 =Lukasz "Ö"; ? '.ljust(60, "x"))
    assert table(written([], name=name)["Debitoren.csv"])[1][1] == '\'=Lukasz "Ö"; ? ' + "x" * 60


def test_faults_name_what_to_set():
    with pytest.raises(HeatbillError, match=re.escape("Add revenue_5 under [datev.accounts]")):
        written([booking(rate=5)])
    for debtor in (None, 70000):
        with pytest.raises(HeatbillError, match="from 10000 to 69999 for V-1"):
            written([booking()], debtor=debtor)
    with pytest.raises(ValidationError, match="no account 'revenu_19'"):
        supplier(datev={"accounts": {"revenu_19": 8400}})
    with pytest.raises(ValidationError, match="account_length"):
        supplier(datev={"accounts": {"bank": 12000}})
