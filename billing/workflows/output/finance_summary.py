"""The first page of a reconciliation: the totals of its tables, in words."""

import datetime
from decimal import Decimal

import polars as pl

from schemas.books import Books
from schemas.findings import as_findings, joined
from schemas.numbers import rounded
from schemas.problems import Problem

# Section, term, value and unit.
Total = tuple[str, str, Decimal, str]
_SCHEMA = {"section": pl.String(), "term": pl.String(), "value": pl.Decimal(38, 2), "unit": pl.String()}
_KWH_PER_MWH = 1000

# A table's columns, and what the summary calls their totals.
_ENERGY = {
    "metered": "Metered",
    "estimated": "Of that, estimated",
    "billed": "Billed",
    "billed_by_earlier_system": "Billed by an earlier system",
    "vacant": "Vacant",
    "held": "Held",
    "not_yet_billed": "Not yet billed",
    "difference": "Difference",
}
_REVENUE = {
    "net_ending_in_period": "Net, invoices that end in the period",
    "net_dated_in_period": "Net, invoices dated in the period",
}
_RECEIVABLES = {
    "opening": "At the start",
    "brought_in": "Balances from an earlier system",
    "invoices": "Invoices less cancellations",
    "fees": "Dunning and bank fees",
    "interest": "Interest",
    "payments": "Payments less returned debits",
    "refunds": "Refunds",
    "write_offs": "Write-offs",
    "closing": "At the end",
    "difference": "Difference",
}
_AGES = {
    "not_due": "Not overdue",
    "days_1_30": "1 to 30 days overdue",
    "days_31_60": "31 to 60 days overdue",
    "days_61_90": "61 to 90 days overdue",
    "days_over_90": "Over 90 days overdue",
}
_CREDITS = {"credit": "Credits", "advances": "Instalments not yet deducted"}
_CAUSES = {
    "consumption": "consumption",
    "price": "price",
    "vat": "VAT",
    "rounding": "rounding",
    "missing": "missing invoices",
}


def _total(values: pl.Series) -> Decimal:
    return Decimal(str(values.sum()))


def summary_of(tables: dict[str, pl.DataFrame], network: list[Total], compared: pl.DataFrame | None) -> pl.DataFrame:
    def totals(section: str, table: str, terms: dict[str, str], unit: str = "EUR") -> list[Total]:
        return [(section, term, _total(tables[table][column]), unit) for column, term in terms.items()]

    def off(equation: str) -> Decimal:
        return _total(tables["differences"].filter(equation=equation)["difference"])

    rows = [
        *totals("Energy", "energy", _ENERGY, "kWh"),
        *network,
        *totals("Revenue", "revenue", _REVENUE),
        ("Revenue", "VAT on those", _total(tables["bookings"].filter(kind="invoice")["vat"]), "EUR"),
        ("Revenue", "Difference, totals to lines", off("revenue"), "EUR"),
        *totals("Receivables", "receivables", _RECEIVABLES),
        ("Payments", "Unmatched bank entries", _total(tables["unmatched"].filter(currency="EUR")["amount"]), "EUR"),
        ("Payments", "Difference, ledger to files and bank", off("payments"), "EUR"),
        *totals("Open items", "ages", _AGES),
        *totals("Customers' money", "credits", _CREDITS),
        *totals("Accrual", "accrual", {"kwh": "Delivered, not billed by the end"}, "kWh"),
        *totals("Accrual", "accrual", {"net": "Net", "vat": "VAT"}),
    ]
    if compared is not None:
        rows += [
            ("Other system", f"Ours less theirs, by {term}", _total(compared.filter(cause=cause)["difference"]), "EUR")
            for cause, term in _CAUSES.items()
        ]
    return pl.DataFrame([(s, t, rounded(v, 2), u) for s, t, v, u in rows], schema=_SCHEMA, orient="row")


def network_rows(
    books: Books, day: datetime.date, energy: pl.DataFrame, feed_mwh: Decimal | None, *, whole_year: bool
) -> tuple[list[Total], pl.DataFrame]:
    """The loss, and a warning if it cannot be right."""
    if feed_mwh is None:
        return _published(books, day) if whole_year else [], joined([])
    fed, metered = feed_mwh * _KWH_PER_MWH, _total(energy["metered"])
    terms = ("Fed in, as given with --feed-in", "Metered in these books", "Lost, or delivered outside these books")
    message = f"The meters counted {metered:,} kWh, which is more than the {feed_mwh} MWh fed in."
    doubt = Problem("warning", message, "Give --feed-in in MWh, for the same days and all networks in these books.")
    return _loss("Network", terms, fed, metered), as_findings([doubt] * (metered > fed))


def _published(books: Books, day: datetime.date) -> list[Total]:
    """A price sheet speaks of a whole network in some year, so its feed-in is never set against our meters."""
    networks: dict[tuple[Decimal, Decimal], str] = {}
    for key, tariff in sorted(books.tariffs.items()):
        stated = tariff.disclosure_on(day)
        if stated.network_feed_mwh and stated.network_delivery_mwh is not None:
            networks.setdefault((stated.network_feed_mwh, stated.network_delivery_mwh), key)
    return [
        row
        for (fed, delivered), key in networks.items()
        for row in _loss(
            "Whole network",
            (
                f"Fed in, as published in tariff {key}",
                "Delivered, as published",
                "Published loss, not from these books",
            ),
            fed * _KWH_PER_MWH,
            delivered * _KWH_PER_MWH,
        )
    ]


def _loss(section: str, terms: tuple[str, str, str], fed: Decimal, delivered: Decimal) -> list[Total]:
    values = (fed, delivered, fed - delivered)
    rows = [(section, term, value, "kWh") for term, value in zip(terms, values, strict=True)]
    return [*rows, (section, "As a share of what was fed in", (fed - delivered) * 100 / fed, "%")]
