"""Who needs an instalment plan, and who is held instead of getting one."""

from datetime import date

import polars as pl

from billing.receivables.plans import Planned, agreed_plans, new_plans
from billing.receivables.standing_instalments import billed_to
from billing.settlement.expected_cost import expected_cost
from billing.settlement.holds import HOLDS, first_holds
from billing.settlement.pieces import opens_on
from schemas.billed import Billed
from schemas.books import Books
from schemas.frames import plus_days


def needing_a_plan(
    books: Books, instalments: pl.DataFrame, standing: pl.DataFrame, in_year: pl.DataFrame
) -> pl.DataFrame:
    """The annually billed contracts that have unbilled days in their year, and no instalments for it."""
    wanted = (
        in_year.with_columns(first_day=pl.max_horizontal("period_first", opens_on()))
        .join(billed_to(standing), on="contract_id", how="left")
        .filter(pl.max_horizontal("first_day", plus_days("billed_to", 1)) <= pl.min_horizontal("period_last", "end"))
        .join(
            instalments,
            left_on=["contract_id", "period_first"],
            right_on=["contract_id", "year_first"],
            how="anti",
        )
    )
    return books.with_terms(wanted, pl.col.first_day, "cycle").filter(cycle="annual")


def missing_plans(
    books: Books, billed: Billed, wanted: pl.DataFrame, payment_holds: pl.DataFrame, day: date
) -> tuple[list[Planned], pl.DataFrame]:
    """The plans for the contracts that are `needing_a_plan`, and the holds of those that can get none."""
    if wanted.is_empty():
        return [], HOLDS.to_frame()
    expected = expected_cost(books, billed, wanted)
    in_doubt = payment_holds.join(wanted, on="contract", how="semi")
    sound = wanted.join(in_doubt, on="contract", how="anti")
    unmeasured = sound.join(expected.held.filter(reason="no_closing_reading"), on="contract", how="semi")
    agreed = list(agreed_plans(books, unmeasured, day))
    helped = unmeasured.filter(pl.col.contract_id.is_in([each.contract_id for each in agreed]))
    held = first_holds([expected.held.join(helped, on="contract", how="anti"), in_doubt])
    return [*new_plans(books, sound, expected, day), *agreed], held
