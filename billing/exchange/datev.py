"""The journal as DATEV's EXTF 700 Buchungsstapel, version 13, with a list of the debtors."""

import re
import tomllib
from collections.abc import Iterator
from datetime import date, timedelta
from importlib.resources import files

import polars as pl

from billing.exchange.datev_accounts import debtor_range, with_accounts
from billing.exchange.spelling import romanised
from billing.wording.message import Message
from schemas.frames import euros
from schemas.problems import HeatbillError
from schemas.supplier import DatevSettings, Supplier

__all__ = ["DEBTOR_LIST", "datev_files", "debtor_range"]

DEBTOR_LIST = "Debitoren.csv"
MOST_BOOKINGS = 99_999
_CONTRACTS_NAMED = 5
_ENCODING = "cp1252"
_LOWEST_CONSULTANT, _LOWEST_CLIENT = 1001, 1
_TEXT_LENGTH, _DOCUMENT_LENGTH = 60, 36
# For a debit to the customer's account, and for a credit.
_WORDS = {
    "opening": ("Saldovortrag", "Saldovortrag"),
    "invoice": ("Rechnung", "Rechnungskorrektur"),
    "fee": ("Mahngebühr", "Storno Mahngebühr"),
    "interest": ("Verzugszinsen", "Storno Verzugszinsen"),
    "bank_fee": ("Rücklastschriftgebühr", "Storno Rücklastschriftgebühr"),
    "payment": ("Rückbuchung Zahlung", "Zahlung"),
    "refund": ("Erstattung", "Rückbuchung Erstattung"),
    "write_off": ("Zubuchung", "Ausbuchung"),
    "advance": ("Erhaltener Abschlag", "Storno Abschlag"),
    "release": ("Storno Abschlagsverrechnung", "Abschlagsverrechnung"),
}
_DEBTOR_TITLES = {"name": "Name", "street": "Straße", "postcode": "PLZ", "city": "Ort", "contract_id": "Vertrag"}


def datev_files(
    journal: pl.DataFrame,
    debtors: pl.DataFrame,
    supplier: Supplier,
    first_day: date,
    last_day: date,
    created: date,
    supplement: int = 0,
) -> dict[str, bytes]:
    """Each file's content by its name. Bookings outside the days are left out, and no batch is empty.

    The journal may also have the `invoice` that a booking pays, and the `own_date` of one that was moved to another
    day. A `supplement` has its number in its name."""
    settings = supplier.datev
    journal = journal.filter(pl.col.date.is_between(first_day, last_day)).sort("date", maintain_order=True)
    journal = pl.concat([journal, pl.DataFrame(schema={"invoice": pl.String, "own_date": pl.Date})], how="diagonal")
    _check_debtors(journal, debtors, settings)
    debtors = debtors.with_columns(_writable(debtors[name]).alias(f"written_{name}") for name in _DEBTOR_TITLES)
    bookings = with_accounts(journal, settings).join(
        debtors.select("contract_id", "debtor", "written_contract_id", "written_name"),
        on="contract_id",
        validate="m:1",
        maintain_order="left",
    )
    fields = tomllib.loads(files(__package__).joinpath("datev_fields.toml").read_text("utf-8"))
    line, made = _booking_line(fields), {}
    for year_start, start, end in _fiscal_years(first_day, last_day, settings.fiscal_year_starts):
        of_year = bookings.filter(pl.col.date.is_between(start, end))
        for part, batch in enumerate(of_year.iter_slices(MOST_BOOKINGS), 1):
            head = [_header(settings, year_start, start, end, created), ";".join(fields)]
            name = f"EXTF_Buchungsstapel_{start:%Y%m%d}_{end:%Y%m%d}"
            name += f"_Nachtrag{supplement}" if supplement else ""
            name += f"_{part:03}" if of_year.height > MOST_BOOKINGS else ""
            made[f"{name}.csv"] = _file(head, batch.select(line).to_series())
    return made | {DEBTOR_LIST: _debtor_list(debtors)}


def _check_debtors(journal: pl.DataFrame, debtors: pl.DataFrame, settings: DatevSettings) -> None:
    allowed = debtor_range(settings)
    usable = pl.col.debtor.is_between(allowed[0], allowed[-1]).fill_null(False)
    unlisted = journal.join(debtors, on="contract_id", how="anti")
    wrong = pl.concat([debtors.filter(~usable)["contract_id"], unlisted["contract_id"]]).unique().sort()
    if wrong.len():
        named, more = wrong.head(_CONTRACTS_NAMED).to_list(), wrong.len() - _CONTRACTS_NAMED
        contracts = (
            Message("datev.contracts_and_more", named=named, more=more)
            if more > 0
            else Message("datev.contracts", named=named)
        )
        raise HeatbillError(
            Message("datev.debtor_out_of_range", lowest=allowed[0], highest=allowed[-1], contracts=contracts)
        )


def _fiscal_years(first_day: date, last_day: date, month: int) -> Iterator[tuple[date, date, date]]:
    """Each year's start, with its first and last day in the period. A booking's date has no year of its own."""
    start = date(first_day.year - (first_day.month < month), month, 1)
    while start <= last_day:
        following = start.replace(year=start.year + 1)
        yield start, max(start, first_day), min(following - timedelta(days=1), last_day)
        start = following


def _header(settings: DatevSettings, year_start: date, start: date, end: date, created: date) -> str:
    fields = {
        "Kennzeichen": '"EXTF"',
        "Versionsnummer": 700,
        "Formatkategorie": 21,
        "Formatname": '"Buchungsstapel"',
        "Formatversion": 13,
        "Erzeugt am": f"{created:%Y%m%d}000000000",
        "Importiert": "",
        "Herkunft": '"RE"',
        "Exportiert von": '"heatbill"',
        "Importiert von": '""',
        "Berater": settings.consultant or _LOWEST_CONSULTANT,
        "Mandant": settings.client or _LOWEST_CLIENT,
        "WJ-Beginn": f"{year_start:%Y%m%d}",
        "Sachkontenlänge": settings.account_length,
        "Datum von": f"{start:%Y%m%d}",
        "Datum bis": f"{end:%Y%m%d}",
        "Bezeichnung": '"Waermeabrechnung"',
        "Diktatkürzel": '""',
        "Buchungstyp": 1,
        "Rechnungslegungszweck": 0,
        "Festschreibung": 0,
        "WKZ": '"EUR"',
        "reserviert 23": "",
        "Derivatskennzeichen": '""',
        "reserviert 25": "",
        "reserviert 26": "",
        "Sachkontenrahmen": f'"{settings.chart.removeprefix("SKR")}"',
        "Branchenlösung": "",
        "reserviert 29": "",
        "reserviert 30": '""',
        "Anwendungsinformation": '""',
    }
    return ";".join(map(str, fields.values()))


def _booking_line(fields: dict[str, str]) -> pl.Expr:
    debit = pl.col.amount > 0
    words = [pl.col.kind.replace_strict({kind: pair[at] for kind, pair in _WORDS.items()}) for at in (0, 1)]
    word = pl.when(debit).then(words[0]).otherwise(words[1])
    own_date = pl.when(pl.col.own_date != pl.col.date).then("own_date").dt.strftime("vom %d.%m.%Y")
    text = pl.concat_str(word, own_date, "written_contract_id", "written_name", separator=" ", ignore_nulls=True)
    document = pl.coalesce("invoice", "document")
    filled = {
        "Umsatz (ohne Soll/Haben-Kz)": euros(pl.col.amount.abs()).cast(pl.String).str.replace(".", ",", literal=True),
        "Soll/Haben-Kennzeichen": pl.when(debit).then(pl.lit("S")).otherwise(pl.lit("H")),
        "WKZ Umsatz": pl.lit("EUR"),
        "Konto": pl.col.debtor,
        "Gegenkonto (ohne BU-Schlüssel)": pl.col.account,
        "Belegdatum": pl.col.date.dt.strftime("%d%m"),
        "Belegfeld 1": document.str.replace_all(r"[^A-Za-z0-9$&%*+/-]", "-").str.head(_DOCUMENT_LENGTH),
        "Buchungstext": text.str.head(_TEXT_LENGTH).str.strip_chars_end(),
        "Festschreibung": pl.lit(0),
    }
    # One template, since nearly all of the fields are always empty.
    cells = {title: "{}" if title in filled else "" for title in fields}
    template = ";".join(f'"{cell}"' if fields[title] == "text" else cell for title, cell in cells.items())
    values = (filled[title].cast(pl.String).fill_null("") for title in fields if title in filled)
    return pl.format(template, *(value.str.replace_all('"', '""', literal=True) for value in values))


def _debtor_list(debtors: pl.DataFrame) -> bytes:
    # People open this one in a spreadsheet, which would run a name like =1+1.
    cells = (
        pl.format('"{}"', pl.col(f"written_{name}").str.replace(r"^([-+=@])", "'${1}").str.replace_all('"', '""'))
        for name in _DEBTOR_TITLES
    )
    lines = debtors.sort("debtor", "contract_id").select(pl.concat_str("debtor", *cells, separator=";"))
    return _file([";".join(["Konto", *_DEBTOR_TITLES.values()])], lines.to_series())


def _writable(texts: pl.Series) -> pl.Series:
    """The texts on one line, in the letters that the encoding has: Łukasz becomes Lukasz, and Müller stays."""
    texts = texts.fill_null("").str.normalize("NFC").str.replace_all(r"[\s\p{C}]+", " ").str.strip_chars()
    letters = set(re.findall(r"[^ -~]", texts.str.join().item()))
    foreign = sorted(letter for letter in letters if not letter.encode(_ENCODING, "ignore"))
    spelled = [romanised(letter).encode(_ENCODING, "replace").decode(_ENCODING) for letter in foreign]
    return texts.str.replace_many(foreign, spelled) if foreign else texts


def _file(head: list[str], lines: pl.Series) -> bytes:
    return "\r\n".join([*head, *lines.to_list(), ""]).encode(_ENCODING)
