"""The first page of a reconciliation: the totals of its tables."""

import datetime
from decimal import Decimal

import polars as pl

from billing.receivables.equations import MOVEMENTS
from billing.receivables.positions import AGES
from billing.wording.message import Message
from schemas.books import Books
from schemas.findings import as_findings, joined
from schemas.numbers import rounded
from schemas.problems import Problem

# Section, term, value and unit.
Total = tuple[Message, Message, Decimal, str]
_SCHEMA = {"section": pl.String(), "term": pl.String(), "value": pl.Decimal(38, 2), "unit": pl.String()}
_KWH_PER_MWH = 1000

_ENERGY = (
    "metered",
    "estimated",
    "billed",
    "billed_by_earlier_system",
    "vacant",
    "held",
    "not_yet_billed",
    "difference",
)
_CAUSES = ("consumption", "price", "vat", "rounding", "missing")


def _total(values: pl.Series) -> Decimal:
    return Decimal(str(values.sum()))


def summary_of(tables: dict[str, pl.DataFrame], network: list[Total], compared: pl.DataFrame | None) -> pl.DataFrame:
    """One row for each total: its `section`, `term`, `value` and `unit`."""

    def totals(table: str, *columns: str, unit: str = "EUR") -> list[Total]:
        return [_row(table, column, tables[table][column], unit) for column in columns]

    def difference(equation: str) -> Total:
        return _row(equation, "difference", tables["differences"].filter(equation=equation)["difference"])

    rows = [
        *totals("energy", *_ENERGY, unit="kWh"),
        *network,
        *totals("revenue", "net_ending_in_period", "net_dated_in_period"),
        _row("revenue", "vat", tables["bookings"].filter(kind="invoice")["vat"]),
        difference("revenue"),
        *totals("receivables", "opening", *MOVEMENTS, "closing", "difference"),
        _row("payments", "unmatched", tables["unmatched"].filter(currency="EUR")["amount"]),
        difference("payments"),
        *totals("ages", *AGES),
        *totals("credits", "credit", "advances"),
        *totals("accrual", "kwh", unit="kWh"),
        *totals("accrual", "net", "vat"),
    ]
    if compared is not None:
        rows += [_row("against", cause, compared.filter(cause=cause)["difference"]) for cause in _CAUSES]
    cells = [(section.stored, term.stored, rounded(value, 2), unit) for section, term, value, unit in rows]
    return pl.DataFrame(cells, schema=_SCHEMA, orient="row")


def _row(section: str, term: str, values: pl.Series, unit: str = "EUR") -> Total:
    return Message(f"finance_summary.{section}"), Message(f"finance_summary.{section}_{term}"), _total(values), unit


def network_rows(
    books: Books, day: datetime.date, energy: pl.DataFrame, feed_mwh: Decimal | None, *, whole_year: bool
) -> tuple[list[Total], pl.DataFrame]:
    """The totals of the network's heat loss, and a warning if more was metered than fed in."""
    if feed_mwh is None:
        return _published(books, day) if whole_year else [], joined([])
    fed, metered = feed_mwh * _KWH_PER_MWH, _total(energy["metered"])
    terms = (
        Message("finance_summary.network_fed"),
        Message("finance_summary.network_metered"),
        Message("finance_summary.network_lost"),
    )
    message = Message("reconcile.metered_above_feed_in", metered=metered, fed=feed_mwh)
    warnings = [Problem("warning", message, Message("reconcile.check_feed_in"))] if metered > fed else []
    return _loss(Message("finance_summary.network"), terms, fed, metered), as_findings(warnings)


def _published(books: Books, day: datetime.date) -> list[Total]:
    """The loss that the price sheets publish. It is a whole network's in some year, so our meters play no part."""
    networks: dict[tuple[Decimal, Decimal], str] = {}
    for key, tariff in sorted(books.tariffs.items()):
        stated = tariff.disclosure_on(day)
        if stated.network_feed_mwh and stated.network_delivery_mwh is not None:
            networks.setdefault((stated.network_feed_mwh, stated.network_delivery_mwh), key)
    return [
        row
        for (fed, delivered), key in networks.items()
        for row in _loss(
            Message("finance_summary.published"),
            (
                Message("finance_summary.published_fed", tariff=key),
                Message("finance_summary.published_delivered"),
                Message("finance_summary.published_lost"),
            ),
            fed * _KWH_PER_MWH,
            delivered * _KWH_PER_MWH,
        )
    ]


def _loss(section: Message, terms: tuple[Message, Message, Message], fed: Decimal, delivered: Decimal) -> list[Total]:
    values = (fed, delivered, fed - delivered)
    rows = [(section, term, value, "kWh") for term, value in zip(terms, values, strict=True)]
    return [*rows, (section, Message("finance_summary.network_loss_share"), (fed - delivered) * 100 / fed, "%")]
