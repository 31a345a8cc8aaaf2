"""The monthly consumption information."""

from dataclasses import replace

import pytest

from invoices.consumption_pdf import render_consumption
from schemas.invoice import Sender
from schemas.supplier import Letterhead
from tests.invoices.made_up import CUSTOMER, SUPPLIER, D
from tests.invoices.made_up_statements import ALONE, monthly_use
from tests.invoices.reading import texts_of


def page(use):
    [only] = texts_of(render_consumption(use))
    return only.replace("\u00a0", " ")


@pytest.mark.parametrize(
    "statement",
    [
        "Verbrauchsinformation März 2023",
        "vom 01.03.2023 bis 31.03.2023 haben Sie 1.120 kWh",
        "127,93 €",
        "Dies ist keine Rechnung.",
        "1.000 März 2022 1.010 Apr. 2022",
        "1.110 Feb. 2023 1.120 März 2023",
        "1.260 kWh bereinigt Gleicher Zeitraum im Vorjahr 900 kWh bereinigt Durchschnittskunde (Wohnhaus) 1.950 kWh",
    ],
)
def test_a_month(statement):
    assert statement in page(monthly_use())


def test_a_first_month_without_a_price():
    *earlier, last = monthly_use().months
    printed = page(monthly_use(months=(*((first, None) for first, _ in earlier), last), comparison=ALONE, gross=None))
    assert "– Feb. 2023 1.120 März 2023" in printed
    assert "kein Messwert" in printed
    assert "€" not in printed


def test_long_names_and_large_figures_stay_on_one_page():
    long = "Wohnungsbaugenossenschaft Musterstadt und Umgebung " * 2
    use = monthly_use()
    crowded = monthly_use(
        sender=Sender(SUPPLIER.model_copy(update={"name": long, "letterhead": Letterhead(footer=(long,) * 4)})),
        customer=replace(CUSTOMER, name=long, supply_address=long, buyer_reference=long),
        months=((use.months[0][0], None), *((first, D(12_345_678)) for first, _ in use.months[1:])),
        comparison=replace(use.comparison, category=long),
    )
    assert "12.345.678 März 2023" in page(crowded)
