from datetime import date
from decimal import Decimal

import polars as pl
import pytest

from billing.settlement.reports.other_system import compared
from billing.wording.message import worded

SCHEMA = (
    dict.fromkeys(("contract_id", "number"), pl.String)
    | dict.fromkeys(("first_day", "last_day"), pl.Date)
    | dict.fromkeys(("kwh", "net", "vat", "gross"), pl.Int64)
)
YEAR = (date(2023, 1, 1), date(2023, 12, 31))
FIRST_HALF, SECOND_HALF = (YEAR[0], date(2023, 6, 30)), (date(2023, 7, 1), YEAR[1])


def invoice(kwh=10000, net=120000, vat=8400, period=YEAR, contract="V-1", number=None, without=()):
    """By default 10,000 kWh at 10 ct, 200.00 of fixed charges, and 7 % VAT."""
    row = dict(zip(SCHEMA, (contract, number, *period, int(kwh * 10**6), net, vat, net + vat), strict=True))
    return row | dict.fromkeys(without)


def rows(ours, theirs, *columns):
    return compared(pl.DataFrame(ours, SCHEMA), pl.DataFrame(theirs, SCHEMA)).select(columns).rows()


@pytest.mark.parametrize(
    ("theirs", "difference", "cause", "evidence"),
    [
        (invoice(), "0.00", None, ""),
        (invoice(without=("kwh", "vat", "gross", "first_day", "last_day")), "0.00", None, ""),
        (invoice(net=120001), "-0.01", "rounding", "0.01 apart"),
        (invoice(10000.75, 120008, 8401), "-0.09", "rounding", "they 10000.75"),
        (invoice(9000, 110000, 7700), "107.00", "consumption", "We bill 10000 kWh, they 9000."),
        (invoice(net=130000, vat=9100), "-107.00", "price", "1200.00 net, they 1300.00. Both bill 10000 kWh."),
        (invoice(10002, 130000, 9100), "-107.00", "price", "does not explain"),
        (invoice(net=130000, without=("kwh", "vat", "gross")), "-100.00", "price", "difference is net"),
        (invoice(vat=22800), "-144.00", "vat", "84.00 on 1200.00 net, theirs 228.00"),
        (invoice(vat=22800, without=("net", "vat")), "-144.00", "vat", "with 19 % VAT"),
        (invoice(net=107899, vat=20501), "0.00", "vat", "205.01"),
        (invoice(5000, 60000, 4200, FIRST_HALF), "642.00", "missing", "365 days, they 181"),
    ],
)
def test_causes(theirs, difference, cause, evidence):
    [(found, found_cause, note)] = rows([invoice()], [theirs], "difference", "cause", "note")
    assert (found, found_cause) == (Decimal(difference), cause)
    assert evidence in worded(note) if evidence else note is None


def test_what_only_one_side_has_is_missing():
    found = rows([invoice()], [invoice(contract="V-2")], "contract_id", "our_gross", "difference", "cause")
    assert found == [("V-1", 1284, 1284, "missing"), ("V-2", None, -1284, "missing")]
    assert rows([], [], "cause") == []
    assert rows([invoice()], [], "cause") == rows([], [invoice()], "cause") == [("missing",)]


def test_periods_are_kept_where_they_are_cut_alike_and_summed_where_not():
    halves = [invoice(5000, 60000, 4200, half, number=n) for n, half in (("A", FIRST_HALF), ("B", SECOND_HALF))]
    assert rows(halves, halves[:1], "from", "to", "cause") == [(*FIRST_HALF, None), (*SECOND_HALF, "missing")]
    assert rows([invoice()], halves, "from", "to", "their_number", "their_kwh", "cause") == [
        (*YEAR, "A, B", 10000, None)
    ]
    assert rows(halves, [invoice(period=(None, None))], "our_number", "cause") == [("A, B", None)]


@pytest.mark.parametrize("kwh", [9000, -9000])
def test_cancellations_net_out(kwh):
    wrong = [invoice(9000, 110000, 7700, number="1"), invoice(kwh, -110000, -7700, number="2")]
    assert rows([invoice()], [*wrong, invoice(number="3")], "their_number", "their_kwh", "cause") == [
        ("3", 10000, None)
    ]
    assert rows([], wrong, "cause") == []


def test_an_id_that_lost_its_zeros_is_found():
    assert rows([invoice(contract="0071")], [invoice(contract="71")], "contract_id", "cause") == [("0071", None)]
    ours = [invoice(contract="071"), invoice(contract="71")]
    assert rows(ours, ours[1:], "contract_id", "cause") == [("071", "missing"), ("71", None)]
