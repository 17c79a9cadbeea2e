"""A strategy's file. It is JSON that holds only numbers, so reading it runs no code."""

from pathlib import Path
from typing import Annotated, Any, Self

import numpy as np
from pydantic import AfterValidator, Discriminator, Field, Tag, model_validator

from ridegym._tools.errors import InputError
from ridegym._tools.files.packed import PackedArray
from ridegym._tools.files.reading import document
from ridegym._tools.files.validation import Number, Schema, Whole, known_format
from ridegym._tools.limits import MOST_DRIVERS
from ridegym.game.policies.policy import Follow, Policy
from ridegym.game.rules import DRIVE
from ridegym.game.totals import MOST_NAMED
from ridegym.play.strategies.strategy import Strategy
from ridegym.play.strategies.values import FEATURES, LEADS, PER_NAMED_TOTAL, Values

_LISTED, _PACKED = 1, 2
"""The formats. In the second, the tables that grow with the city may be packed."""
_MOST_LISTED, _MOST_TICKS = 1_000_000, 10**18
_LARGE_TABLES = "weights", "lowest_prices", "flows"
_Ticks = Annotated[Number, Field(ge=-_MOST_TICKS, le=_MOST_TICKS)]
_Index = Annotated[Whole, Field(ge=0, le=2**31)]
_Counts = list[list[Annotated[Number, Field(ge=0, le=MOST_DRIVERS)]]]


def _or_packed(rows: Any, dtype: str, least: int, most: int) -> Any:
    def check(packed: PackedArray) -> PackedArray:
        array = packed.array()
        if packed.dtype != dtype or not least <= array.min() <= array.max() <= most:
            raise ValueError(f"expected numbers of the type {dtype}, from {least} to {most}")
        return packed

    either = (
        Annotated[rows, Tag("rows")] | Annotated[PackedArray, AfterValidator(check), Tag("packed")]
    )
    kind = Discriminator(lambda t: "packed" if isinstance(t, dict | PackedArray) else "rows")
    return Annotated[either, kind]


_Prices = list[list[Annotated[Whole, Field(ge=-_MOST_TICKS, le=_MOST_TICKS)]]]
_WeightTable: Any = _or_packed(list[list[list[_Ticks]]], "<f8", -_MOST_TICKS, _MOST_TICKS)
_PriceTable: Any = _or_packed(_Prices, "<i8", -_MOST_TICKS, _MOST_TICKS)
_FlowTable: Any = _or_packed(_Counts, "<f8", 0, MOST_DRIVERS)


def _shape(table: Any) -> tuple[int, ...]:
    """Where rows differ in their shapes, it ends with -1."""
    if isinstance(table, PackedArray):
        return tuple(table.shape)
    if not (table and isinstance(table[0], list)):
        return (len(table),)
    first, *others = set(map(_shape, table))
    return len(table), *((-1,) if others else first)


class _StoredValues(Schema):
    """The fields of Values. Compiled code takes their shapes and ranges on trust."""

    weights: _WeightTable
    latecomers: _Counts
    lowest_prices: _PriceTable
    flows: _FlowTable
    usual: _Counts
    unit: Annotated[_Ticks, Field(ge=1)]
    temperature: Annotated[_Ticks, Field(ge=0.001)]
    share: Annotated[Number, Field(ge=0, le=1)]
    plans: list[tuple[_Index, _Index, _Index]] = Field(default=[], max_length=MOST_DRIVERS)

    @model_validator(mode="after")
    def _shapes_agree(self) -> Self:
        nodes, places, *more = *_shape(self.lowest_prices), 0
        if places < 1 or nodes % places or len(more) != 1:
            raise ValueError("lowest_prices needs a full row for each place in each period")
        classes, width = _shape(self.weights)[0], _shape(self.weights)[-1]
        named = min(max(width - FEATURES, 0) // PER_NAMED_TOTAL, MOST_NAMED)
        shapes = {
            "latecomers": (LEADS, nodes),
            "flows": (nodes, places + 1),
            "usual": (nodes, 2),
            "weights": (classes, nodes, FEATURES + named * PER_NAMED_TOTAL),
        }
        for name, shape in shapes.items():
            if _shape(getattr(self, name)) != shape:
                raise ValueError(f"{name} needs {shape[-2]} rows of {shape[-1]} numbers")
        if any(action >= DRIVE + places for _, _, action in self.plans):
            raise ValueError(f"plans has an action outside Discrete({DRIVE + places})")
        return self


class StoredStrategy(Schema):
    """What the file holds. Money is in ticks."""

    strategy_format: Annotated[Whole, known_format(_PACKED)]
    values: _StoredValues | None
    """None if every driver follows."""

    @classmethod
    def of(cls, policy: Policy) -> Self:
        """`policy` is a Strategy, or else following."""
        if not isinstance(policy, Strategy):
            return cls(strategy_format=_LISTED, values=None)
        arrays = {name: np.asarray(each) for name, each in policy.values._asdict().items()}
        is_large = sum(each.size for each in arrays.values()) > _MOST_LISTED
        values = {
            name: PackedArray.of(each) if is_large and name in _LARGE_TABLES else each.tolist()
            for name, each in arrays.items()
        }
        version = _PACKED if is_large else _LISTED
        return cls.model_validate({"strategy_format": version, "values": values})

    def policy(self) -> Policy:
        if (stored := self.values) is None:
            return Follow()
        fields: dict[str, Any] = {k: np.array(v) if isinstance(v, list) else v for k, v in stored}
        fields |= {k: v.array() for k, v in stored if isinstance(v, PackedArray)}
        fields["plans"] = np.array(stored.plans, np.int64).reshape(-1, 3)
        return Strategy(Values(**fields))

    def text(self) -> str:
        return self.model_dump_json() + "\n"


def read_strategy(path: Path) -> Policy:
    with document(path) as content:
        if not (isinstance(content, dict) and any("strategy" in key.lower() for key in content)):
            raise InputError("not a strategy's file: take one from an equilibrium run's policies/")
        return StoredStrategy.model_validate(content).policy()
