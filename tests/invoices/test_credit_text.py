"""What documents say about credits, refunds and the earlier amounts in a final invoice."""

from dataclasses import replace

import pytest

from billing.wording.explanation import explanation
from invoices.invoice_pdf import render_invoice
from tests.invoices.made_up import CUSTOMER, D, charges, instalments, invoice
from tests.invoices.made_up_letters import DEBITED, change, due, plain_pages, plan, reminder, said
from tests.invoices.reading_xml import attached, values

# 1,650.00 − 1,519.23 leaves a credit of 130.77.
OVERPAID = instalments("150.00")
FIRST_COVERED = due(2, covered="107.00")


def first_page(**changes):
    return plain_pages(render_invoice(invoice(**changes)))[0]


def refunding(amount, *dues):
    return replace(plan(*dues), refund=D(amount))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (
            {"plan": refunding("23.77", FIRST_COVERED), "customer": DEBITED},
            "Davon verrechnen wir 107,00 € mit dem Abschlag zum 10.02.2023. "
            "Den Rest von 23,77 € erstatten wir auf Ihr Konto DE02",
        ),
        (
            {"plan": refunding("73.77", FIRST_COVERED)},
            "zu Ihren Gunsten sind es 180,77 €. Davon verrechnen wir 107,00 € mit dem Abschlag zum 10.02.2023. "
            "Den Rest von 73,77 € erstatten wir Ihnen",
        ),
        ({"plan": plan(due(2, "140.00", "130.77"))}, "den ganzen Betrag mit dem Abschlag zum 10.02.2023."),
        ({"plan": plan(due(2, covered="30.77"))}, "Wir verrechnen Ihr Guthaben mit offenen Abschlägen."),
        ({"refund": D("23.77")}, "Davon verrechnen wir 107,00 € mit Ihrem nächsten Abschlag"),
        ({"refund": D("23.77")}, "Bitte teilen Sie uns dafür Ihre Bankverbindung mit."),
        ({"refund": D("130.77")}, "130,77 € Wir erstatten Ihnen das Guthaben."),
        ({}, "mit der nächsten Rechnung. Was nicht verrechnet wird, erstatten wir Ihnen."),
        ({"old_rules": True}, "sofern wir es Ihnen nicht vorher auszahlen"),
    ],
)
def test_a_credit_is_split_into_what_is_set_off_and_what_is_refunded(changes, words):
    assert words in first_page(deductions=OVERPAID, **changes)


def test_a_credit_for_charges_is_set_off_like_any_other():
    made = replace(charges(), balance=D("-20.00"), payable=D("-20.00"))
    assert "Wir verrechnen Ihr Guthaben mit dem nächsten Abschlag" in plain_pages(render_invoice(made))[0]


def test_an_invoice_that_an_earlier_credit_settles_tells_the_refund_of_its_plan():
    assert "übriges Guthaben von 40,00 € erstatten" in first_page(settled="199.23", plan=refunding("40", FIRST_COVERED))


@pytest.mark.parametrize("settled", ["0.00", "199.23", "250.00"])
def test_an_invoice_that_announces_debits_of_instalments_names_the_mandate_once(settled):
    page = first_page(settled=settled, plan=plan(), customer=DEBITED)
    assert page.count("Mandatsreferenz M-77") == 1
    assert "Gläubiger-ID DE98ZZZ09999999999" in page.partition("Mandatsreferenz M-77")[2][:40]


@pytest.mark.parametrize(
    ("settled", "rows", "words"),
    [
        ("300.00", "früheren Guthabens −300,00 € Ihr Guthaben −100,77 €", "Guthaben von 300,00 € ist eingerechnet"),
        ("-50.00", "offener Beträge 50,00 € Noch zu zahlen 249,23 €", "bitte zahlen Sie sie nicht noch einmal"),
    ],
)
def test_a_final_invoice_says_what_it_takes_in_from_the_account(settled, rows, words):
    page = first_page(kind="final", settled=settled)
    assert rows in page
    assert words in page


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"settled": "-50.00"}, "Davon buchen wir 199,23 € am 06.02.2023 per SEPA-Lastschrift ab. Die übrigen 50,00 €"),
        ({"settled": "-150.00", "deductions": OVERPAID}, "19,23 € Das ist der Rest früherer offener Beträge"),
        ({"settled": "149.23", "replaces": "2022-000009"}, "Was aus dieser Rechnung offen ist, höchstens"),
    ],
)
def test_a_final_invoice_announces_no_debit_of_earlier_claims(changes, words):
    page = first_page(kind="final", customer=DEBITED, **changes)
    assert words in page
    assert "Sie müssen nichts überweisen" not in page


@pytest.mark.parametrize(("customer", "means"), [(CUSTOMER, "58"), (DEBITED, "1")])
def test_the_e_invoice_of_a_final_invoice_explains_the_earlier_claims(customer, means):
    xml = attached(render_invoice(invoice(kind="final", settled="-50.00", customer=customer)))
    assert values(xml, "SpecifiedTradeSettlementPaymentMeans/TypeCode") == [means]
    assert values(xml, "TotalPrepaidAmount") + values(xml, "DuePayableAmount") == ["1270.00", "249.23"]
    assert "zuzüglich früherer offener Beträge: 50,00 €" in " ".join(" ".join(values(xml, "Content")).split())


def test_a_final_invoice_by_the_old_rules_keeps_its_words():
    page = first_page(kind="final", settled="-50.00", customer=DEBITED, old_rules=True)
    assert "Wir buchen am 06.02.2023 ab 249,23 €" in page
    assert "verrechneten Guthabens 50,00 €" in page


def test_a_plan_letter_tells_the_refund():
    text = said(refunding("23.77", FIRST_COVERED), customer=DEBITED)
    assert "Ihr übriges Guthaben von 23,77 € erstatten wir auf Ihr Konto DE02" in text


def test_a_reopened_plan_speaks_of_no_new_amount():
    text = said(replace(change(due(2, before="107.00")), reopened=True))
    assert "erstattet oder zurückgebucht" in text
    assert "Ihr Abschlag am 10.02.2023 107,00 €" in text
    assert [word for word in ("Bisher", "Neu", "neue", "vereinbart") if word in text] == []


def test_a_reminder_names_the_credit_that_it_sets_off():
    assert "Guthaben von 40,00 € haben wir mit den fälligen Beträgen verrechnet" in said(reminder(set_off=D(40)))
    assert "Guthaben" not in said(reminder())


@pytest.mark.parametrize(
    ("changes", "step"),
    [
        ({"deductions": OVERPAID, "refund": D("23.77")}, "130.77 − 107.00 set against instalments = 23.77 to be"),
        ({"plan": refunding("23.77", FIRST_COVERED)}, "remaining credit of 23.77 is to be refunded"),
        ({"kind": "final", "settled": "-50.00"}, "balance + 50.00 owed on the account besides = 249.23"),
    ],
)
def test_the_explanation_follows_the_amount_to_its_end(changes, step):
    assert step in explanation(invoice(**changes), None, [])
