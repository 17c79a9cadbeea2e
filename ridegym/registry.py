"""Mechanisms by name. Built-in ones and users' own are found the same way: by entry point."""

import functools
import inspect
import json
import pkgutil
from importlib.metadata import EntryPoint, entry_points
from typing import Any

from ridegym.errors import InputError, quoted, unknown
from ridegym.game.guard import Guarded
from ridegym.game.mechanism import Mechanism

_OWN_PACKAGES = ("ridegym", "ridegym_baselines")

POLICIES = {"follow": "Accepts every dispatch."}
"""The fixed policies of the other drivers."""


@functools.cache
def installed_mechanisms() -> dict[str, EntryPoint]:
    return {point.name: point for point in entry_points(group="ridegym.mechanisms")}


def names_code(name: str) -> bool:
    """Whether a mechanism's name is `module:Class`, which imports that module."""
    return ":" in name.split(",")[0]


def get_mechanism(mechanism: str | Mechanism) -> Mechanism:
    """A mechanism from an object, a name or `module:Class`. Options follow: `stp,share=0.25`."""
    if isinstance(mechanism, str):
        name, *options = mechanism.split(",")
        mechanism = _build(name, _find_class(name), dict(map(_option, options)))
    if not isinstance(mechanism, Mechanism):
        raise InputError(f"mechanism must be a name or a Mechanism object, not {quoted(mechanism)}")
    is_own = type(mechanism).__module__.split(".")[0] in _OWN_PACKAGES
    return mechanism if is_own else Guarded(mechanism)


def _find_class(name: str) -> type[Mechanism]:
    if not names_code(name) and name not in installed_mechanisms():
        raise unknown("mechanism", name, installed_mechanisms())
    try:
        found = pkgutil.resolve_name(name) if ":" in name else installed_mechanisms()[name].load()
    except (ImportError, AttributeError, ValueError, SyntaxError) as error:
        raise InputError(f"cannot load the mechanism {quoted(name)}: {error}") from None
    if not (isinstance(found, type) and issubclass(found, Mechanism)) or inspect.isabstract(found):
        raise InputError(f"{quoted(name)} is not a subclass of ridegym.Mechanism with a dispatch()")
    return found


def _option(text: str) -> tuple[str, Any]:
    key, equals, value = text.partition("=")
    if not equals:
        raise InputError(f"a mechanism's option is written name=value, not {quoted(text)}")
    try:
        return key.strip(), json.loads(value)
    except ValueError:
        return key.strip(), value


def _build(name: str, kind: type[Mechanism], options: dict[str, Any]) -> Mechanism:
    signature = inspect.signature(kind)
    try:
        signature.bind(**options)
    except TypeError as error:
        for key in options:
            if signature.parameters and key not in signature.parameters:
                raise unknown(f"option of {name}", key, signature.parameters) from None
        raise InputError(f"the mechanism {quoted(name)}: {error}") from None
    return kind(**options)
