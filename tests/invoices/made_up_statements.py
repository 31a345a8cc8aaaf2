"""Made-up disclosures and consumption. They describe no real network."""

from dataclasses import replace
from datetime import date

from schemas.consumption import MonthlyUse
from schemas.disclosure import Comparison, Disclosure, Emission, Levy, StatutoryStatements, Weather
from schemas.invoice import Sender
from tests.invoices.made_up import CUSTOMER, SUPPLIER, D

FACTS = Disclosure.model_validate(
    {
        "from": date(2022, 1, 1),
        "energy_mix": {"Erdgas": D(70), "Holz": D(30)},
        "technologies": {"Heizkessel": D(100)},
        "renewable_percent": D(30),
        "co2_g_per_kwh": D(180),
        "primary_energy_factor": D("0.70"),
        "levies": {"Energiesteuer": D("0.50")},
        "fuel_co2_kg_per_kwh": D("0.200"),
        "fuel_kwh_per_kwh": D("0.8"),
        "averages": {"consumer": {"kwh": D(15000)}, "shop": {"label": "Läden", "kwh_per_kw": D(1400)}},
    }
)
# 12,000 × 3,300 ÷ 3,000 = 13,200, and 14,000 × 3,300 ÷ 3,500 = 13,200.
ADJUSTED = Comparison(D(12000), D(14000), Weather(D(3000), D(3500), D(3300)), D(13200), D(13200), D(15000), "Wohnhaus")
PLAIN = replace(ADJUSTED, weather=None, adjusted_kwh=None, adjusted_before_kwh=None)
ALONE = replace(PLAIN, before_kwh=None, average_kwh=None, category=None)
# 12,000 kWh × 0.8 × 0.2 = 1,920 kg, at 30 €/t 57.60, and 7 % VAT.
EMISSION = Emission(
    date(2023, 1, 1),
    date(2023, 12, 31),
    D(12000),
    D(9600),
    D("0.200"),
    D(1920),
    D(30),
    D("57.60"),
    D(7),
    D("4.03"),
    D("61.63"),
)
FULL = StatutoryStatements(
    FACTS, ADJUSTED, D(2160), (Levy("Energiesteuer", D("0.50"), D("60.00")),), (EMISSION,), D(1920), D(9600), D("61.63")
)
BARE = StatutoryStatements(Disclosure(), ALONE, None, (), (), D(0), D(0), None)


def monthly_use(**changes):
    firsts = [date(2022 + month // 12, month % 12 + 1, 1) for month in range(2, 15)]
    months = tuple((first, D(1000 + 10 * index)) for index, first in enumerate(firsts))
    comparison = Comparison(D(1120), D(1000), Weather(D(400), D(500), D(450)), D(1260), D(900), D(1950), "Wohnhaus")
    days = date(2023, 4, 5), date(2023, 3, 1), date(2023, 3, 31)
    return replace(MonthlyUse(Sender(SUPPLIER), CUSTOMER, *days, comparison, months, D("127.93")), **changes)
