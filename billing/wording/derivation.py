"""The derivation of a price from its clause, as messages."""

from collections.abc import Iterator

from billing.wording.message import Message
from schemas.prices import Derivation, IndexUse, IndexValue


def derivation_steps(derivation: Derivation, *, with_sources: bool = False) -> Iterator[Message]:
    """The formula, the values that went into it, its rounding and its result."""
    yield Message("derivation.formula", formula=derivation.formula, day=derivation.adjusted_on)
    yield from (Message("derivation.given", name=name, value=value) for name, value in derivation.others)
    yield from (_index(use, with_sources) for use in derivation.indices)
    if derivation.step_decimals is not None:
        cut = derivation.step_rounding == "down"
        yield Message("derivation.steps_cut" if cut else "derivation.steps_rounded", places=derivation.step_decimals)
    yield Message("derivation.result", result=derivation.result.normalize())
    if derivation.fuel_share is not None:
        yield Message("derivation.fuel_share", percent=derivation.fuel_share)


def _index(use: IndexUse, with_sources: bool) -> Message:
    values = [_value(each, with_sources) for each in use.values]
    index = Message(
        "derivation.mean" if len(values) > 1 else "derivation.index",
        name=use.name,
        value=use.value,
        series=use.series,
        values=values,
    )
    if use.base is None:
        return index
    return Message("derivation.quotient", index=index, base=use.base, quotient=use.quotient)


def _value(value: IndexValue, with_source: bool) -> Message:
    listed = Message(
        "derivation.provisional_value" if value.provisional else "derivation.value",
        period=value.period,
        value=value.value,
    )
    return Message("derivation.with_source", value=listed, source=value.source) if with_source else listed
