"""Exports in the layouts of GENESIS. The files are written here, and all their values are made up."""

import zipfile

import pytest

from billing.books.folder import read_books
from schemas.numbers import from_micro
from schemas.problems import BrokenBooksError

NEW_FLAT = """\
statistics_code;time;1_variable_code;1_variable_attribute_code;2_variable_code;2_variable_attribute_code;\
3_variable_code;3_variable_attribute_code;value;value_unit;value_variable_code;value_q
61111;2022;CC13Z1;CC13-77;MONAT;MONAT04;DINSG;DG;7,1;%;PREIS1;e
61111;2022;CC13Z1;CC13-77;MONAT;MONAT04;DINSG;DG;121,5;2020=100;PREIS1;p
61111;2022;CC13Z1;CC13-77;MONAT;MONAT05;DINSG;DG;...;2020=100;PREIS1;
61111;2022;CC13Z1;CC13-77;MONAT;MONAT03;DINSG;DG;119,0;2020=100;PREIS1;e
"""
OLD_FLAT = """\
Statistik_Code;Zeit;1_Merkmal_Code;1_Auspraegung_Code;PREIS1__Index__2020=100;PREIS1__Index__q;Index__CH0004;Index__CH0004__q
61111;2021;DINSG;DG;104,4;e;.;
61111;2022;DINSG;DG;111,1;e;6,4;e
"""
GERMAN_TABLE = """\
Tabelle: 61111-0002
Ein Index: Deutschland, Monate;;;;
;;Index;;Veränderung;
;;2020=100;2020=100;in (%);in (%)
2021;Dezember;101,5;e;0,5;e
2022;Januar;102,0;e;-;
;März;103,5;p;1,5;e
;April;...;;...;
__________
Stand: 01.05.2022
"""
ENGLISH_TABLE = """\
GENESIS-Tabelle: 61111-0002
An index;;;
;;Index;Change
;;2015=100;in (%)
2020;February;104.0;.
2020;March;104.5;+0.5
__________
© made up
"""
PRODUCTS_IN_ROWS = """\
Tabelle: 61241-0004
Ein Index (2021=100);;;;
Güter;;2022;;2023
;;November;Dezember;Januar
GP19-352;Gas;250,1;x;240,0
GP19-253;Kessel;/;120,2;121,0
"""


def values(books):
    rows = read_books(books.folder).indices.select("series", "period", "value", "base_year", "status").rows()
    return sorted(
        (series, period, str(from_micro(value, 1)), year, status) for series, period, value, year, status in rows
    )


@pytest.mark.parametrize(
    ("text", "encoding", "expected"),
    [
        (
            NEW_FLAT,
            "utf-8-sig",
            [("CC13-77", "2022-03", "119.0", 2020, "final"), ("CC13-77", "2022-04", "121.5", 2020, "provisional")],
        ),
        (OLD_FLAT, "utf-8-sig", [("61111", "2021", "104.4", 2020, "final"), ("61111", "2022", "111.1", 2020, "final")]),
        (
            GERMAN_TABLE,
            "cp1252",
            [
                ("61111", "2021-12", "101.5", 2020, "final"),
                ("61111", "2022-01", "102.0", 2020, "final"),
                ("61111", "2022-03", "103.5", 2020, "provisional"),
            ],
        ),
        (
            ENGLISH_TABLE,
            "cp1252",
            [("61111", "2020-02", "104.0", 2015, "final"), ("61111", "2020-03", "104.5", 2015, "final")],
        ),
        (
            PRODUCTS_IN_ROWS,
            "utf-8",
            [
                ("GP19-253", "2022-12", "120.2", 2021, "final"),
                ("GP19-253", "2023-01", "121.0", 2021, "final"),
                ("GP19-352", "2022-11", "250.1", 2021, "final"),
                ("GP19-352", "2023-01", "240.0", 2021, "final"),
            ],
        ),
    ],
    ids=["new flat", "old flat", "German table", "English table", "products in rows"],
)
@pytest.mark.parametrize("zipped", [False, True])
def test_an_export_gives_its_index_values_and_nothing_else(books, text, encoding, expected, zipped):
    content = text.replace("\n", "\r\n").encode(encoding)
    if zipped:
        with zipfile.ZipFile(books.folder / "indices-download.zip", "w") as archive:
            archive.writestr("61111-0006_de_flat.csv", content)
    else:
        (books.folder / "indices-download.csv").write_bytes(content)

    assert values(books) == expected


def test_an_export_of_rates_alone_is_refused(books):
    books.write("indices.csv", "\n".join(NEW_FLAT.splitlines()[:2]))

    with pytest.raises(BrokenBooksError, match=r"indices\.csv: This Destatis export holds no index values"):
        read_books(books.folder)
