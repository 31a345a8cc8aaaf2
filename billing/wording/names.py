"""The names that the tables and the API give columns, statuses, units and steps, as a clerk reads them."""

import re

from billing.wording.catalogue import entry
from billing.wording.language import language


def _worded_or(code: str, name: str) -> str:
    found = entry(language(), code)
    return found if isinstance(found, str) else name


def column_name(name: str) -> str:
    """A column of a page's table, or a field of its forms."""
    return _worded_or(f"labels.{name}", name)


def value_name(name: str) -> str:
    """A status, kind or reason: `no_price` is "No price" or "Preis fehlt"."""
    return _worded_or(f"values.{name}", name)


def unit_name(unit: str) -> str:
    """A price's unit: `EUR/kW/year` is "EUR/kW/Jahr" in German."""
    return re.sub("month|year", lambda found: value_name(found[0]), unit)


def step_name(step: str) -> str:
    """A step that a command reports to its `progress` callback."""
    return _worded_or(f"progress.{step.lower().replace(' ', '_')}", step)
