"""Makes `books/` and `reported.json`: a made-up supplier that the release b14ac42 keeps for 2022 and 2023.

    git worktree add ../release b14ac42
    PYTHONPATH=../release .venv/bin/python tests/released/make_books.py

The script imports nothing from `tests`, since that name is the release's own folder while it runs.
"""

import json
import re
import shutil
import subprocess
import sys
import tempfile
from contextlib import chdir
from decimal import Decimal
from pathlib import Path

from pypdf import PdfReader

import billing

RELEASE = "b14ac42"
HERE = Path(__file__).resolve().parent
REMOVAL_DAY, LAST_DAY = "2023-10-14", "2024-01-31"
DAYS = ("2022-06-20", "2022-12-31", "2023-03-15", "2023-08-31", "2023-12-31", LAST_DAY)

README = """\
# Made-up books

The supplier, its prices, its customers and their payments are made up. The release b14ac42 kept these books from
January 2022 to 31 January 2024, by `../make_books.py`. `../reported.json` has what it said about them. Work on a copy.

| Contract | Pays by | Story |
|---|---|---|
| K-1 | direct debit | A debit comes back with the bank's fee. It is dunned with a fee and interest, and paid. |
| K-2 | direct debit | Her invoice for 2023 spreads a large credit over the first instalments of 2024. |
| K-3 | transfer | The invoice for 2022 is corrected. A transfer without a purpose is booked with `assign`. |
| K-4 | transfer | Stops paying, is dunned twice and moves out. Part of the debt is written off; the rest is open. |
| K-5 | transfer | Moves out and pays the final invoice. Then the contract's rows are removed from the files. |
| K-6 | transfer | A credit is spread over instalments of 2023, and used up. The invoice for 2023 is open. |

Both years were exported to DATEV. One bank entry still waits to be assigned. The folder `out` is not kept.
"""
SUPPLIER = """\
# A made-up supplier.
name = "Nahwärme Musterdorf eG"
street = "Am Heizwerk 1"
postcode = "12345"
city = "Musterdorf"
vat_id = "DE123456789"
email = "abrechnung@example.org"
phone = "+49 30 23125000"
iban = "DE02120300000000202051"
bic = "BYLADEM1001"
creditor_id = "DE98ZZZ09999999999"

[letterhead]
footer = ["Muster: Versorger und Kunden sind erfunden."]

[datev]
consultant = 29098
client = 55003
"""
TARIFF = """\
# Made-up prices.
name = "Wärme Basis"
valid_from = 2022-01-01

[components.arbeitspreis]
label = "Arbeitspreis"
unit = "ct/kWh"
prices = [{ from = 2022-01-01, net = 9.00 }, { from = 2023-01-01, net = 10.00 }]

[components.grundpreis]
label = "Grundpreis"
unit = "EUR/kW/year"
prices = [{ from = 2022-01-01, net = 20.00 }]

[fees]
dunning = { label = "Mahngebühr", amount = 3.50, vat = "none" }
zwischenablesung = { label = "Zwischenablesung", amount = 25.00 }
"""
CONTRACTS = """\
contract_id,supply_point,tariff,start,capacity_kw,name,street,postcode,city,expected_kwh,iban,mandate_id,mandate_date
K-1,P-1,basis,2022-01-01,10,Max Mustermann,Musterweg 1,12345,Musterdorf,10000,DE89370400440532013000,MAND-1,2021-12-01
K-2,P-2,basis,2022-01-01,15,Erika Musterfrau,Musterweg 2,12345,Musterdorf,20000,DE02500105170137075030,MAND-2,2021-12-01
K-3,P-3,basis,2022-01-01,12,Jürgen Beispiel,Musterweg 3,12345,Musterdorf,12000,,,
K-4,P-4,basis,2022-01-01,10,Otto Normal,Musterweg 4,12345,Musterdorf,9000,,,
K-5,P-5,basis,2022-01-01,8,Lieschen Muster,Musterweg 5,12345,Musterdorf,8000,,,
K-6,P-6,basis,2022-01-01,14,Ayşe Örnek,Musterweg 6,12345,Musterdorf,18000,,,
"""
STATEMENT = "Buchungstag;Betrag;Name Zahlungsbeteiligter;IBAN;Verwendungszweck;Kundenreferenz (End-to-End);Buchungstext"


def append(file, *rows):
    with file.open("a", encoding="utf-8", newline="") as stream:
        stream.writelines(f"{row}\n" for row in rows)


def read_meters(books, day, states):
    append(books / "readings.csv", *(f"P-{n},WMZ-{n},{day},{value}" for n, value in states.items()))


def pay(books, contract, day, amount, purpose):
    append(books / "payments.csv", f"{contract},{day},{amount},{purpose}")


def entry(day, amount, name, iban="", text="", end_to_end_id="", kind="Gutschrift"):
    """A row of a bank's CSV export."""
    german_day = ".".join(reversed(str(day).split("-")))
    return ";".join([german_day, str(amount).replace(".", ","), name, iban, text, end_to_end_id, kind])


def debited(order):
    parts = (order[column] for column in ("due", "amount", "name", "iban", "reference", "end_to_end_id"))
    return entry(*parts, kind="Lastschrifteinzug")


def book_statement(books, day, entries):
    file = books / "bank" / f"{day}.csv"
    append(file, STATEMENT, *entries)
    return billing.bank(books, [file], date=day)


def collect(books, year, month):
    """Order the month's debits, and book the statement that shows them. Returns the orders."""
    orders = billing.collect(books, date=f"{year}-{month:02}-07").orders.to_dicts()
    if orders:
        book_statement(books, f"{year}-{month:02}-14", map(debited, orders))
    return orders


def instalment(plans, contract):
    return plans.instalments.filter(contract_id=contract)["amount"][0]


def invoice(run, contract):
    return run.invoices.filter(contract_id=contract).row(-1, named=True)


def printed_set_off(pdf):
    """What the first page of an invoice says about its credit and the new instalments."""
    text = " ".join(PdfReader(pdf).pages[0].extract_text().split())
    return re.search("Ihr neuer Abschlag.*Lastschrift ab", text)[0]


def start(books):
    (books / "tariffs").mkdir(parents=True)
    (books / "bank").mkdir()
    for name, text in {
        "README.md": README,
        "supplier.toml": SUPPLIER,
        "tariffs/basis.toml": TARIFF,
        "contracts.csv": CONTRACTS,
        "readings.csv": "supply_point,meter_id,date,value\n",
        "payments.csv": "contract_id,date,amount,purpose\n",
    }.items():
        (books / name).write_text(text, "utf-8")
    read_meters(books, "2021-12-31", dict.fromkeys(range(1, 7), 0))


def first_year(books):
    plans = billing.instalments(books, 2022, date="2022-01-05")
    for month in range(2, 13):
        orders = collect(books, 2022, month)
        for contract in ("K-3", "K-4", "K-5", "K-6"):
            pay(books, contract, f"2022-{month:02}-10", instalment(plans, contract), "instalment")
        if month == 6:
            debit = orders[0]
            back = debit | {"due": "2022-06-17", "amount": -debit["amount"] - 3}
            book_statement(books, "2022-06-17", [debited(back).replace("Lastschrifteinzug", "Rücklastschrift")])
            [letter] = billing.dun(books, date="2022-06-27").dunning.to_dicts()
            paid = entry("2022-06-30", letter["total"], debit["name"], debit["iban"], "Mahnung Vertrag K-1")
            book_statement(books, "2022-06-30", [paid])
    read_meters(books, "2022-12-31", {1: 10_900, 2: 20_400, 3: 14_300, 4: 9_800, 5: 8_250, 6: 12_000})
    return billing.bill(books, 2022, date="2023-01-16", plan=True)


def second_year(books, bills):
    """Returns the run for 2023, and the accounts as they were while the files still had K-5."""
    billing.datev(books, 2022, date="2023-01-20")
    plans = billing.instalments(books, 2023, date="2023-01-20")
    for contract in ("K-3", "K-5"):
        pay(books, contract, "2023-02-01", invoice(bills, contract)["balance"], invoice(bills, contract)["number"])
    credit = -invoice(bills, "K-6")["balance"]

    for month in range(2, 13):
        collect(books, 2023, month)
        day = f"2023-{month:02}-10"
        if month <= 5:
            pay(books, "K-5", day, instalment(plans, "K-5"), "instalment")
        if month != 9:
            pay(books, "K-3", day, instalment(plans, "K-3"), "instalment")
        covered = min(credit, instalment(plans, "K-6"))
        credit -= covered
        if rest := instalment(plans, "K-6") - covered:
            pay(books, "K-6", day, rest, "instalment")

        if month == 2:
            billing.dun(books, date="2023-02-27")
        if month == 3:
            readings = books / "readings.csv"
            readings.write_text(readings.read_text("utf-8").replace(",14300", ",13400"), "utf-8")
            billing.correct(books, date="2023-03-20")
            billing.dun(books, date="2023-03-27")
        if month == 4:
            address = billing.Address("Beispielstraße 9", "54321", "Beispielstadt")
            billing.move_out(books, "K-4", on="2023-03-31", reading=14_100, forward_to=address, date="2023-04-17")
        if month == 6:
            final = invoice(billing.move_out(books, "K-5", on="2023-05-31", reading=13_150, date="2023-06-15"), "K-5")
            pay(books, "K-5", "2023-06-26", final["balance"], final["number"])
        if month == 9:
            transfer = entry("2023-09-15", instalment(plans, "K-3"), "H. Schwiegervater", text="Heizung September")
            [waiting] = book_statement(books, "2023-09-18", [transfer]).unmatched["id"]
            billing.assign(books, waiting, "K-3", purpose="instalment", date="2023-09-19")
        if month == 10:
            before_removal = accounts_on(books, REMOVAL_DAY)
            remove_rows(books, "K-5", "P-5")
        if month == 11:
            billing.write_off(books, "K-4", "Vergleich", amount=Decimal(400), date="2023-11-20")

    book_statement(books, "2023-12-20", [entry("2023-12-20", "50.00", "Unbekannt", text="Danke")])
    read_meters(books, "2023-12-31", {1: 22_300, 2: 35_000, 3: 27_100, 6: 24_900})
    bills = billing.bill(books, 2023, date="2024-01-15", plan=True)
    billing.datev(books, 2023, date="2024-01-22")
    billing.accounts(books, date=LAST_DAY)
    return bills, before_removal


def remove_rows(books, *ids):
    for file in books.glob("*.csv"):
        rows = file.read_text("utf-8").splitlines(keepends=True)
        file.write_text("".join(row for row in rows if not set(ids) & set(re.split("[,;]", row))), "utf-8")


def rows(frame, *columns):
    """The columns as sorted lines of text, which read well in JSON and in a failed test."""
    return sorted(" | ".join(map(str, row)) for row in frame.select(columns).rows())


def accounts_on(books, day):
    found = billing.accounts(books, date=day, dry_run=True, documents=False)
    return {
        "balances": rows(found.accounts, "contract_id", "balance", "overdue", "advances", "credit"),
        "open_items": rows(found.open_items, "contract_id", "claim", "kind", "due", "open", "level"),
    }


def third_year(books):
    """Go on through 2024 and bill it. Only the debits come in. Returns what was debited, dunned and billed."""
    debits, reminders = [], []
    for month in range(2, 7):
        debits += collect(books, 2024, month)
        reminders.extend(billing.dun(books, date=f"2024-{month:02}-26", documents=False).dunning["contract_id"])
    rest = billing.collect(books, date="2024-07-07", until="2024-12-31").orders.to_dicts()
    book_statement(books, "2024-12-31", map(debited, rest))
    read_meters(books, "2024-12-31", {1: 33_500, 2: 50_100, 3: 40_000, 6: 37_700})
    bills = billing.bill(books, 2024, date="2025-01-15", plan=True, documents=False)
    return {
        "debits": sorted(f"{each['contract_id']} | {each['claim']} | {each['amount']}" for each in debits + rest),
        "dunned": sorted(set(reminders)),
        "invoices": rows(bills.invoices, "number", "contract_id", "kwh", "net", "vat", "gross", "paid", "balance"),
        "held": rows(bills.held, "contract_id", "reason"),
    }


def require_the_release():
    checkout = Path(billing.__file__).parents[1]
    commit = subprocess.run(["git", "describe", "--always", "--dirty"], cwd=checkout, capture_output=True, text=True)
    if commit.stdout.strip() != RELEASE:
        sys.exit(f"`billing` comes from {checkout}, which is no clean checkout of {RELEASE}. Set PYTHONPATH to one.")


def main():
    require_the_release()
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        books = Path("books")
        start(books)
        bills, before_removal = second_year(books, first_year(books))
        printed = printed_set_off(bills.out / invoice(bills, "K-2")["file"])
        shutil.rmtree(HERE / "books", ignore_errors=True)
        shutil.copytree(books, HERE / "books", ignore=shutil.ignore_patterns("out"))
        audit = billing.verify(books)
        assert audit.faults.is_empty()
        reported = {
            "invoices": audit.invoices,
            "seal": audit.seal,
            "accounts": {day: accounts_on(books, day) for day in DAYS},
            "before_the_rows_of_K-5_were_removed": before_removal,
            "printed_for_K-2": printed,
            "third_year": third_year(books),
        }
    (HERE / "reported.json").write_text(json.dumps(reported, indent=2, ensure_ascii=False) + "\n", "utf-8")


if __name__ == "__main__":
    main()
