import re
from dataclasses import replace
from datetime import date
from importlib.util import find_spec
from pathlib import Path

import pytest
from lxml import etree

from billing.exchange.sepa import sepa_file
from schemas.bank import Order
from schemas.identifiers import is_sepa_id
from schemas.problems import HeatbillError
from tests.exchange.suppliers import supplier

SCHEMAS = {"debit": "pain.008.001.08", "refund": "pain.001.001.09"}
TODAY = date(2023, 1, 20)
ORDER = Order("E-1", "B-1", date(2023, 2, 1), 12345, "Jürgen Weiß", "DE89370400440532013000", "Abschlag", "M-1", TODAY)


def valid(kind, orders, **changes):
    root = etree.fromstring(sepa_file(kind, supplier(**changes), "MSG-1", TODAY, orders))
    schema = Path(find_spec("sepaxml").origin).parent / "schemas" / f"{SCHEMAS[kind]}.xsd"
    etree.XMLSchema(file=str(schema)).assertValid(root)
    return root


def texts(root, path):
    return [each.text for each in root.iterfind(".//" + "/".join(f"{{*}}{name}" for name in path.split("/")))]


@pytest.mark.parametrize(("kind", "day"), [("debit", "ReqdColltnDt"), ("refund", "ReqdExctnDt/Dt")])
def test_batches_keep_our_ids_and_add_up(kind, day):
    orders = [
        ORDER,
        replace(ORDER, end_to_end_id="E-2", batch_id="B-2", on=date(2023, 3, 1), amount=100000),
        replace(ORDER, end_to_end_id="E-3", amount=5, reference=""),
    ]
    root = valid(kind, orders)
    assert texts(root, "MsgId") + texts(root, "PmtInfId") == ["MSG-1", "B-1", "B-2"]
    assert texts(root, "EndToEndId") == ["E-1", "E-3", "E-2"]
    assert texts(root, "InstdAmt") == ["123.45", "0.05", "1000.00"]
    assert texts(root, "CtrlSum") == ["1123.50", "123.50", "1000.00"]
    assert texts(root, "NbOfTxs") == ["3", "2", "1"]
    assert texts(root, day) == ["2023-02-01", "2023-03-01"]
    assert texts(root, "BICFI") == ["BYLADEM1001"] * 2
    assert texts(root, "CreDtTm") == ["2023-01-20T00:00:00"]
    assert len({sepa_file(kind, supplier(), "MSG-1", TODAY, orders) for _ in range(2)}) == 1


def test_a_debit_names_its_scheme_and_mandate():
    root = valid("debit", [ORDER], bic=None)
    paths = ("LclInstrm/Cd", "SeqTp", "MndtId", "DtOfSgntr", "DbtrAgt/FinInstnId/Othr/Id", "PrvtId/Othr/Id", "BICFI")
    expected = ["CORE", "RCUR", "M-1", "2023-01-20", "NOTPROVIDED", "DE98ZZZ09999999999", "BYLADEM1001"]
    assert [text for path in paths for text in texts(root, path)] == expected


@pytest.mark.parametrize(
    ("name", "written"),
    [
        ("Jürgen Weiß", "Juergen Weiss"),
        ("Mu\u0308ller & <Co>\n KG\x00", "Mueller + Co KG"),
        ("Łukasz Çelik-D’Aragón", "Lukasz Celik-D'Aragon"),
        ("王 - 伟", "Kunde"),
        ("ü" * 70, "ue" * 35),
    ],
)
def test_text_is_in_the_sepa_character_set(name, written):
    root = valid("debit", [replace(ORDER, name=name, reference="Wärme § 5 € " * 20)])
    assert texts(root, "Nm") == ["Waerme + Soehne GmbH"] * 2 + [written]
    assert texts(root, "Ustrd") == [("Waerme 5 EUR " * 20)[:140]]


def test_ids():
    assert all(map(is_sepa_id, ["M-1", "2023/17 (a)", "x" * 35]))
    assert not any(map(is_sepa_id, ["", "x" * 36, "Müller", "M_1", "/1", "1/", "1//2", " 1", "1\n", "٣"]))


@pytest.mark.parametrize(
    ("orders", "changes", "remedy"),
    [
        ([], {}, "at least one"),
        ([ORDER], {"creditor_id": None}, "Set creditor_id"),
        ([ORDER], {"bic": "BYLA"}, "Set bic"),
        ([ORDER], {"bic": None, "iban": "DE00999999990000202051"}, "Set bic"),
        ([replace(ORDER, mandate_date=None)], {}, "mandate_date"),
        ([replace(ORDER, mandate_id="Mü")], {}, "mandate id 'Mü'"),
        ([replace(ORDER, amount=0)], {}, "not 0.00"),
        ([replace(ORDER, iban="4711")], {}, "no IBAN"),
        ([ORDER, replace(ORDER, on=TODAY)], {}, "several days"),
    ],
)
def test_what_a_bank_would_refuse_is_not_written(orders, changes, remedy):
    with pytest.raises(HeatbillError, match=re.escape(remedy)):
        sepa_file("debit", supplier(**changes), "MSG-1", TODAY, orders)
