"""Made-up clauses, index values and price sheets."""

from dataclasses import replace

from schemas.invoice import Sender
from schemas.price_sheet import PriceSheet, SheetPrice
from schemas.prices import Derivation, IndexUse, IndexValue
from schemas.tariff import Disclosure
from tests.invoices.made_up import OCT_1, SUPPLIER, D


def index(name, label, value, base, quotient, *, provisional=False, **changes):
    values = (IndexValue("2022-Q2", D(value), provisional, "indices.csv, row 2"),)
    use = IndexUse(name, label, name.lower(), "2022-04", "2022-06", values, D(value), D(base), 2015, D(quotient), False)
    return replace(use, **changes)


GAS = index("G", "Erdgas", "150.5", "100.0", "1.5050", fuel=True)
WAGE = index("L", "Lohn", "110.0", "100.0", "1.1000")


def derivation(**changes):
    """7.50 × (0.5 × 1.505 + 0.5 × 1.1) = 9.76875, and gas gives 0.2525 of the 0.3025 by which the factor rose."""
    formula, others = "P0 * (0.5 * G / G0 + 0.5 * L / L0)", (("P0", D("7.50")),)
    made = Derivation(OCT_1, formula, (GAS, WAGE), others, None, "half_up", D("9.76875000"), D("83.5"), ())
    return replace(made, **changes)


def sheet_price(**changes):
    return replace(SheetPrice("work", "Arbeitspreis", "ct/kWh", D("9.77"), D("10.45"), D(7)), **changes)


def sheet(*prices, **changes):
    prices = prices or (sheet_price(),)
    return replace(
        PriceSheet(Sender(SUPPLIER), "Basis", OCT_1, prices, (), (), (), None, Disclosure(), None), **changes
    )
