"""Hot water, flat zones, yearly tiers, counted prices and discounts on the invoice."""

import pytest

from invoices.invoice_pdf import render_invoice
from invoices.line_wording import line_sum
from tests.invoices.made_up import OCT_1, SEP_30, D, instalments, invoice, line, meter
from tests.invoices.reading import texts_of


def text(made):
    return " ".join(texts_of(render_invoice(made)))


@pytest.mark.parametrize(
    ("item", "expected"),
    [
        (line("water", "35.5", "9.80", "EUR/m3", "347.90"), "35,5 m³ × 9,80 €/m³"),
        (line("time", 1, "400", "EUR/kW/year", "400.00", flat=True, year_days=365), "400,00 €/Jahr × 1 Jahr"),
        (
            line("time", 1, "0.45", "EUR/month", "459.00", multiplier=D(85), per="area", per_label="m²"),
            "85 m² × 0,45 €/Monat × 12 Monate",
        ),
        (line("energy", 1000, "-0.50", "ct/kWh", "-5.00"), "1.000 kWh × (−0,50 ct/kWh)"),
        (line("surcharge", "400.00", "-5", "%", "-20.00"), "−5 % von 400,00 €"),
        (line("surcharge", "400.00", "-5", "%", "20.00"), "−(−5 % von 400,00 €)"),
    ],
)
def test_a_line_is_a_sum_for_a_calculator(item, expected):
    assert line_sum(item).replace("\u00a0", " ") == expected


def test_water_and_heat_are_split_by_their_own_shares():
    lines = (
        line("water", 273, "1.00", "EUR/m3", "273.00", last=SEP_30, share=D("74.7945")),
        line("water", 92, "1.00", "EUR/m3", "92.00", first=OCT_1, share=D("25.2055")),
        line("energy", 7680, "10.00", "ct/kWh", "768.00", last=SEP_30, share=D(64)),
        line("energy", 4320, "10.00", "ct/kWh", "432.00", first=OCT_1, share=D(36)),
    )
    whole = text(invoice(lines, meters=(meter(0, 12000), meter(0, 365, meter_id="W-1", unit="m3", water=True))))
    assert "Wärmeverbrauch insgesamt 12.000 kWh W-1 Warmwasser" in whole
    assert "365 m³ × 74,7945 % ÷ 100 % ≈ 273 m³" in whole
    assert "12.000 kWh × 64 % ÷ 100 % ≈ 7.680 kWh" in whole
    assert "365 kWh" not in whole


def test_a_yearly_zone_gives_the_share_that_scales_its_limit():
    zone = {"tier": "zone", "tier_by": "yearly_kwh", "up_to": D(10000)}
    whole = text(invoice([line("energy", 3600, "10.00", "ct/kWh", "360.00", first=OCT_1, share=D(36), **zone)]))
    assert "Zone bis 10.000 kWh/Jahr" in whole
    assert "Grenzen der Zonen: 36 %" in whole
    assert "gelten für ein ganzes Jahr" in whole


def test_a_credit_that_went_to_other_claims():
    whole = text(invoice(deductions=instalments("150.00"), settled="-130.77"))
    assert "mit anderen Forderungen verrechneten Guthabens 130,77 €" in whole
    assert "Sie müssen nichts zahlen. Ihr Guthaben ist ausgezahlt oder mit anderen Forderungen" in whole
