"""A derivation in English."""

from schemas.prices import Derivation, IndexValue


def derivation_steps(derivation: Derivation, *, with_sources: bool = False) -> list[str]:
    def listed(value: IndexValue) -> str:
        return f"{value.period} {value.value}{' provisional' * value.provisional}{f' [{value.source}]' * with_sources}"

    steps = [
        f"{derivation.formula} on {derivation.adjusted_on}",
        *(f"{name} = {value}" for name, value in derivation.others),
    ]
    for use in derivation.indices:
        values = "mean of " * (len(use.values) > 1) + ", ".join(map(listed, use.values))
        step = f"{use.name} = {use.value} ({use.series}: {values})"
        steps.append(step if use.base is None else f"{step} ÷ {use.base} = {use.quotient}")
    if derivation.step_decimals is not None:
        how = "cut" if derivation.step_rounding == "down" else "rounded"
        steps.append(f"each step {how} to {derivation.step_decimals} places")
    steps.append(f"result {derivation.result.normalize():f}")
    if derivation.fuel_share is not None:
        steps.append(f"fuel's share of the change {derivation.fuel_share} %")
    return steps
