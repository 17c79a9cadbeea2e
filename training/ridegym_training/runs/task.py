"""A unit of work that gives the same result wherever and whenever it is done."""

import os
import sys
import traceback
from collections.abc import Callable
from typing import Any, NamedTuple

from ridegym.errors import InputError
from ridegym.terminal import prints_diverted

Report = Callable[[int], None]
Result = dict[str, Any]
"""Plain JSON, except that MODEL may hold the bytes of a model file."""
MODEL = "model"


class Task(NamedTuple):
    """`work(report)` reports how much of `size` it has done. Tasks with one label share a bar."""

    name: str
    label: str
    size: int
    work: Callable[[Report], Result]


class Failure(NamedTuple):
    message: str
    details: str = ""
    is_input_error: bool = False


def attempt(work: Callable[[Report], Result], report: Report) -> Result | Failure:
    """On one thread: more would crowd the other workers, and would change torch's rounding."""
    os.environ["OMP_NUM_THREADS"] = os.environ["MKL_NUM_THREADS"] = "1"
    if torch := sys.modules.get("torch"):
        torch.set_num_threads(1)
    try:
        with prints_diverted():
            return work(report)
    except InputError as error:
        return Failure(str(error), is_input_error=True)
    except Exception as error:
        return failure_from(error)


def failure_from(error: BaseException) -> Failure:
    return Failure(f"{type(error).__name__}: {error}", "".join(traceback.format_exception(error)))
