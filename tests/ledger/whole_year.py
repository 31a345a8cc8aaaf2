"""A year through every command that touches the ledger, which leaves a row in each of its tables."""

import dataclasses

import polars as pl

import billing
from tests.folder import FHW, Books

AWKWARD = 'O\'Neil, "Söhne" \\N 100% %s %(a)s :b \\'
NOTE = f"{AWKWARD}\n\\.\nNULL\r\n\t€;"
IBAN = "DE89370400440532013000"
TERMS = """
[fees]
dunning = { label = "Mahnkosten", amount = 3.50, vat = "none" }
kopie = { label = 'Kopie, "100%" \\', amount = 2.56, vat = "included" }

[disclosure]
fuel_co2_kg_per_kwh = 0.201
fuel_kwh_per_kwh = 1.114
"""
STATEMENT = f'''\
Buchungstag;Betrag;Name Zahlungsbeteiligter;IBAN;Verwendungszweck
05.02.2024;100,00;Erika Mustermann;;2024-000002
06.02.2024;7,00;"{AWKWARD.replace('"', '""')}";{IBAN};"was
auch, immer"
07.02.2024;1,00;;;
'''


def _books(folder):
    books = Books(folder)
    books.settings('[datev]\nchart = "SKR04"\nconsultant = 29098\nclient = 55003')
    books.tariff("fhw", FHW + TERMS)
    shared = {"start": "2023-01-01", "expected_kwh": 10_000}
    books.contract("C-1", **shared, iban=IBAN, mandate_id="M-1", mandate_date="2022-12-01", email="e@example.org")
    books.contract("C-2", **shared, name=AWKWARD, street="NULL", city="\\.", remote="true")
    books.contract("C-3'%", **shared, iban=IBAN)
    for point in ("P-1", "P-2", "P-3'%"):
        books.readings(point, f"M{point}", {"2022-12-31": 0, "2023-11-30": 9000, "2023-12-31": 10_000})
    books.payment("2023-06-01", 500, "C-1", reference=NOTE)
    books.payment("2023-06-01", 2000, "C-3'%", reference="")
    books.payment("2024-01-20", 11, "C-3'%", purpose="instalment")
    books.write("bank/februar.csv", STATEMENT)
    return books


def whole_year(site):
    """Returns what each command answered, less the paths."""
    books, answers = _books(site.folder), []

    def run(command, *args, **options):
        answer = command(site.folder, *args, db=site.db, **options)
        parts = vars(answer).values() if dataclasses.is_dataclass(answer) else [answer]
        answers.extend((command.__name__, part.rows()) for part in parts if isinstance(part, pl.DataFrame))
        answers.extend((command.__name__, part) for part in parts if isinstance(part, str))
        return answer

    quiet = {"documents": False}
    run(billing.preview, 2023, date="2024-01-15", **quiet)
    run(billing.bill, 2023, date="2024-01-15", plan=True, **quiet)
    run(billing.instalments, 2024, percent=10, since="2024-04-01", date="2024-01-25", **quiet)
    [debits] = run(billing.collect, until="2024-02-15", date="2024-01-26").out.glob("*.xml")
    run(billing.withdraw, debits.name, date="2024-01-27")
    run(billing.accounts, date="2024-01-27", **quiet)
    books.remove("payments", amount=11)
    run(billing.reverse_payment, "C-3'%", date="2024-01-28")
    run(billing.pay_out, "C-3'%", amount=5, date="2024-01-29")
    run(billing.refund, date="2024-01-30")
    run(billing.bank, site.folder / "bank" / "februar.csv", date="2024-02-08")
    run(billing.assign, 2, "C-2", date="2024-02-09")
    run(billing.block, "C-1", NOTE)
    run(billing.dun, date="2024-03-15", **quiet)
    run(billing.charge, "C-2", "kopie", date="2024-03-16", **quiet)
    run(billing.cancel, "2024-000004", NOTE, date="2024-03-17", **quiet)
    books.replace("readings", {"supply_point": "P-1", "value": 10_000}, value=9900)
    run(billing.correct, date="2024-03-18", **quiet)
    successor = billing.Successor("C-9", "Max Nachmieter")
    run(billing.move_out, "C-3'%", on="2024-03-31", reading=14_000, successor=successor, date="2024-04-02", **quiet)
    run(billing.write_off, "C-2", NOTE, amount=10, date="2024-04-03")
    run(billing.accounts, date="2024-04-04", **quiet)
    run(billing.datev, 2024, date="2024-04-05")
    run(billing.reconcile, 2023, date="2024-04-05")
    run(billing.consumption, "2023-12", date="2024-04-05", **quiet)
    run(billing.simulate, 2023, tariffs={"fhw": site.folder / "tariffs" / "fhw.toml"})
    run(billing.check)
    run(billing.explain, "2024-000002")
    answers.append(("reprint", run(billing.reprint, "2024-000002").read_bytes()))
    assert run(billing.verify).faults.rows() == []
    return answers
