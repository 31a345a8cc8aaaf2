"""A surcharge is one line for each tariff and VAT rate. Each has a bit, by its place in its tariff."""

import polars as pl

from schemas.frames import divide, wide
from schemas.numbers import MICRO
from schemas.tariff import Tariff


def surcharge_bits(tariffs: dict[str, Tariff]) -> pl.Expr:
    """The bits of the surcharges that a stretch's contract is subject to."""
    bits = pl.zeros(pl.len(), pl.Int32)
    for key, tariff in tariffs.items():
        for bit, surcharge in enumerate(tariff.surcharges.values()):
            applies = pl.col.tariff == key
            if surcharge.metering:
                applies &= pl.col.metering == surcharge.metering
            if surcharge.only_if:
                applies &= pl.col(surcharge.only_if).fill_null(0) != 0
            bits += applies.cast(pl.Int32) * (1 << bit)
    return bits


def _surcharged_items(items: pl.DataFrame, tariffs: dict[str, Tariff]) -> pl.DataFrame:
    """A row for each component's `item` and each `surcharge` item that is taken of it, with its `bit`."""
    item_of = {(tariff, name): item for item, tariff, name in items.select("item", "tariff", "component").iter_rows()}
    rows = [
        (item_of[key, component], item_of[key, name], 1 << bit)
        for key, tariff in tariffs.items()
        for bit, (name, surcharge) in enumerate(tariff.surcharges.items())
        for component in set(surcharge.components or tariff.components)
    ]
    return pl.DataFrame(rows, schema={"item": pl.UInt32, "surcharge": pl.UInt32, "bit": pl.Int32}, orient="row")


def surcharges_on_items(items: pl.DataFrame, tariffs: dict[str, Tariff]) -> pl.DataFrame:
    """A row for each component's `item`, with the bits of the `surcharges` that are taken of it."""
    return _surcharged_items(items, tariffs).group_by("item").agg(surcharges=pl.col.bit.sum())


def surcharge_lines(lines: pl.DataFrame, items: pl.DataFrame, tariffs: dict[str, Tariff]) -> pl.DataFrame:
    """A row a line, whose `quantity` is the euros that it is taken of."""
    return (
        lines.filter(pl.col.surcharges != 0)
        .join(_surcharged_items(items, tariffs), on="item")
        .filter(pl.col.surcharges & pl.col.bit != 0)
        .group_by("piece", "vat_rate", item="surcharge")
        .agg(pl.col.first_day.min(), pl.col.last_day.max(), base=pl.col.net.sum())
        .join(items.select("item", price="percent"), on="item")
        .with_columns(quantity=pl.col.base * (MICRO // 100), net=divide(wide("base") * pl.col.price, 100 * MICRO))
        .drop("base")
        .sort("piece", "item", "first_day", "vat_rate")
    )
