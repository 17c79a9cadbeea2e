"""Mechanisms by name. Built-in ones and users' own are found the same way: by entry point."""

import functools
from importlib.metadata import EntryPoint, entry_points

from ridegym.errors import InputError, quoted, unknown
from ridegym.game.mechanism import Mechanism


@functools.cache
def installed_mechanisms() -> dict[str, EntryPoint]:
    return {point.name: point for point in entry_points(group="ridegym.mechanisms")}


def get_mechanism(mechanism: str | Mechanism) -> Mechanism:
    if isinstance(mechanism, Mechanism):
        return mechanism
    if not isinstance(mechanism, str):
        raise InputError(f"mechanism must be a name or a Mechanism, not {quoted(mechanism)}")
    if mechanism not in installed_mechanisms():
        raise unknown("mechanism", mechanism, installed_mechanisms())
    found: Mechanism = installed_mechanisms()[mechanism].load()()
    return found
