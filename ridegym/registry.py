"""Mechanisms and policies by name. Built-in ones and users' own are all found by entry point."""

import functools
import inspect
import json
import math
import pkgutil
import re
from collections.abc import Callable, Mapping
from importlib import import_module
from importlib.metadata import EntryPoint, entry_points
from numbers import Real
from pathlib import Path
from typing import Any

from ridegym.errors import InputError, quoted, unknown
from ridegym.game.guard import Guarded
from ridegym.game.mechanism import Mechanism
from ridegym.policies.lineup import Mix
from ridegym.policies.observing import FunctionPolicy, ModelPolicy
from ridegym.policies.policy import Policy

PolicySource = Any
"""A name, `module:function`, a model or its file, or a function."""
MixSource = Any
"""One policy, a dict from policies to their shares, or that as text: `follow@0.8+random@0.2`."""

_OWN_PACKAGES = ("ridegym", "ridegym_baselines")


@functools.cache
def _installed(group: str) -> dict[str, EntryPoint]:
    return dict(sorted((point.name, point) for point in entry_points(group=f"ridegym.{group}")))


def installed_mechanisms() -> dict[str, EntryPoint]:
    return _installed("mechanisms")


def installed_policies() -> dict[str, EntryPoint]:
    return _installed("policies")


def runs_code(text: str) -> bool:
    """Whether a name, or a mix of names, would import a module or load a model."""
    return any(
        ":" in name.split(",")[0] or is_model_file(name) or name.split(",")[0] == "model"
        for name, _ in _parts(text)
    )


def source_files(text: str) -> list[Path]:
    """The files of a user's own that a name, or a mix of names, stands for."""
    files = []
    for part, _ in _parts(text):
        name = part.split(",")[0]
        point = installed_mechanisms().get(name) or installed_policies().get(name)
        module = point.module if point else name.partition(":")[0]
        if is_model_file(part):
            files.append(Path(part))
        elif module.split(".")[0] not in _OWN_PACKAGES:
            files.append(Path(getattr(import_module(module), "__file__", None) or ""))
    return [path for path in files if path.is_file()]


def is_model_file(source: object) -> bool:
    return isinstance(source, Path) or (isinstance(source, str) and source.endswith(".zip"))


def get_mechanism(mechanism: str | Mechanism) -> Mechanism:
    """A mechanism from an object, a name or `module:Class`. Options follow: `stp,share=0.25`."""
    if isinstance(mechanism, str):
        name, found, options = _find("mechanism", mechanism, installed_mechanisms())
        if not (inspect.isclass(found) and issubclass(found, Mechanism)) or inspect.isabstract(
            found
        ):
            raise InputError(
                f"{quoted(name)} is not a subclass of ridegym.Mechanism with a dispatch()"
            )
        mechanism = _build("mechanism", name, found, options)
    if not isinstance(mechanism, Mechanism):
        raise InputError(f"mechanism must be a name or a Mechanism object, not {quoted(mechanism)}")
    is_own = type(mechanism).__module__.split(".")[0] in _OWN_PACKAGES
    return mechanism if is_own else Guarded(mechanism)


def get_policy(policy: PolicySource) -> Policy:
    if is_model_file(policy):
        policy = installed_policies()["model"].load()(policy)
    elif isinstance(policy, str):
        name, policy, options = _find("policy", policy, installed_policies())
        if inspect.isclass(policy):
            policy = _build("policy", name, policy, options)
        elif options:
            raise InputError(f"the policy {quoted(name)} takes no options")
    if isinstance(policy, Policy):
        return policy
    if hasattr(policy, "predict"):
        return ModelPolicy(policy)
    if callable(policy):
        return FunctionPolicy(policy)
    raise InputError(f"a policy must be a name, a model or a function, not {quoted(policy)}")


def get_mix(others: MixSource) -> Mix:
    if isinstance(others, Mix):
        return others
    parts = list(others.items()) if isinstance(others, Mapping) else [(others, 1)]
    if isinstance(others, str):
        parts = [(name, _value(share)) for name, share in _parts(others)]
    for policy, share in parts:
        if not isinstance(share, Real) or not 0 <= float(share) < math.inf:
            raise InputError(f"the share of {quoted(policy)} must be a number, 0 or more")
    if not any(share for _, share in parts):
        raise InputError("a mix of policies needs a share above 0")
    return Mix(tuple(get_policy(policy) for policy, _ in parts), tuple(share for _, share in parts))


def _parts(text: str) -> list[tuple[str, str]]:
    if "@" not in text or is_model_file(text):
        return [(text, "1")]
    parts = (part.rpartition("@") for part in text.split("+"))
    return [(name.strip(), share) if at else (share.strip(), "") for name, at, share in parts]


def _find(
    kind: str, text: str, installed: dict[str, EntryPoint]
) -> tuple[str, Any, dict[str, Any]]:
    name, *options = text.split(",")
    if "=" in name:
        raise InputError(f"{quoted(name)} is an option: in YAML, quote it with its {kind}'s name")
    if re.search(r"\.py\b|[/\\]", name) or (
        "." in name and ":" not in name and name not in installed
    ):
        raise InputError(
            f"cannot load the {kind} {quoted(name)}: write module:Name, as in rules:Mine for Mine "
            "in rules.py in the current folder" + ", or name a model's .zip" * (kind == "policy")
        )
    if ":" not in name and name not in installed:
        raise unknown(kind, name, installed)
    try:
        found = pkgutil.resolve_name(name) if ":" in name else installed[name].load()
    except (ImportError, AttributeError, ValueError, SyntaxError) as error:
        raise InputError(f"cannot load the {kind} {quoted(name)}: {error}") from None
    return name, found, dict(map(_option, options))


def _option(text: str) -> tuple[str, Any]:
    key, equals, value = text.partition("=")
    if not equals:
        raise InputError(
            f"an option is written name=value, not {quoted(text)}. Give several names one at a time"
        )
    return key.strip(), _value(value)


def _value(text: str) -> Any:
    try:
        return json.loads(text)
    except ValueError:
        try:
            return float(text)  # JSON refuses ".5".
        except ValueError:
            return text


def _build(kind: str, name: str, make: Callable[..., Any], options: dict[str, Any]) -> Any:
    signature = inspect.signature(make)
    try:
        signature.bind(**options)
    except TypeError as error:
        for key in options:
            if signature.parameters and key not in signature.parameters:
                raise unknown(f"option of {name}", key, signature.parameters) from None
        raise InputError(f"the {kind} {quoted(name)}: {error}") from None
    return make(**options)
