"""What reminders and statements say."""

from datetime import date
from typing import get_args, get_type_hints

import pytest

from invoices.girocode import girocode_modules, girocode_payload
from schemas.letters import OPENING, AccountStatement, Item, Movement
from tests.invoices.made_up import SUPPLIER, D
from tests.invoices.made_up_letters import drawn, plain_pages, reminder, said
from tests.invoices.reading import dark_modules, pages_of

DAY = date(2023, 1, 10)


@pytest.mark.parametrize(("level", "title"), [(1, "Zahlungserinnerung"), (2, "Mahnung"), (3, "Letzte Mahnung")])
def test_each_level_has_its_title_and_no_threat(level, title):
    text = said(reminder(level=level))
    assert f"{title} Offene Beträge" in text
    assert "Einstellung" not in text


def test_a_reminder_shows_how_its_total_comes_about():
    text = said(reminder())
    assert "Rechnung 2022-000007 01.12.2022 1.000,00 €" in text
    assert "(darin 0,41 € Umsatzsteuer) 2,56 €" in text
    assert "01.01.–16.01.2023 1.000,00 € × 6,62 % × 16/365 Tage 2,9019 €" in text
    assert "6,29 € abzüglich früher berechneter Zinsen −2,00 € Neu berechnete Verzugszinsen 4,29 €" in text
    assert "Zu zahlen 1.011,41 €" in text


def test_only_the_statutory_rate_cites_the_statute():
    assert "5 Prozentpunkte über dem jeweiligen Basiszinssatz (§ 288 BGB)" in said(reminder())
    assert "BGB" not in said(reminder(points_over_base=None))


def test_the_girocode_carries_the_total_and_the_contract():
    rows = girocode_modules(girocode_payload(SUPPLIER, D("1011.41"), "Vertrag K-1001"))
    dark = {(y, x) for y, row in enumerate(rows) for x, module in enumerate(row) if module}
    assert dark_modules(pages_of(drawn(reminder()))[0]) == dark


def test_a_draft_is_marked_and_has_no_girocode():
    pdf = drawn(reminder(), draft=True)
    assert all("ENTWURF" in page for page in plain_pages(pdf))
    assert not dark_modules(pages_of(pdf)[0])


def test_the_threat_is_on_page_one_however_many_items_there_are():
    first = plain_pages(drawn(reminder(level=3, threatens=True, items=reminder().items * 40)))[0]
    assert "zwei Wochen nach Zugang" in first
    assert "außer Verhältnis" in first
    assert "§ 33 Abs. 3 AVBFernwärmeV" in first


def test_a_statement_explains_its_balance():
    movements = (Movement(DAY, "payment", "", D("-107.00"), D("-107.00")),)
    items = (Item("instalment", "", DAY, D("20.00")),)
    text = said(AccountStatement(movements, D("-107.00"), items, D("107.00"), D(0), D("20.00")))
    assert "Saldo zu Ihren Gunsten 107,00 €" in text
    assert "107,00 € an gezahlten Abschlägen" in text
    assert "10.01.2023 Ihre Zahlung −107,00 € −107,00 €" in text
    assert "im Saldo nicht enthalten" in text


def test_every_kind_of_movement_and_claim_has_a_german_name():
    moved, claimed = (get_args(get_type_hints(record)["kind"]) for record in (Movement, Item))
    movements = tuple(Movement(DAY, kind, "", D(1), D(1)) for kind in moved)
    items = (*(Item(kind, "", DAY, D(1)) for kind in claimed), Item("invoice", OPENING, DAY, D(1)))
    text = said(AccountStatement(movements, D(1), items, D(0), D(0), D(0)))
    assert [kind for kind in (*moved, *claimed) if kind in text] == []
    assert text.count("Saldovortrag") == 2


def test_an_empty_account_says_so():
    assert "noch nichts gebucht" in said(AccountStatement((), D(0), (), D(0), D(0), D(0)))
