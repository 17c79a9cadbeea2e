"""Build mechanisms and policies from what users give: names with options, or objects."""

import copy
import inspect
import os
import warnings
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, Literal, Protocol

from ridegym._tools.blame import call_user
from ridegym._tools.errors import (
    InputError,
    InputWarning,
    checked_keywords,
    is_number_within,
    quoted,
    unknown,
)
from ridegym.game.guard import guarded
from ridegym.game.mechanism import Mechanism
from ridegym.game.policies.agents import AgentPolicy, BatchAgent, is_agent
from ridegym.game.policies.lineup import Mix
from ridegym.game.policies.observing import FunctionPolicy, ModelPolicy
from ridegym.game.policies.policy import Policy
from ridegym.mechanisms.functions import PaidByFunction, PricedByFunction, Ride, Total, Trip
from ridegym.mechanisms.terms import TERMS, WithTerms
from ridegym.play.setting.installed import find, installed_mechanisms, installed_policies
from ridegym.play.setting.names import (
    bare_name,
    is_model_file,
    is_strategy_file,
    mix_parts,
    options_of,
    with_options,
)
from ridegym.play.strategies.file import read_strategy


class Predictor(Protocol):
    """A model in the manner of Stable-Baselines3."""

    @property
    def predict(self) -> Callable[..., Any]: ...


PolicySource = str | os.PathLike[str] | Policy | Predictor | BatchAgent | Callable[..., Any]
"""A name, `module:function`, a model or its file, a strategy's file, an agent or a function."""
MixSource = PolicySource | Mapping[Any, float] | Mix
"""One policy, a dict from policies to their shares, or that as text: `follow@0.8+random@0.2`."""
_MOST_SHARE = 1e300
"""So that shares can be added up."""


def get_mechanism(mechanism: str | Mechanism) -> Mechanism:
    """A mechanism from an object, a name or `module:Class`. Options follow: `stp,share=0.25`."""
    if isinstance(mechanism, str):
        mechanism = _named_mechanism(mechanism)
    if not isinstance(mechanism, Mechanism):
        raise InputError(f"mechanism must be a name or a Mechanism object, not {quoted(mechanism)}")
    mechanism = guarded(mechanism)
    if not mechanism.promises.tested:
        mechanism.unused_copy = None  # Its owner may have changed it since.
        with suppress(Exception):  # Not everything can be copied.
            mechanism.unused_copy = copy.deepcopy(mechanism)
    return mechanism


def _named_mechanism(text: str) -> Any:
    name = bare_name(text)
    found = find("mechanism", name, installed_mechanisms())
    options = options_of(text)
    if isinstance(found, Mechanism):
        own: list[str] = []
    elif inspect.isclass(found) and issubclass(found, Mechanism) and not inspect.isabstract(found):
        own = _own_options(name, found, options)
    else:
        raise InputError(
            f"{quoted(name)} is not a subclass of ridegym.Mechanism with a dispatch(), nor an "
            "object of one. Pass a plain function to ridegym.with_pay or ridegym.with_prices"
        )
    for key in options.keys() - {*own, *TERMS}:
        raise unknown(f"option of {name}", key, [*own, *TERMS])
    terms = {key: options.pop(key) for key in list(options) if key not in own}
    mechanism = found if isinstance(found, Mechanism) else _build("mechanism", name, found, options)
    return WithTerms(mechanism, terms) if terms else mechanism


def _own_options(name: str, kind: type[Mechanism], given: dict[str, Any]) -> list[str]:
    parameters = inspect.signature(kind).parameters.values()
    named = [p.name for p in parameters if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)]
    if not any(p.kind == p.VAR_KEYWORD for p in parameters):
        return named
    for term in given.keys() & set(TERMS) - set(named):
        warnings.warn(
            f"{name} takes any keyword, so {term} goes to it, and is not applied as a pay term. "
            "For that, name its own options, or use ridegym.with_terms",
            InputWarning,
            stacklevel=1,
        )
    return [*named, *given]


def name_of(mechanism: Mechanism) -> str:
    """The text from which `get_mechanism` builds this mechanism again."""
    *wrappers, core = mechanism.parts
    home = f"{type(core).__module__}:{type(core).__qualname__}"
    names = [name for name, point in installed_mechanisms().items() if point.value == home]
    options = core.arguments()
    if not names or options is None or [type(w) for w in wrappers] not in ([], [WithTerms]):
        raise InputError(f"{mechanism!r} has no name to store. Pass it by one, as module:name")
    for wrapper in wrappers:
        options = options | (wrapper.arguments() or {})
    return with_options(names[0], {key: str(value) for key, value in options.items()})


@checked_keywords
def with_terms(
    mechanism: str | Mechanism,
    *,
    commission: float | None = None,
    pay_floor: float | None = None,
    pay_floor_per_period: float | None = None,
    pay_floor_per_minute: float | None = None,
    pay_floor_per_distance: float | None = None,
    floor_by: Literal["trip", "day"] | None = None,
    pay_cap: float | None = None,
    streak: int | None = None,
    streak_bonus: float | None = None,
    quest: int | None = None,
    quest_bonus: float | None = None,
    quest_declines: int | None = None,
    decline_fee: float | None = None,
) -> Mechanism:
    """`mechanism` with pay terms, which change what a driver gets for a rider, in this order:

    `commission`; the floors `pay_floor`, `pay_floor_per_period`, and `pay_floor_per_minute` plus
    `pay_floor_per_distance`, with `floor_by`; `pay_cap`; `streak` with `streak_bonus`; `quest` with
    `quest_bonus` and `quest_declines`; and `decline_fee`. Amounts are in money.
    """
    terms = {k: value for k, value in locals().items() if k != "mechanism" and value is not None}
    return WithTerms(get_mechanism(mechanism), terms)


def with_pay(
    mechanism: str | Mechanism, pay: Callable[[Ride], float], totals: Sequence[Total] = ()
) -> Mechanism:
    """`mechanism`, but a driver with a rider is paid `pay(ride)`, in money.

    Each of `totals` is kept for every driver, and `pay` reads it in `ride.totals`.
    """
    return PaidByFunction(get_mechanism(mechanism), pay, totals)


@checked_keywords
def with_prices(
    price: Callable[[Trip], float], idle: str = "wait", order: str = "number"
) -> Mechanism:
    """Each trip is priced at `price(trip)`, in money. Dispatch is as under surge pricing."""
    return PricedByFunction(price, idle, order)


def get_policy(source: PolicySource) -> Policy:
    policy: Any = source
    if is_strategy_file(policy):
        return read_strategy(Path(policy))
    if is_model_file(policy):
        policy = installed_policies()["model"].load()(policy)
    elif isinstance(policy, str):
        name, text = bare_name(policy), policy
        policy, options = find("policy", name, installed_policies()), options_of(text)
        if inspect.isclass(policy):
            policy = _build("policy", name, policy, options)
        elif options:
            raise InputError(f"the policy {quoted(name)} takes no options")
    if isinstance(policy, Policy):
        return policy
    if is_agent(policy):
        return AgentPolicy(policy)
    if hasattr(policy, "predict"):
        return ModelPolicy(policy)
    if callable(policy):
        return FunctionPolicy(policy)
    raise InputError(
        "a policy must be a name, a model or a function, or an agent with reset(episodes) and "
        f"act(observations, action_masks), not {quoted(policy)}"
    )


def get_mix(others: MixSource) -> Mix:
    if isinstance(others, Mix):
        return others
    parts: list[tuple[Any, Any]] = (
        list(others.items()) if isinstance(others, Mapping) else [(others, 1)]
    )
    if isinstance(others, str):
        parts = mix_parts(others)
    for policy, share in parts:
        if not is_number_within(share, 0, _MOST_SHARE):
            raise InputError(f"the share of {quoted(policy)} must be a number, 0 or more")
    if not any(share for _, share in parts):
        raise InputError("a mix of policies needs a share above 0")
    policies, shares = zip(*parts, strict=True)
    return Mix(tuple(map(get_policy, policies)), tuple(map(float, shares)))


def _build(kind: str, name: str, make: Callable[..., Any], options: dict[str, Any]) -> Any:
    signature = inspect.signature(make)
    try:
        signature.bind(**options)
    except TypeError as error:
        for key in options:
            if signature.parameters and key not in signature.parameters:
                raise unknown(f"option of {name}", key, signature.parameters) from None
        raise InputError(f"the {kind} {quoted(name)}: {error}") from None
    return call_user(make, **options)
