"""The examples of docs/prices.md, billed from the page's own TOML."""

import re
from decimal import Decimal as D

import pytest

from tests.pricing.tariffs import HEAD, ROOT, book_of, decimals, price_on

PAGE = (ROOT / "docs/prices.md").read_text("utf-8")
YEAR, AUTUMN = "2021-01-01", "2021-10-01"


def section(heading):
    return PAGE.split(f"# {heading}\n")[1].split("\n##")[0]


def block(heading, language="toml"):
    return re.search(f"```{language}\n(.*?)```", section(heading), re.DOTALL)[1]


def test_the_clause(books):
    books.write("indices.csv", block("A clause", "csv"))
    [tier] = price_on(
        book_of(books, block("A clause").replace("components.arbeitspreis", "components.heat")), "2022-01-01"
    ).tiers
    assert [tier.net, tier.derivation.fuel_share] == decimals("90.40 76.9")


# For each contract: its start, its kWh, its other columns, and its lines. The page shows the arithmetic.
SHAPES = {
    "A flat price for the first kW": [(YEAR, 0, {"capacity_kw": 14}, "400 120"), (YEAR, 0, {"capacity_kw": 6}, "400")],
    "Zones by yearly consumption": [(YEAR, 15000, {}, "1000 400"), (AUTUMN, 5000, {}, "360 112")],
    "Bands by yearly consumption": [(AUTUMN, 3600, {}, "360"), (AUTUMN, 3601, {}, "288.08")],
    "A price for each m², flat or l/h": [(YEAR, 0, {"area_m2": 85.5}, "359.10")],
    "A base price in some months only": [(YEAR, 0, {}, "200 150")],
    "A discount": [
        (YEAR, 10000, {"member": 1}, "1000 300 -50"),
        (YEAR, 10000, {"member": 0}, "1000 300"),
        (YEAR, 10000, {}, "1000 300"),
    ],
}


@pytest.mark.parametrize("heading", SHAPES)
def test_a_shape(books, heading):
    books.tariff("fhw", HEAD + block(heading))
    for number, (start, kwh, columns, _) in enumerate(SHAPES[heading]):
        books.contract(f"C-{number}", start=start, **columns)
        books.readings(f"P-{number}", f"M-{number}", {start: 0, "2021-12-31": kwh})
    lines = books.preview(2021, "2022-01-17").lines
    for number, (*_, nets) in enumerate(SHAPES[heading]):
        assert lines.filter(contract_id=f"C-{number}")["net"].to_list() == decimals(nets)
        assert all(f"{abs(net):,.2f}" in section(heading) for net in decimals(nets))


def test_hot_water(books):
    books.tariff("fhw", HEAD + block("Hot water by the m³"))
    books.contract()
    books.readings({YEAR: 0, "2021-12-31": 10000})
    books.readings("P-1", "W-1", {YEAR: 100, "2021-12-31": 132}, medium="water", unit="m3")
    run = books.preview(2021, "2022-01-17")
    assert run.lines.select("net", "vat_rate").rows() == [(1000, 19), (304, 7)]
    assert run.invoices.select("kwh", "vat").rows() == [(10000, 190 + D("21.28"))]
