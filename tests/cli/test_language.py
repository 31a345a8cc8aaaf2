"""The terminal in German, and on consoles that lack some signs."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
import typer

import billing
from billing.cli import app
from tests.workflows.households import household, households

BILL = ("--period", 2021, "--date", "2022-01-10", "--no-documents")


def squeezed(outcome):
    return " ".join(outcome.output.split())


@pytest.mark.parametrize(
    ("before", "after", "variable"),
    [(["--lang", "de"], [], ""), ([], ["--lang=de"], ""), ([], [], "de"), (["--lang", "en"], ["--lang", "de"], "en")],
)
def test_a_summary_in_german(books, monkeypatch, before, after, variable):
    households(books, 2)
    monkeypatch.setenv("HEATBILL_LANG", variable)
    assert squeezed(books.command(*before, "bill", books.folder, *BILL, *after)) == (
        "Rechnungen 2 Wärme 20.000 kWh Netto 2.043,60 € USt. 388,28 € Brutto 2.431,88 € Zurückgestellt 0 "
        f"Die Dateien liegen in {books.folder / 'out' / '2021'}"
    )


def test_the_flag_overrides_the_environment_and_ends_with_the_command(books, monkeypatch):
    household(books)
    monkeypatch.setenv("HEATBILL_LANG", "de")
    assert squeezed(books.command("verify", books.folder, "--lang", "en")) == "The ledger is sound. Invoices: 0."
    assert squeezed(books.command("verify", books.folder)) == "Das Rechnungsbuch ist in Ordnung. Rechnungen: 0."


def test_every_command_takes_the_flag():
    commands = typer.main.get_command(app).commands
    assert [name for name, each in commands.items() if not any("--lang" in p.opts for p in each.params)] == []


@pytest.mark.parametrize("words", [("--lang", "fr", "schema"), ("schema", "--lang", "fr")])
def test_an_unknown_language_is_a_wrong_call(books, words):
    assert books.command(*words) == (2, "error: 'fr' is no language of heatbill. Choose one of: en, de.\n")


def test_an_error_in_german(books):
    outcome = books.command("move-out", books.folder, "C-1", "--successor", "C-2", "--lang", "de")
    assert outcome == (2, "Fehler: Ein Nachfolger braucht sowohl --successor als auch --successor-name.\n")


def test_reasons_dates_and_kinds_in_german(books):
    household(books, 1)
    household(books, 2, tariff="gone")
    assert "Zurückgestellt: C-2 (Tarif unbekannt): " in books.command("bill", books.folder, *BILL, "--lang=de").output
    statement = books.command("accounts", books.folder, "--contract", "C-1", *BILL[2:], "--lang=de")
    assert "Datum Vorgang Bezug Betrag Saldo 10.01.2022 Rechnung 2022-000001 1.215,94 1.215,94" in squeezed(statement)


def printed(encoding, *words):
    done = subprocess.run(
        [sys.executable, "-c", "from billing.cli import main; main()", *map(str, words)],
        cwd=Path(billing.__file__).parents[1],
        env=os.environ | {"PYTHONIOENCODING": encoding},
        capture_output=True,
        check=False,
    )
    return done.returncode, (done.stdout + done.stderr).decode(encoding)


@pytest.mark.parametrize(
    ("encoding", "spelled"), [("cp1252", "ä->×-2€é?"), ("ascii", "ae->x-2EURe?"), ("utf-8", "ä→×−₂€é中")]
)
def test_signs_that_the_console_lacks_are_spelled_out(books, encoding, spelled):
    household(books)
    books.bill(2021, "2022-01-10")
    books.payment("2022-01-11", "100.00", "ä→×−₂€é中")
    status, output = printed(encoding, "check", books.folder)
    assert (status, f"There is no contract '{spelled}'" in output) == (0, True)
    status, output = printed(encoding, "explain", books.folder, "2022-000001")
    assert (status, "1215.94" in output.replace(",", ""), "?" in output) == (0, True, False)
    status, output = printed(encoding, "schema", "--lang", "ä→×−₂€é中")
    assert (status, f"'{spelled}' is no language" in output) == (2, True)
