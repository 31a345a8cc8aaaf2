"""What the models of all TOML files have in common."""

from datetime import date
from decimal import Decimal
from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field, Strict

from schemas.numbers import MICRO_PLACES

EARLIEST_DAY = date(1900, 1, 1)
LATEST_DAY = date(2199, 12, 31)

Day = Annotated[date, Strict(), Field(ge=EARLIEST_DAY, le=LATEST_DAY)]
Month = Annotated[int, Field(ge=1, le=12)]
Figure = Annotated[Decimal, Field(decimal_places=MICRO_PLACES, gt=-(10**9), lt=10**9)]
Positive = Annotated[Decimal, Field(decimal_places=MICRO_PLACES, gt=0, lt=10**9)]
Money = Annotated[Decimal, Field(decimal_places=2, gt=-(10**9), lt=10**9)]
Percent = Annotated[Decimal, Field(decimal_places=2, ge=0, le=100)]
Text = Annotated[str, Field(min_length=1, max_length=500)]


class Model(BaseModel):
    model_config = ConfigDict(
        extra="forbid", frozen=True, str_strip_whitespace=True, use_attribute_docstrings=True, defer_build=True
    )
