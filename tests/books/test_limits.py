"""Past a limit comes a refusal that states it. The large limits are lowered, so that the files stay small."""

from zipfile import ZIP_DEFLATED, ZipFile

import pytest

from billing.books import limits
from tests.books.saving import PAYMENTS, found, held, refusal, save_workbook

MANY = PAYMENTS + "C-1;1.1.21;5\n" * 200


@pytest.mark.parametrize(
    ("limit", "value", "said"), [("FILE_BYTES", 1000, "bytes; at most 1,000"), ("ROWS", 100, "200 rows; at most 100")]
)
def test_a_large_file(one, monkeypatch, limit, value, said):
    monkeypatch.setattr(limits, limit, value)
    one.write("payments.csv", MANY)
    assert (refusal(one).file, said in refusal(one).message) == ("payments.csv", True)


def test_the_limits_leave_room_for_ten_million_readings():
    assert limits.ROWS >= 10**7
    assert limits.FILE_BYTES >= 10**7 * 100


@pytest.mark.parametrize("name", ["payments.zip", "payments.xlsx"])
def test_what_unpacks_to_too_much(one, monkeypatch, name):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 1000)
    if name.endswith("zip"):
        with ZipFile(one.folder / name, "w", ZIP_DEFLATED) as archive:
            archive.writestr("payments.csv", MANY)
    else:
        save_workbook(one.folder / name, {"T": [["Vertrag", "Datum", "Betrag"]]})
    assert "bytes when unpacked" in refusal(one).message


def test_too_many_columns(one):
    one.write("payments.csv", PAYMENTS.strip() + ";x" * 1000 + "\n")
    assert "1,003 columns" in refusal(one).message


def test_a_long_cell_holds_its_contract_and_is_quoted_briefly(one):
    one.payment("2021-01-10", 5, purpose="x" * 1001)
    [(message,)] = found(one, "message")
    assert ("more than 1000 characters" in message, len(message) < 200, held(one)) == (True, True, ["C-1"])


@pytest.mark.parametrize(
    ("text", "said"),
    [("a = " + "[" * 5000 + "]" * 5000, "nesting"), ("a." * 50 + "a = 1", "nesting"), ("#" * (10**6 + 1), "bytes")],
    ids=["brackets", "dots", "size"],
)
def test_toml(one, text, said):
    one.write("law.toml", text)
    assert said in refusal(one).message
