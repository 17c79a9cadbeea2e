"""The options of an import. docs/import.md gives the reasons for the defaults."""

from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field

from ridegym import limits
from ridegym.files.validation import Number, Schema, Whole

Rate = Annotated[Number, Field(ge=0, le=limits.MOST_AMOUNT)]
DateOrder = Literal["dmy", "mdy", "ymd"]


class ImportOptions(Schema):
    # How to read the file:
    columns: dict[str, str] = Field(default={})
    date_order: DateOrder | None = None
    decimal: Literal["point", "comma"] | None = None
    encoding: str | None = None
    # Which trips to keep:
    start: str | None = None
    periods: Annotated[Whole, Field(ge=1, le=limits.MOST_PERIODS)] = 8
    period_minutes: Annotated[Number, Field(ge=1, le=24 * 60)] = 15
    zones: Annotated[Whole, Field(ge=1, le=limits.MOST_LOCATIONS)] | None = None
    cluster: bool = False
    lookup: Path | None = None
    name_by: str | None = None
    group_by: str | None = None
    # What the records do not show:
    value_multiple: Annotated[Number, Field(gt=0, le=1000)] = 1
    fare_per_hour: Rate | None = None
    unserved: Annotated[Number, Field(ge=0, le=100)] = 0
    drivers: Annotated[Whole, Field(ge=0, le=limits.MOST_DRIVERS)] | None = None
    trip_cost_per_hour: Rate = 12
    exit_cost_per_hour: Rate = 4

    @property
    def period_seconds(self) -> int:
        return round(60 * self.period_minutes)
