"""A year in the Quierschied sample, and the means to damage books and to read the files back."""

import csv
import sqlite3
from collections import Counter
from contextlib import closing
from decimal import Decimal

import openpyxl

import billing
from tests.exchange.statements import Entry, camt

D = Decimal
TODAY = "2023-04-03"
WHOLE = "2022-01-01..2023-03-31"
SUPPLIER_IBAN, BAKERY_IBAN = "DE02120300000000202051", "DE89370400440532013000"
# The debit of Friday, 10 June comes back, and is dunned 21 days later: 1,500.00 × 7.5 % × 21 / 365.
BANK_FEE, DUNNING_FEE, INTEREST = D("3.00"), D("2.56"), D("6.47")


def quierschied(folder):
    """Q-01 pays 340.00 a month by the payments file, and Q-02 1,500.00 by direct debit. Returns all invoices."""
    billing.init(folder, sample="quierschied")
    contracts = folder / "contracts.csv"
    header, *rows = contracts.read_text("utf-8").splitlines()
    rows = [row + (f",{BAKERY_IBAN},M-02,2021-12-01,150000" if row.startswith("Q-02") else ",,,,") for row in rows]
    contracts.write_text("\n".join([f"{header},iban,mandate_id,mandate_date,expected_kwh", *rows, ""]), "utf-8")
    (folder / "changes.csv").write_text(
        "contract_id,from,field,value\nQ-01,2022-01-01,instalment,340\nQ-02,2022-01-01,instalment,1500\n"
    )
    with (folder / "supplier.toml").open("a") as settings:
        # The tariff's dunning fee includes VAT.
        settings.write("\n[datev.accounts]\ndunning_fees_19 = 8401\n")
    billing.instalments(folder, 2022, date="2022-01-05", contracts=["Q-01", "Q-02"], documents=False)

    def debits(*months):
        for month in months:
            [order] = billing.collect(folder, date=f"2022-{month:02}-07").orders.to_dicts()
            yield Entry(f"2022-{month:02}-10", 150_000, iban=BAKERY_IBAN, end_to_end_id=order["end_to_end_id"])

    def statement(day, *entries):
        file = folder.parent / f"{day}.xml"
        file.write_bytes(camt(entries, account=SUPPLIER_IBAN))
        billing.bank(folder, [file], date=day)

    spring = list(debits(2, 3, 4, 5, 6))
    returned = Entry("2022-06-15", -150_300, iban=BAKERY_IBAN, end_to_end_id=spring[-1].end_to_end_id, returned=True)
    statement("2022-06-30", *spring, returned)
    billing.dun(folder, date="2022-07-01", documents=False)
    made_good = int((1500 + BANK_FEE + DUNNING_FEE + INTEREST) * 100)
    statement("2022-07-05", Entry("2022-07-04", made_good, "Mahnung Q-02", iban=BAKERY_IBAN))
    statement("2022-12-31", *debits(7, 8, 9, 10, 11, 12), Entry("2022-12-20", 5000, "Danke", "Unbekannt"))
    issued = billing.bill(folder, 2022, date="2023-01-16", documents=False).invoices
    edit(folder / "readings.csv", "148250", "147250")
    corrected = billing.correct(folder, date="2023-02-01", documents=False).invoices
    return [*issued.to_dicts(), *corrected.to_dicts()]


def edit(file, old, new):
    text = file.read_text("utf-8")
    assert text.count(old) == 1
    file.write_text(text.replace(old, new), "utf-8")


def tamper(folder, statement):
    """Change one row of the ledger behind its triggers."""
    with closing(sqlite3.connect(folder / "ledger.sqlite")) as ledger, ledger:
        triggers = ledger.execute("SELECT name, sql FROM sqlite_master WHERE type = 'trigger'").fetchall()
        for name, _ in triggers:
            ledger.execute(f"DROP TRIGGER {name}")
        assert ledger.execute(statement).rowcount == 1
        for _, sql in triggers:
            ledger.execute(sql)


def summary(result, section):
    return dict(result.summary.filter(section=section).select("term", "value").iter_rows())


def sheet(workbook, name):
    """Its rows by the titles of their columns; the last is the total, if there is one."""
    titles, *rows = openpyxl.load_workbook(workbook, data_only=True)[name].iter_rows(min_row=5, values_only=True)
    rows = ([D(str(cell)) if isinstance(cell, int | float) else cell for cell in row] for row in rows)
    return [dict(zip(titles, row, strict=True)) for row in rows]


def batch_sums(files, by="Gegenkonto (ohne BU-Schlüssel)"):
    """What the DATEV batches debit to the customers, by account."""
    sums = Counter()
    for file in (file for file in files if file.name.startswith("EXTF")):
        for row in csv.DictReader(file.read_text("cp1252").splitlines()[1:], delimiter=";"):
            amount = D(row["Umsatz (ohne Soll/Haben-Kz)"].replace(",", "."))
            sums[int(row[by])] += amount if row["Soll/Haben-Kennzeichen"] == "S" else -amount
    return dict(sums)
