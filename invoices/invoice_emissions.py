"""The statement of CO₂ and its cost (§ 3 CO2KostAufG)."""

from datetime import date

from invoices.disclosure_wording import NO_CO2_COST
from invoices.german import NBSP, as_given, euros, percent, price, quantity, short_period
from invoices.layout.blocks import Block, Column, Heading, KeepTogether, Paragraph, Row, Table
from schemas.disclosure import CO2_STATEMENT_FROM, Emission, StatutoryStatements

_TITLE = Heading(f"CO₂-Kosten nach §{NBSP}3 CO2KostAufG")
_COLUMNS = (
    Column("Zeitraum", 86),
    Column("Energiegehalt", 70, right=True),
    Column("Emissionsfaktor", 70, right=True),
    Column("CO₂-Menge", 60, right=True),
    Column("CO₂-Preis", 52, right=True),
    Column("Netto", 54, right=True),
    Column("USt.", 29, right=True),
    Column("Brutto", 54, right=True),
)
_REFUND = Paragraph(
    "Mieter, die ihre Wärme selbst beziehen, können sich vom Vermieter dessen Anteil an den CO₂-Kosten erstatten "
    f"lassen (§{NBSP}6 Abs.{NBSP}2, §{NBSP}8{NBSP}Abs.{NBSP}2 CO2KostAufG). "
    "Sie müssen das binnen zwölf Monaten ab dieser Abrechnung in Textform verlangen.",
    "note",
)


def emission_section(statements: StatutoryStatements, last_day: date) -> list[Block]:
    emissions = statements.emissions
    if not emissions:
        free = statements.facts.fuel_co2_kg_per_kwh == 0 and last_day >= CO2_STATEMENT_FROM
        return [KeepTogether([_TITLE, Paragraph(NO_CO2_COST, "note")])] if free else []
    rows = [_row(each) for each in emissions]
    if len(rows) > 1:
        cost = "–" if statements.co2_cost is None else euros(statements.co2_cost)
        fuel, emitted = quantity(statements.fuel_kwh, "kWh"), quantity(statements.emitted_kg, "kg")
        rows.append(Row(("Insgesamt", fuel, "", emitted, "", "", "", cost), "total"))
    rows[-1] = rows[-1]._replace(note=_calculation_note(emissions))
    return [KeepTogether([_TITLE, Table(_COLUMNS, rows), _REFUND])]


def _row(emission: Emission) -> Row:
    return Row(
        (
            short_period(emission.first_day, emission.last_day),
            quantity(emission.fuel_kwh, "kWh"),
            f"{as_given(emission.kg_per_kwh)}{NBSP}kg/kWh",
            quantity(emission.kg, "kg"),
            "unbekannt" if emission.euros_per_tonne is None else price(emission.euros_per_tonne, "EUR/t"),
            "–" if emission.net is None else euros(emission.net),
            percent(emission.vat_rate),
            "–" if emission.gross is None else euros(emission.gross),
        )
    )


def _calculation_note(emissions: tuple[Emission, ...]) -> str:
    heat = " + ".join(quantity(each.kwh, "kWh") for each in emissions)
    text = (
        f"Der Energiegehalt ist der des Brennstoffs für Ihre {heat} Wärme. "
        "Energiegehalt × Emissionsfaktor (heizwertbezogen) = CO₂-Menge; Menge in Tonnen × gesetzlich maßgeblicher "
        "CO₂-Preis = Netto. Diese Kosten kommen nicht zum Rechnungsbetrag hinzu."
    )
    if unknown := [short_period(each.first_day, each.last_day) for each in emissions if each.euros_per_tonne is None]:
        text += f" Für {', '.join(unknown)} liegt uns der CO₂-Preis nicht vor; die Kosten können wir nicht angeben."
    return text
