"""Seeded, made-up books of any size."""

import shutil
from datetime import date
from pathlib import Path

import polars as pl

from schemas.frames import euros, plus_days

YEAR = 2022
SUPPLIER = """
name = "Nahwärme Musterhausen GmbH"
street = "Am Heizwerk 1"
postcode = "12345"
city = "Musterhausen"
vat_id = "DE123456789"
iban = "DE02120300000000202051"
bic = "BYLADEM1001"
"""
TARIFFS = {
    "quarterly": """
name = "Made up: quarterly prices and meter bands"
valid_from = 2020-01-01

[components.arbeitspreis]
label = "Arbeitspreis"
unit = "ct/kWh"
prices = [
  { from = 2020-01-01, net = 9.43 },
  { from = 2022-04-01, net = 11.88 },
  { from = 2022-07-01, net = 14.262 },
  { from = 2022-10-01, net = 15.768 },
]

[components.messpreis]
label = "Messpreis"
unit = "EUR/month"
per = "meters"
prices = [
  { from = 2020-01-01, bands = [{ up_to = 25, net = 4.47 }, { up_to = 100, net = 12.27 }, { net = 15.34 }] },
  { from = 2022-04-01, bands = [{ up_to = 25, net = 4.48 }, { up_to = 100, net = 12.31 }, { net = 15.39 }] },
  { from = 2022-07-01, bands = [{ up_to = 25, net = 4.52 }, { up_to = 100, net = 12.41 }, { net = 15.52 }] },
  { from = 2022-10-01, bands = [{ up_to = 25, net = 4.61 }, { up_to = 100, net = 12.66 }, { net = 15.83 }] },
]

[surcharges.sekundaermessung]
label = "Zuschlag für Messung auf der Sekundärseite"
percent = 3
metering = "secondary"
""",
    "zones": """
name = "Made up: capacity zones and an emission price"
valid_from = 2020-01-01

[components.arbeitspreis]
label = "Arbeitspreis"
unit = "EUR/MWh"
prices = [{ from = 2020-01-01, net = 43.00 }]

[components.emissionspreis]
label = "Emissionspreis"
unit = "EUR/MWh"
prices = [{ from = 2020-01-01, net = 5.18 }]

[components.leistungspreis]
label = "Leistungspreis"
unit = "EUR/kW/year"
prices = [{ from = 2020-01-01, zones = [{ up_to = 25, net = 61.35 }, { up_to = 120, net = 48.10 }, { net = 33.95 }] }]
""",
}


def _dice(salt: int, sides: int) -> pl.Expr:
    """A seeded number below `sides` for each supply point."""
    mixed = (pl.col.point.cast(pl.Int64) * 2_654_435_761 + salt * 40_503) % 2_147_483_647
    return (mixed * mixed % 2_147_483_629 * (salt * 2 + 48_271)) % 2_147_483_647 % sides


def _id(prefix: str, suffix: str = "") -> pl.Expr:
    return pl.lit(prefix) + pl.col.point.cast(pl.String).str.zfill(7) + suffix


def write_books(folder: Path, contracts: int, years: int = 1) -> Path:
    """Of a hundred supply points 4 change tenant, 3 get a new meter, 5 are read monthly, 5 are billed quarterly,
    2 have an agreed price and 2 are projected. Annual customers pay eleven instalments.
    Each further year has a reading at its end, and its instalments."""
    shutil.rmtree(folder, ignore_errors=True)
    (folder / "tariffs").mkdir(parents=True)
    (folder / "supplier.toml").write_text(SUPPLIER, "utf-8")
    for key, text in TARIFFS.items():
        (folder / "tariffs" / f"{key}.toml").write_text(text, "utf-8")
    opens, closes = pl.lit(date(YEAR - 1, 12, 31)), pl.lit(date(YEAR, 12, 31))
    movers = contracts // 26
    kind = _dice(1, 100)
    points = pl.select(point=pl.int_range(contracts - movers)).with_columns(
        supply_point=_id("P-"),
        meter_id=_id("M-"),
        moves=(pl.col.point % 25 == 0) & (pl.col.point < 25 * movers),
        kind=kind,
        capacity_kw=pl.when(_dice(2, 10) == 0).then(_dice(3, 400) + 20).otherwise(_dice(3, 25) + 8),
        event=(opens.to_physical() + _dice(4, 300) + 30).cast(pl.Int32).cast(pl.Date),
        first_value=_dice(5, 90_000),
    )
    points = points.with_columns(
        kind=pl.when("moves").then(99).otherwise("kind"), use=pl.col.capacity_kw * (_dice(6, 900) + 1100)
    )

    def tenants(rows: pl.DataFrame, suffix: str, start: pl.Expr, end: pl.Expr) -> pl.DataFrame:
        return rows.select(
            "point",
            "supply_point",
            "capacity_kw",
            pl.when(pl.col.kind.is_between(13, 14)).then(euros(_dice(7, 40) * 5 + 900)).alias("price.arbeitspreis"),
            contract_id=_id("C-", suffix),
            tariff=pl.when(_dice(8, 2) == 0).then(pl.lit("quarterly")).otherwise(pl.lit("zones")),
            start=start,
            end=end,
            cycle=pl.when(pl.col.kind.is_between(8, 12)).then(pl.lit("quarterly")).otherwise(pl.lit("annual")),
            metering=pl.when(_dice(9, 10) == 0).then(pl.lit("secondary")).otherwise(pl.lit("primary")),
            name=_id("Kundin Muster "),
            street=pl.format("Musterweg {}", _dice(10, 200) + 1),
            postcode=pl.lit("01234"),
            city=pl.lit("Musterhausen"),
        )

    everyone = pl.concat(
        [
            tenants(points, "-1", plus_days(opens, 1), pl.when("moves").then("event")),
            tenants(points.filter("moves"), "-2", plus_days("event", 1), pl.lit(None, pl.Date)),
        ]
    ).sort("contract_id")
    everyone.drop("point").write_csv(folder / "contracts.csv")

    def read(rows: pl.DataFrame, day: pl.Expr, meter: str = "") -> pl.DataFrame:
        elapsed = (day - opens).dt.total_days()
        return rows.select(
            "supply_point",
            meter_id=pl.col.meter_id + meter,
            date=day,
            value=pl.col.first_value + pl.col.use * elapsed // 365,
        )

    exchanged, late = pl.col.kind < 3, pl.col.kind.is_between(15, 16)
    monthly = points.filter(pl.col.kind.is_between(3, 7))
    readings = [
        read(points, opens),
        read(points.filter(pl.col.moves | exchanged), pl.col.event),
        read(points.filter(exchanged), pl.col.event, "-new"),
        read(points.filter(exchanged), closes, "-new"),
        read(points.filter(late), plus_days(closes, -15)),
        read(points.filter(~exchanged & ~late), closes),
        *(read(monthly, plus_days(pl.lit(date(YEAR, month, 1)), -1)) for month in range(2, 13)),
        *(
            read(points.filter(which), pl.lit(date(year, 12, 31)), meter)
            for year in range(YEAR + 1, YEAR + years)
            for which, meter in ((exchanged, "-new"), (~exchanged, ""))
        ),
    ]
    pl.concat(readings).sort("supply_point", "date").write_csv(folder / "readings.csv")

    due_days = pl.DataFrame(
        {"date": [date(YEAR + later, month, 10) for later in range(years) for month in range(2, 13)]}
    )
    (
        everyone.filter(pl.col.cycle == "annual")
        .join(due_days, how="cross", maintain_order="left_right")
        .filter(pl.col.date >= pl.col.start, (pl.col.date <= pl.col.end).fill_null(True))
        .select(
            "contract_id",
            "date",
            amount=euros(pl.col.capacity_kw * 1500 + _dice(11, 20) * 100),
            purpose=pl.lit("instalment"),
        )
        .write_csv(folder / "payments.csv")
    )
    return folder
