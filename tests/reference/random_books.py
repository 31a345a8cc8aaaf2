"""Seeded random books, and a run to make on them."""

import csv
from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from pathlib import Path

from tests.reference.days import DAY, NEVER, Span
from tests.reference.dice import Dice
from tests.reference.pieces import period_span
from tests.reference.random_readings import RandomMeters, Row
from tests.reference.random_tariffs import SOUND_TARIFFS, random_tariffs

SUPPLIER = """name = "Nahwärme Musterhausen GmbH"
street = "Am Heizwerk 1"
postcode = "12345"
city = "Musterhausen"
vat_id = "DE123456789"
iban = "DE02120300000000202051"
"""
ADDRESS = {"name": "Erika Mustermann", "street": "Musterweg 1", "postcode": "01234", "city": "Musterhausen"}
WEIGHTINGS = {
    "degree days": '"degree_days"',
    "days": '"days"',
    "own shares": "[16.5, 14, 12.5, 8.5, 5, 2.5, 2, 2, 4, 8, 11, 14.25]",
    "no summer": "[180, 160, 130, 80, 30, 0, 0, 0, 30, 90, 130, 170]",
}
CAPACITIES = [Decimal(kw) for kw in ("8", "10", "10.2", "12.5", "20", "25", "49.5", "50", "75.4", "120", "350")]
FLOWS = [Decimal(flow) for flow in ("0.6", "2.5", "2.51", "6", "15")]
CYCLES = ["annual", "annual", "annual", "quarterly", "monthly"]
FAULTS = [
    "unknown tariff",
    "expired tariff",
    "overlap",
    "above the bands",
    "no flow",
    "never read",
    "read too late",
    "falls",
    "conflict",
    "implausible",
    "gap",
    "meter missing",
]


@dataclass
class RandomBooks:
    period: str
    today: date
    estimate: bool
    files: dict[str, str]
    tables: dict[str, list[Row]] = field(default_factory=lambda: defaultdict(list))
    features: dict[str, set[str]] = field(default_factory=dict)
    """What each contract was made to show."""

    def write(self, folder: Path, *, shuffle: int | None = None) -> Path:
        """Write the books, with the rows of each table in the order of the seed `shuffle`."""
        (folder / "tariffs").mkdir(parents=True)
        for name, text in self.files.items():
            (folder / name).write_text(text, encoding="utf-8")
        for table, rows in self.tables.items():
            if rows:
                with (folder / f"{table}.csv").open("w", encoding="utf-8", newline="") as file:
                    writer = csv.DictWriter(file, list(dict.fromkeys(column for row in rows for column in row)))
                    writer.writeheader()
                    writer.writerows(rows if shuffle is None else Dice(shuffle).sample(rows, len(rows)))
        return folder


def random_books(seed: int, supply_points: int = 40, *, faults: bool = True) -> RandomBooks:
    dice = Dice(seed)
    # Year and settings take turns, so that a few seeds in a row cover them all.
    year = 2020 + seed % 5
    first = dice.day(Span(date(year, 1, 1), date(year, 12, 31)))
    periods = {
        "year": str(year),
        "quarter": f"{year}-Q{dice.randint(1, 4)}",
        "range": f"{first}..{dice.day(Span(first, first + 500 * DAY))}",
        "month": f"{year}-{dice.randint(1, 12):02}",
    }
    kind = ("year", "quarter", "year", "range", "year", "month", "range")[seed % 7]
    weighting = list(WEIGHTINGS)[seed % 4]
    vat_method = "period_end" if seed % 3 == 2 else "split"
    year_starts = dice.choice([1, 1, 7, 10, dice.randint(1, 12)])
    asked = period_span(periods[kind], year_starts)

    settings = f'year_starts = {year_starts}\nweighting = {WEIGHTINGS[weighting]}\nvat_method = "{vat_method}"\n'
    tariffs = random_tariffs(dice, Span(asked.first - 400 * DAY, asked.last + 30 * DAY))
    books = RandomBooks(
        period=periods[kind],
        today=asked.last + dice.days(1, 60),
        estimate=dice.chance(0.5),
        files={f"tariffs/{name}.toml": text for name, text in tariffs.items()}
        | {"supplier.toml": f"{SUPPLIER}\n[billing]\n{settings}payment_days = {dice.randint(14, 30)}\n"},
    )
    for number in range(supply_points):
        if faults and dice.chance(0.15):
            _add_faulty_point(books, dice, f"P{number:03}", asked)
        else:
            own_start = dice.randint(1, 12) if dice.chance(0.15) else None
            _add_point(books, dice, f"P{number:03}", period_span(books.period, own_start or year_starts), own_start)
    for features in books.features.values():
        features |= {f"period {kind}", f"weighting {weighting}", f"vat_method {vat_method}"}
    return books


def _add_point(books: RandomBooks, dice: Dice, point: str, asked: Span, year_starts: int | None) -> None:
    near = Span(asked.first - 60 * DAY, asked.last)
    tenancies = _tenancies(dice, near)
    capacity = dice.randrange(len(CAPACITIES))
    # Sizes near each other, so that no tenant's use is implausible for another.
    capacities = CAPACITIES[capacity : capacity + 4]
    contracts = [
        _add_contract(books, dice, f"{point}-{number}", point, runs, capacities, near, year_starts)
        for number, runs in enumerate(tenancies)
    ]

    opening = tenancies[0].first - dice.choice([0, 0, 1, 1, 20]) * DAY
    closing = min(tenancies[-1].last, asked.last) + dice.choice([0] * 8 + [1, 1, 9, 70, -1, -18, -31, -32, -150]) * DAY
    read = Span(opening, max(opening, closing))
    handovers = [day for runs in tenancies for day in runs if read.covers(day) and dice.chance(0.5)]
    days = {*read, *handovers, *dice.some_days(read, 4), *dice.some_days(read.overlap(near) or read, 3)}

    meters = RandomMeters(dice, point, capacities[0], asked)
    meters.add_chain(sorted(days))
    if read.days > 90 and dice.chance(0.2):
        _add_second_meter(books, dice, meters, contracts, read)
    books.tables["readings"] += meters.readings
    books.tables["meters"] += meters.meters
    for contract, before in zip(contracts, [None, *tenancies], strict=False):
        features = books.features[contract["contract_id"]]
        features |= meters.features
        if before:
            features.add("handover" if before.last + DAY == contract["start"] else "vacancy")


def _tenancies(dice: Dice, near: Span) -> list[Span]:
    start = dice.day(near if dice.chance(0.2) else Span(near.first - 700 * DAY, near.first))
    tenancies = []
    while start <= near.last and dice.chance(0.35):
        tenancies.append(Span(start, dice.day(Span(max(start, near.first), near.last))))
        if dice.chance(0.25):
            return tenancies
        start = tenancies[-1].last + dice.choice([DAY, DAY, dice.days(2, 70)])
    return [*tenancies, Span(start, NEVER)]


def _add_contract(
    books: RandomBooks,
    dice: Dice,
    key: str,
    point: str,
    runs: Span,
    capacities: list[Decimal],
    near: Span,
    year_starts: int | None,
) -> Row:
    terms = {
        "tariff": lambda: dice.choice(SOUND_TARIFFS),
        "capacity_kw": lambda: dice.choice(capacities),
        "flow_m3h": lambda: dice.choice(FLOWS),
        "cycle": lambda: dice.choice(CYCLES),
        "metering": lambda: dice.choice(["primary", "primary", "secondary"]),
        "price.energy": lambda: dice.decimal(1, 12, 3),
        "price.base": lambda: dice.decimal(1, 70, 2),
        "price.station": lambda: dice.decimal(5, 40, 2),
    }
    row = {"contract_id": key, "supply_point": point, "start": runs.first, "year_starts": year_starts} | ADDRESS
    row |= {column: draw() for column, draw in terms.items() if not column.startswith("price.") or dice.chance(0.12)}
    features = books.features[key] = {row["tariff"], row["cycle"], row["metering"]}
    features |= {column for column in row if column.startswith("price.")}
    if year_starts:
        features.add("own year_starts")
    if dice.chance(0.8):
        row["expected_kwh"] = dice.randint(1, int(capacities[0] * 2000))
    if runs.last != NEVER:
        if dice.chance(0.2):
            _add_change(books, key, runs.last, "end", runs.last)
        else:
            row["end"] = runs.last

    lately = runs.overlap(near) or Span(runs.first, runs.first)
    if dice.chance(0.12):
        row["billed_until"] = dice.day(lately)
        features.add("billed_until")
    if dice.chance(0.5):
        for day in dice.some_days(Span(lately.first + DAY, lately.last), 4):
            column = dice.choice([*terms, "tariff", "capacity_kw"])
            _add_change(books, key, day, column, terms[column]())

    loosely = Span(lately.first - 20 * DAY, lately.last + 50 * DAY)
    for day in dice.some_days(loosely, 6):
        purpose = dice.choice(["instalment", None])
        payment = {"contract_id": key, "date": day, "amount": dice.decimal(20, 400, 2), "purpose": purpose}
        books.tables["payments"] += [payment] * dice.choice([1] * 9 + [2])
    if dice.chance(0.35):
        for day in dice.some_days(loosely, 3):
            fee = dice.choice(["added", "included", "untaxed", "open"])
            amount = dice.decimal(1, 5000, 2) if fee == "open" else None
            books.tables["charges"].append({"contract_id": key, "date": day, "fee": fee, "amount": amount})
    books.tables["contracts"].append(row)
    return row


def _add_change(books: RandomBooks, key: str, day: date, column: str, value: object) -> None:
    books.tables["changes"].append({"contract_id": key, "from": day, "field": column, "value": value})
    books.features[key].add(f"change of {column}")


def _add_second_meter(books: RandomBooks, dice: Dice, meters: RandomMeters, contracts: list[Row], read: Span) -> None:
    """Beside the first: throughout, or put in or taken out on the way, when the contracts' `meters` follows."""
    # A meter that starts or stops next to an exchange or in a pause could be taken for part of it.
    own_days = defaultdict(list)
    for row in meters.readings:
        own_days[row["meter_id"]].append(row["date"])
    first_meter = Span(read.first, max(next(iter(own_days.values()))))
    last_meter = Span(min(list(own_days.values())[-1]), read.last)
    story, serves = dice.choice(["throughout", "throughout", "put in", "taken out"]), read
    if story == "put in" and first_meter.days > 10:
        serves = Span(dice.day(Span(read.first + 3 * DAY, first_meter.last - 3 * DAY)), read.last)
    elif story == "taken out" and last_meter.days > 10:
        serves = Span(read.first, dice.day(Span(last_meter.first + 3 * DAY, read.last - 3 * DAY)))
    taken_out = serves.last != read.last
    meters.add_meter(sorted({*serves, *dice.some_days(serves, 3)}), last_kind="removal" if taken_out else None)
    meters.features.add("parallel")

    two_from = serves.first + DAY if serves.first != read.first else read.first
    for contract in contracts:
        key, start = contract["contract_id"], contract["start"]
        contract["meters"] = 2 if two_from <= start and not (taken_out and serves.last <= start) else 1
        if two_from > start:
            _add_change(books, key, two_from, "meters", 2)
        if taken_out and serves.last > start:
            _add_change(books, key, serves.last, "meters", 1)


def _add_faulty_point(books: RandomBooks, dice: Dice, point: str, asked: Span) -> None:
    """A plain contract with one fault. A fault of the meter may lie in an interval before the period."""
    fault = dice.choice(FAULTS)
    start = asked.first - 800 * DAY
    contract = {"contract_id": f"{point}-0", "supply_point": point, "tariff": "flat", "start": start} | ADDRESS
    contract |= {"capacity_kw": 20, "cycle": dice.choice(CYCLES)}
    contracts = [contract]
    days = [start - DAY, asked.first - 400 * DAY, asked.last + 3 * DAY]
    readings = [
        {"supply_point": point, "meter_id": f"{point}-1", "date": day, "value": value}
        for day, value in zip(days, (45_000, 60_000, 80_000), strict=True)
    ]
    spoilt = dice.choice([1, 2, 2])
    match fault:
        case "unknown tariff":
            contract["tariff"] = "missing"
        case "expired tariff":
            contract["tariff"] = "expired"
        case "overlap":
            contracts.append(contract | {"contract_id": f"{point}-1", "start": start + DAY})
        case "above the bands":
            contract |= {"tariff": "bands", "capacity_kw": Decimal("1000.1")}
        case "no flow":
            contract["tariff"] = "flow"
        case "never read":
            readings = []
        case "read too late":
            readings = [readings[2] | {"date": days[2] - DAY}, readings[2] | {"date": days[2] + 9 * DAY}]
        case "falls":
            readings[spoilt]["value"] = readings[spoilt - 1]["value"] - 10
            readings[spoilt]["digits"] = dice.choice([5, None])
        case "conflict":
            twin = readings[0 if spoilt == 1 else 2]
            readings.append(twin | {"value": twin["value"] + 800})
        case "implausible":
            for reading in readings[spoilt:]:
                reading["value"] += 5_000_000
        case "gap":
            readings[2]["meter_id"] = f"{point}-2"
            readings.append(readings[2] | {"date": days[2] + 9 * DAY})
        case "meter missing":
            contract["meters"] = 2
    books.tables["contracts"] += contracts
    books.tables["readings"] += readings
    books.features |= {row["contract_id"]: {f"fault: {fault}"} for row in contracts}
