"""The longest sample invoices, made by the real commands."""

import billing
from tests.invoices.reading import texts_of


def test_a_year_with_quarterly_prices_instalments_and_a_plan_takes_four_pages(tmp_path):
    billing.init(tmp_path, sample="quierschied")
    with (tmp_path / "payments.csv").open("a", encoding="utf-8") as payments:
        payments.writelines(f"Q-01,2023-{month:02}-10,340.00,instalment\n" for month in range(2, 13))
    for year in (2022, 2023):
        run = billing.bill(tmp_path, year, date=f"{year + 1}-01-16", plan=True, contracts=["Q-01"])
        pages = texts_of((run.out / run.invoices["file"].item()).read_bytes())
        assert len(pages) == 4
    for part in ("(witterungsbereinigt)", "Durchschnittskunde", "Energiesteuer", "CO₂-Menge", "Streitbeilegung"):
        assert part in pages[-1]
