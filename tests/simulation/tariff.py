"""A tariff so simple that the model works out every invoice itself.

Contracts last whole months, and meters are read whenever the VAT changes, so nothing is shared out.
"""

from collections import Counter
from datetime import date
from itertools import pairwise

from tests.simulation.units import DAY

CENTS_A_KWH, CENTS_A_MONTH, DUNNING_FEE, INTEREST_PERCENT = 10, 1000, 300, 6
DUE_DAY, FIRST_DUE_MONTH = 10, 2
VAT_CHANGES_AFTER = (date(2022, 9, 30), date(2024, 3, 31))
TOML = """\
name = "Fernwärme"
valid_from = 2020-01-01

[components.arbeit]
label = "Arbeitspreis"
unit = "ct/kWh"
prices = [{ from = 2020-01-01, net = 10.00 }]

[components.grund]
label = "Grundpreis"
unit = "EUR/month"
prices = [{ from = 2020-01-01, net = 10.00 }]

[fees.dunning]
label = "Mahngebühr"
amount = 3.00
vat = "none"

[dunning]
interest_percent = 6
"""


def vat_percent(day: date) -> int:
    return 7 if VAT_CHANGES_AFTER[0] < day <= VAT_CHANGES_AFTER[1] else 19


def gross_by_rate(readings: dict[date, int], first: date, last: date) -> dict[int, int]:
    cuts = [first - DAY, *(day for day in VAT_CHANGES_AFTER if first <= day < last), last]
    net: Counter[int] = Counter()
    for before, end in pairwise(cuts):
        months = (end.year - before.year) * 12 + end.month - before.month
        net[vat_percent(end)] += (readings[end] - readings[before]) * CENTS_A_KWH + months * CENTS_A_MONTH
    return {rate: amount + (amount * rate + 50) // 100 for rate, amount in net.items()}
