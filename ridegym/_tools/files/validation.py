"""Schemas for users' files, and one clear message when a file breaks its schema."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    ValidationError,
    model_validator,
)

from ridegym._tools.errors import InputError, quoted, unknown
from ridegym._tools.files.numbers import MISSING, readings


def _number(value: Any) -> Any:
    """Text may have a currency sign or a decimal comma, and 3e5 may stand for a whole number."""
    if isinstance(value, bool | np.bool_):
        raise ValueError(f"expected a number, not {value}")
    if not isinstance(value, str) or re.fullmatch(r"[+-]?\d*\.?\d*", value):
        return value
    found = set(readings(value).values())
    if len(found) > 1:
        raise ValueError(f"{quoted(value)} is ambiguous: write {min(found):g} or {max(found):g}")
    return found.pop() if found else value


Whole = Annotated[int, BeforeValidator(_number)]
Number = Annotated[float, BeforeValidator(_number)]
Missable = BeforeValidator(lambda v: None if isinstance(v, str) and v.lower() in MISSING else v)
"""For a number that may be left out: NA leaves it out."""


def as_list(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def known_format(current: int) -> AfterValidator:
    def check(version: int) -> int:
        if not 1 <= version <= current:
            known = "format 1" if current == 1 else f"formats 1 to {current}"
            raise ValueError(f"this version of ridegym reads {known}, not {version}")
        return version

    return AfterValidator(check)


class Schema(BaseModel):
    """A mapping with fixed keys."""

    model_config = ConfigDict(
        allow_inf_nan=False, coerce_numbers_to_str=True, frozen=True, defer_build=True
    )

    refused_keys: ClassVar[Mapping[str, str]] = {}
    """Patterns of keys that users may well try, each with the reason why it cannot be had."""

    other_spellings: ClassVar[Mapping[str, str]] = {}

    @model_validator(mode="before")
    @classmethod
    def _only_known_keys(cls, data: Any) -> Any:
        fields = cls.__pydantic_fields__
        if not isinstance(data, Mapping):
            keys = ", ".join(fields)
            raise ValueError(f"expected a mapping with the keys {keys}, not {quoted(data)}")
        if data.keys() <= fields.keys():
            return data
        known = {}
        for key, value in data.items():
            if (name := cls.field_named(key)) in known:
                raise ValueError(f"the key {quoted(name)} is given twice, once as {quoted(key)}")
            known[name] = value
        return known

    @classmethod
    def field_named(cls, key: object) -> str:
        """Letter case and stray spaces make no difference."""
        name = re.sub(r"[\s-]+", "_", str(key).strip().lower())
        name = cls.other_spellings.get(name, name)
        if name in cls.__pydantic_fields__:
            return name
        if re.fullmatch(r"\d+\W*", name):
            raise ValueError(f"unknown key {quoted(key)}. Put a decimal comma's number in quotes")
        for pattern, reason in cls.refused_keys.items():
            if re.search(pattern, name):
                raise ValueError(f"the key {quoted(key)} is refused: {reason}")
        raise unknown("key", key, cls.__pydantic_fields__)


@contextmanager
def located(place: str = "") -> Iterator[None]:
    """Put `place` before the message of any input error, and shorten pydantic's to its first."""
    try:
        yield
    except ValidationError as error:
        raise InputError(_first_problem(error, place)) from None
    except InputError as error:
        raise InputError(f"{place}: {error}" if place else str(error)) from None


def _first_problem(error: ValidationError, place: str) -> str:
    problem = error.errors()[0]
    path = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in problem["loc"])
    if problem["type"] == "missing":
        message = "this key is missing"
    elif problem["type"] == "value_error":
        message = str(problem["ctx"]["error"])
    elif problem["type"] in ("too_short", "too_long"):
        message = problem["msg"].replace(" after validation", "").lower()
    else:
        message = f"{problem['msg'].removeprefix('Input ')} (got {quoted(problem['input'])})"
    where = (place + path).lstrip(".")
    return f"{where}: {message}" if where else message
