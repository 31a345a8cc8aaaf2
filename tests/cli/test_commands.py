"""What a person at the terminal, or a script, sees."""

import subprocess
import sys
from pathlib import Path

import pytest
from pypdf import PdfReader

import billing
from tests.workflows.households import household, households, shown


def run(books, command, *more):
    return books.command(command, books.folder, "--period", 2021, "--date", "2022-01-10", "--no-documents", *more)


def test_a_run_ends_with_its_summary(books):
    households(books, 2)
    status, output = run(books, "bill")
    # Twice 10,000 kWh, 1,021.80 and 194.14
    summary = "Invoices 2 Heat 20,000 kWh Net 2,043.60 € VAT 388.28 € Gross 2,431.88 € Held 0"
    assert (status, " ".join(output.split())) == (0, f"{summary} The files are in {books.folder / 'out' / '2021'}")


def test_a_held_contract_gives_status_3_and_is_named_literally(books):
    household(books, 1)
    household(books, "[/red]", tariff="gone")
    for status, output in (run(books, "preview"), run(books, "bill"), books.command("check", books.folder)):
        assert status == 3
        assert "C-[/red]" in output
        assert "gone" in output


def test_a_warning_leaves_the_status_at_0(books):
    household(books)
    books.payment("2021-03-10", "100.00", "C-9")
    for status, output in (run(books, "bill"), books.command("check", books.folder)):
        assert status == 0
        assert "payments.csv, row 2, column contract_id: There is no contract 'C-9'" in output


@pytest.mark.parametrize(
    ("more", "expected", "said"),
    [
        (["--period", "2021-13"], 2, "2021-13"),
        (["--period", "2021-06-30..2021-01-01"], 2, "2021-06-30"),
        (["--period", "0000"], 2, "0000"),
        (["--date", "10.01.2022"], 2, "like 2023-01-16"),
        (["--db", "ledger"], 2, "sqlite:///"),
        (["--fast"], 2, "fast"),
        (["--contract", "C-11"], 1, "Did you mean 'C-1'?"),
    ],
)
def test_a_wrong_call_says_why_and_books_nothing(books, more, expected, said):
    household(books)
    status, output = run(books, "bill", *more)
    assert status == expected
    assert said in output
    assert not (books.folder / "ledger.sqlite").exists()


def test_a_missing_folder_points_to_init(books, tmp_path):
    for status, output in (
        books.command("check", tmp_path / "none"),
        books.command("bill", tmp_path / "none", "--period", 2021),
    ):
        assert (status, "heatbill init" in output) == (1, True)
    assert not (tmp_path / "none").exists()


def test_nothing_is_issued_if_the_output_cannot_be_written(books):
    household(books)
    status, output = run(books, "bill", "--out", books.write("taken", "a file"))
    assert (status, "--out" in output) == (1, True)
    assert shown(books.bill(2021, "2022-01-10").invoices, "new") == ["True"]


def test_a_file_that_is_no_database_is_left_alone(books):
    household(books)
    ledger = books.write("ledger.sqlite", "my notes\n" * 100)
    for status, output in (run(books, "bill"), run(books, "preview"), books.command("check", books.folder)):
        assert (status, "backup" in output) == (1, True)
    assert ledger.read_text() == "my notes\n" * 100


def test_another_ledger_is_named_by_option_or_by_the_environment(books, tmp_path, monkeypatch):
    household(books)
    url = f"sqlite:///{tmp_path / 'other.sqlite'}"
    assert run(books, "bill", "--db", url).status == 0
    monkeypatch.setenv("HEATBILL_DB", url)
    assert "1 of them issued earlier" in run(books, "bill").output
    assert books.preview(2021, "2022-01-10").invoices.is_empty()
    assert not (books.folder / "ledger.sqlite").exists()


def test_a_contract_id_cannot_lead_a_document_out_of_its_folder(books):
    books.contract("../../1/2", supply_point="P-1")
    books.readings({"2021-01-01": 0, "2021-12-31": 10_000})
    result = books.bill(2021, "2022-01-10", documents=True)
    folders = sorted(path.parent for path in books.folder.parent.rglob("*.pdf"))
    assert folders == [result.out / "dispatch" / "2022-000001", result.out / "invoices"]


def test_a_run_large_enough_for_the_workers_gives_each_invoice_its_own_document(books, monkeypatch):
    monkeypatch.setattr("os.cpu_count", lambda: 2)
    households(books, 301)
    steps = []
    result = books.bill(2021, "2022-01-10", documents=True, progress=lambda *step: steps.append(step))
    files = [result.out / file for file in result.invoices["file"]]
    assert (len(files), sorted((result.out / "invoices").iterdir())) == (301, files)
    assert steps[-2:] == [("Writing documents", 301, 301), ("Readying the post", 301, 301)]
    for count in (1, 101, 301):
        text = PdfReader(files[count - 1]).pages[0].extract_text()
        assert [part for part in (f"2022-{count:06}", f"C-{count:03}", "1.215,94") if part not in text] == []


def python(*arguments):
    root = Path(billing.__file__).parents[1]
    return subprocess.run([sys.executable, *arguments], cwd=root, capture_output=True, text=True, check=False)


def test_help_loads_no_heavy_library():
    done = python("-X", "importtime", "-c", "from billing.cli import main; main()", "--help")
    loaded = {line.rsplit("|", 1)[-1].strip() for line in done.stderr.splitlines()}
    assert (done.returncode, "preview" in done.stdout, "typer" in loaded) == (0, True, True)
    assert loaded & {"polars", "sqlalchemy", "reportlab"} == set()


def test_a_broken_file_shows_no_traceback(books):
    (books.folder / "tariffs/fhw.toml").write_bytes('name = "Fernwärme"'.encode("cp1252"))
    done = python("-c", "from billing.cli import main; main()", "bill", str(books.folder), "--period", "2021")
    assert (done.returncode, done.stdout) == (1, "")
    assert done.stderr.startswith("fatal: tariffs/fhw.toml")
    assert "Traceback" not in done.stderr
