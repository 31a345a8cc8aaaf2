"""Statements and orders as these tests use them. Expected sums are read from the ledger's own tables."""

import billing
from tests.exchange.statements import camt
from tests.folder import FHW
from tests.receivables.stories import FEES, ledger, plan

IBANS = {"C-1": "DE02120300000000202051", "C-2": "DE02500105170137075030", "C-12": "DE02100500000054540402"}
NAMES = {"C-1": "Erika Mustermann", "C-2": "Jürgen Weiß", "C-12": "Ayşe Demir"}
STRANGER = "DE02300209000106531065"
PART = 11054  # an eleventh of 1,215.94, due on each 10th from February
YEAR = 121594


def customers(books, *ids, mandates=False):
    """Each uses 10,000 kWh in 2021."""
    books.tariff("fhw", FHW + FEES)
    for id in ids or IBANS:
        mandate = {"mandate_id": f"MAND-{id[2:]}", "mandate_date": "2020-12-01"} if mandates else {}
        books.contract(id, name=NAMES[id], iban=IBANS[id], expected_kwh=10_000, **mandate)
        books.readings(f"P{id[1:]}", f"M{id[1:]}", {"2020-12-31": 0, "2021-12-31": 10_000})


def planned(books, *ids):
    customers(books, *ids, mandates=True)
    plan(books, 2021, "2021-01-05")


def saved(books, content):
    folder = books.folder.parent / "statements"
    folder.mkdir(exist_ok=True)
    path = folder / f"statement-{len(list(folder.iterdir())) + 1}"
    path.write_bytes(content if isinstance(content, bytes) else camt(content))
    return path


def read(books, *contents, date="2022-06-30", **options):
    """Each is a file's bytes, or the entries of a camt.053."""
    return billing.bank(books.folder, [saved(books, each) for each in contents], date=date, **options)


def statuses(result):
    return result.transactions["status"].to_list()


def paid(books):
    """Cents by contract."""
    return {
        id: cents for id, cents in ledger(books, "SELECT contract_id, sum(amount) FROM payment GROUP BY 1") if cents
    }


def fees(books):
    return ledger(books, "SELECT total(amount) FROM entry WHERE kind = 'bank_fee'")[0][0]


def collect(books, date, **options):
    return billing.collect(books.folder, date=date, **options)


def cents(orders):
    return [int(amount * 100) for amount in orders.orders["amount"]]
