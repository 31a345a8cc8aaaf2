"""Which account of the general ledger a booking goes to."""

import tomllib
from importlib.resources import files

import polars as pl

from billing.wording.message import Message
from schemas.numbers import from_micro
from schemas.problems import HeatbillError
from schemas.supplier import DatevSettings

_DEFAULT_LENGTH = 4
_BY_RATE = {"invoice": "revenue", "advance": "instalments", "release": "instalments", "write_off": "write_offs"}
_UNTAXED = {"fee": "dunning_fees", "interest": "interest", "bank_fee": "bank_fees"}
_MONEY = {"payment": "bank", "refund": "bank", "opening": "opening_balances"}


def debtor_range(settings: DatevSettings) -> range:
    """The debtor numbers: 10000 to 69999 beside ledger accounts of four digits; creditors follow."""
    first = 10**settings.account_length
    return range(first, 7 * first)


def with_accounts(journal: pl.DataFrame, settings: DatevSettings) -> pl.DataFrame:
    """The journal with each booking's `account`."""
    accounts = _defaults(settings) | settings.accounts
    cases = journal.select("kind", "vat_rate").unique()
    keys = [_key(kind, rate) for kind, rate in cases.iter_rows()]
    if missing := sorted(set(keys) - set(accounts)):
        raise HeatbillError(Message("datev.no_account_for_rate", chart=settings.chart, keys=missing))
    cases = cases.with_columns(account=pl.Series([accounts[key] for key in keys], dtype=pl.Int64))
    return journal.join(cases, on=["kind", "vat_rate"], maintain_order="left")


def _defaults(settings: DatevSettings) -> dict[str, int]:
    charts = tomllib.loads(files(__package__).joinpath("datev_accounts.toml").read_text("utf-8"))
    # A longer chart adds its digits on the right.
    stretch = 10 ** (settings.account_length - _DEFAULT_LENGTH)
    return {key: account * stretch for key, account in charts[settings.chart].items()}


def _key(kind: str, rate: int) -> str:
    if kind in _MONEY:
        return _MONEY[kind]
    if kind in _UNTAXED and not rate:
        return _UNTAXED[kind]
    return f"{(_BY_RATE | _UNTAXED)[kind]}_{from_micro(rate)}".replace(".", "_")
