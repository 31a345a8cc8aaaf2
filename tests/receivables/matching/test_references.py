import polars as pl
import pytest

from billing.receivables.matching.payer import Directory

IDS = ["C-1", "C-2", "C-12", "Q-1", "7", "17", "18", "2021", "4711", "100234", "121594", "202102"]
INVOICES = {"2022-000001": "C-1", "2022-000002": "C-2", "2022-000017": "C-12"}


@pytest.fixture(scope="module")
def directory():
    contracts = pl.DataFrame({"contract": range(len(IDS)), "contract_id": IDS})
    terms = contracts.select(
        "contract_id",
        name=pl.col.contract_id.replace_strict({"C-1": "Erika Mustermann", "C-2": "Jürgen Weiß"}, default="Jemand"),
        iban=pl.col.contract_id.replace_strict(
            {"C-1": "OWN1", "C-12": "OWN12", "17": "BOTH", "18": "BOTH"}, default=None
        ),
        mandate_id=pl.col.contract_id.replace_strict({"C-2": "MAND-0815", "C-12": "17"}, default=None),
    )
    invoices = pl.DataFrame({"number": list(INVOICES), "contract_id": list(INVOICES.values())})
    payers = pl.DataFrame({"iban": ["USED"], "contract_id": ["C-2"]})
    owing = {121594: set(INVOICES.values()), 11054: {"C-1"}}
    return Directory(terms, invoices.with_columns(balance=121594), payers, lambda amount: owing.get(amount, set()))


def identify(directory, reference, **fields):
    blank = dict.fromkeys(("end_to_end_id", "mandate_id", "iban", "counterparty"), "")
    return directory.identify(blank | {"reference": reference, "amount": 5000} | fields)


@pytest.mark.parametrize(
    ("reference", "contract"),
    [
        *((text, "C-1") for text in ("C-1", "Abschlag c-1", "Vertrag C- 1", "VERTRAG C1", "Ver trag C 1")),
        *((text, "C-1") for text in ("AbschlagVertragC-1Februar", "Vertrag C-1 2.3.2021", "Vertrag C-1 25,00 EUR")),
        *((text, "C-1") for text in ("2022-000001", "Rechnung 2022-00 0001", "RE2022-000001", "2022 000001")),
        *(
            (text, "C-1")
            for text in ("Waerme2022-000001danke", "Rg.-Nr. 2022/000001", "Rechnung 2022-000001 Vertrag C-1")
        ),
        ("Vertrag C-12", "C-12"),
        ("Rechnung 2022-0000 17", "C-12"),
        ("Mandat 17", "C-12"),
        ("MAND-0815", "C-2"),
        ("Vertrag 17", "17"),
        ("Kd.-Nr.: 4711 Abschlag 2021", "4711"),
        ("Vertragsnummer7", "7"),
        ("Waerme 100234", "100234"),
        ("Vertrag 100 234", "100234"),
        ("Vertrag 202102", "202102"),
        ("Vertrag C-1 1.215,94", "C-1"),
    ],
)
def test_a_reference_that_is_certain(directory, reference, contract):
    assert identify(directory, reference).contract_id == contract


@pytest.mark.parametrize(
    "reference",
    [
        *("", "Vertrag C-1 2", "Vertrag C-123", "Vertrag 171", "Vertrag 1 7 und 18", "2022-0000011"),
        *("Abschlag 2021", "Lindenweg 17", "Abschlag Q1", "Haus C 2", "Abschlag 202102", "Abschlag 2021-02"),
        *("Betrag 1.215,94", "Rechnung 4711", "Rechnung 100234", "Mietvertrag 4711", "100 234"),
        *("Vertrag C-1 und C-2", "Vertrag 17 und 18", "Verträge 17, 18", "Rechnung 2022-000001 Vertrag C-2"),
        "2022-000001 2022-000002",
    ],
)
def test_a_reference_that_is_not(directory, reference):
    assert identify(directory, reference).contract_id is None


@pytest.mark.parametrize(
    ("reference", "fields", "contract"),
    [
        ("Danke", {"iban": "OWN1"}, "C-1"),
        ("Vertrag C-1 2", {"iban": "OWN12"}, "C-12"),
        ("Vertrag C-2", {"iban": "OWN1"}, None),
        ("Vertrag C-1 und C-2", {"iban": "OWN1"}, None),
        ("Rechnung 2022-000002 Vertrag C-2", {"iban": "OWN1"}, "C-2"),
        ("Rechnung 2022-000002", {"iban": "OWN1", "amount": 121594}, "C-2"),
        ("Abschlag", {"iban": "BOTH"}, None),
        ("Abschlag 18", {"iban": "BOTH"}, "18"),
        ("", {"mandate_id": "mand-0815"}, "C-2"),
        ("", {"end_to_end_id": "2022-000002"}, "C-2"),
        ("Abschlag", {"iban": "USED", "counterparty": "WEISS, PETRA"}, "C-2"),
        ("Heizkosten Meier", {"iban": "USED", "counterparty": "Jobcenter"}, None),
        ("Vertrag C-1", {"iban": "USED", "counterparty": "Jobcenter"}, "C-1"),
    ],
)
def test_the_payers_account_and_mandate(directory, reference, fields, contract):
    assert identify(directory, reference, **fields).contract_id == contract


def test_a_name_or_an_amount_only_suggests(directory):
    for fields in ({"counterparty": "MUSTERMANN, ERIKA"}, {"amount": 11054}):
        found = identify(directory, "Danke", **fields)
        assert (found.contract_id, directory.suggestions({"amount": 5000} | fields, found)) == (None, ["C-1"])


def test_invoice_numbers_that_a_bank_has_glued(directory):
    assert identify(directory, "2022-0000012022-000002").invoices == ["2022-000001", "2022-000002"]
