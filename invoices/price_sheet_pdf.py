"""The price sheet and price-change notice as a PDF."""

from invoices.german import day
from invoices.layout.letter import Letter, render_letter
from invoices.price_derivation import derivation_section
from invoices.price_sheet_prices import average_section, price_section, quotient_section
from invoices.price_sheet_terms import disclosure_section, fee_section, surcharge_section
from schemas.price_sheet import PriceSheet


def render_price_sheet(sheet: PriceSheet) -> bytes:
    """The price sheet as a PDF. The same sheet always gives the same bytes."""
    changed = any(each.previous_net not in (None, each.net) for each in sheet.prices)
    # An index that two clauses take from different months needs its value beside each formula.
    ambiguous = len({use.name for use in sheet.indices}) < len(sheet.indices)
    return render_letter(
        Letter(
            sender=sheet.sender,
            title="Preisblatt und Mitteilung der Preisänderung" if changed else "Preisblatt",
            subtitle=f"{sheet.tariff_name} · gültig ab {day(sheet.effective)}",
            dated=sheet.effective,
            running_head=f"Preisblatt ab {day(sheet.effective)} · {sheet.tariff_name}",
            blocks=[
                *price_section(sheet),
                *average_section(sheet.average),
                *quotient_section(sheet),
                *derivation_section(sheet.prices, with_indices=ambiguous),
                *surcharge_section(sheet),
                *fee_section(sheet),
                *disclosure_section(sheet),
            ],
        )
    )
