"""Numbers in every spelling. The decimal mark is decided for a whole file, never for a cell."""

from dataclasses import dataclass
from typing import Literal

import polars as pl

from billing.books.sheet import STORED_MARK

Mark = Literal[",", "."]
WHOLE_DIGITS = 12
# Twice the decimals that any column keeps, so that nothing is rounded before a unit is converted.
READ_PLACES = 12
_GAPS = " \u00a0\u202f\u2009'’"
_BARE = rf"^-?[0-9][0-9.,{STORED_MARK}]*$"
_WITH_SIGN_OR_UNIT = (
    rf"^(?<open>\()?(?<sign>[-+−–])?\s*(?<currency>€|EUR|CHF|USD|\$|£)?\s*(?<late_sign>[-−–])?\s*"
    rf"(?<digits>[.,]?[0-9](?:[0-9.,{STORED_MARK}{_GAPS}]*[0-9])?)(?:[.,](?:-{{1,2}}|–))?\s*(?<trailing>[-−])?\s*"
    rf"(?<unit>[^0-9\s.,+\-−)][^\-−)]{{0,30}}?)?\s*(?<last>[-−])?(?<close>\))?$"
)


def digits_and_unit(text: pl.Series) -> pl.DataFrame:
    """Each spelling's signed `digits` with their marks, and the `unit` beside them. Empty where it is no number."""
    frame = pl.DataFrame({"digits": text}).with_columns(unit=pl.lit(None, pl.String))
    not_bare = (~text.str.contains(_BARE)).arg_true()
    if not_bare.is_empty():
        return frame
    parts = text.gather(not_bare).str.extract_groups(_WITH_SIGN_OR_UNIT).struct.unnest()
    minuses = pl.sum_horizontal(
        pl.col("late_sign", "trailing", "last", "open").is_not_null(), (pl.col.sign != "+").fill_null(False)
    )
    sound = (
        (minuses <= 1)
        & (pl.col.open.is_null() == pl.col.close.is_null())
        & (pl.col.currency.is_null() | pl.col.unit.is_null())
    )
    digits = pl.col.digits.str.replace_all(f"[{_GAPS}]", " ").str.replace(r"^([.,])", "0${1}")
    parts = parts.select(
        digits=pl.when(sound).then(pl.when(minuses == 1).then("-" + digits).otherwise(digits)),
        unit=pl.coalesce("unit", "currency"),
    )
    return frame.with_columns(frame[name].clone().scatter(not_bare, parts[name]) for name in frame.columns)


def _fits(digits: pl.Series, mark: Mark) -> pl.Series:
    group = "," if mark == "." else r"\."
    whole = rf"[0-9]+|[1-9][0-9]{{0,2}}(?:(?:{group}[0-9]{{3}})+|(?: [0-9]{{3}})+)"
    return digits.str.contains(rf"^-?(?:{whole})(?:[{mark}{STORED_MARK}][0-9]+)?$")


@dataclass(frozen=True)
class Evidence:
    """The spellings that can be read only with a decimal comma, only with a point, and either way."""

    comma: pl.Series
    point: pl.Series
    either: pl.Series


def evidence_in(digits: pl.Series) -> Evidence:
    marked = digits.filter(digits.str.contains("[.,]"))
    comma, point = _fits(marked, ","), _fits(marked, ".")
    return Evidence(marked.filter(comma & ~point), marked.filter(point & ~comma), marked.filter(comma & point))


def scaled(digits: pl.Series, mark: Mark) -> pl.Series:
    """Numbers in units of the twelfth decimal; null for what is no number under this mark, or has too many digits."""
    if digits.str.contains(rf"^[0-9]{{1,{WHOLE_DIGITS}}}$").all():
        return digits.cast(pl.Int64).cast(pl.Int128) * pl.Series([10**READ_PLACES], dtype=pl.Int128)
    fits = _fits(digits, mark)
    for sign, plain in (("," if mark == "." else ".", ""), (" ", ""), (",", "."), (STORED_MARK, ".")):
        if digits.str.contains(sign, literal=True).any():
            digits = digits.str.replace_all(sign, plain, literal=True)
    if (digits.str.len_bytes() > WHOLE_DIGITS).any():
        fits &= digits.str.contains(rf"^-?0*[0-9]{{1,{WHOLE_DIGITS}}}(\.[0-9]{{1,{READ_PLACES}}}0*)?$")
    number = digits.cast(pl.Decimal(38, READ_PLACES), strict=False).to_physical()
    return pl.select(pl.when(fits).then(number)).to_series()
