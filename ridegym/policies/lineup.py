"""Who plays which policy."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ridegym.arrays import Ints
from ridegym.blame import call_user
from ridegym.draws import POLICY_STREAM, mix, shuffled, uniform
from ridegym.errors import InputError, quoted
from ridegym.game.rules import DRIVE, all_accept
from ridegym.game.state import Dispatch, State
from ridegym.policies.policy import Follow, Policy


class Lineup(NamedTuple):
    """Policies, each with its drivers, for one episode. Everybody else follows."""

    groups: tuple[tuple[Policy, Ints], ...] = ()

    def actions(self, state: State, dispatch: Dispatch) -> Ints:
        """Every driver's action."""
        actions = all_accept(state)
        for k, (policy, drivers) in enumerate(self.groups):
            deciding = drivers[state.available[drivers]]
            if len(deciding):
                key = mix(mix(mix(mix(POLICY_STREAM, 0), state.seed), k), state.time)
                actions[deciding] = checked_actions(policy, state, dispatch, deciding, key)
        return actions

    def seating(self, policy: Policy, drivers: Sequence[int]) -> "Lineup":
        """With one more group. The draws of the others stay as they were."""
        if type(policy) is Follow:
            return self
        return Lineup((*self.groups, (policy, np.array(sorted(drivers), np.int64))))


ALL_FOLLOW = Lineup()


def checked_actions(
    policy: Policy, state: State, dispatch: Dispatch, drivers: Ints, key: int
) -> Ints:
    """The compiled rules would take an action outside the space on trust."""
    if not policy.is_ours:
        state, dispatch, drivers = state.copy(), dispatch.copy(), drivers.copy()
    actions = np.asarray(call_user(policy.act, state, dispatch, drivers, key))
    if actions.shape not in (drivers.shape, ()) or actions.dtype.kind not in "biu":
        raise InputError(
            f"the policy {policy!r} must return a whole number for each of {len(drivers)} drivers, "
            f"not {quoted(actions.tolist())}"
        )
    count = DRIVE + state.economy.network.places
    for action in actions.ravel().tolist():
        if not 0 <= action < count:
            raise InputError(f"the policy {policy!r}: action {action} is outside Discrete({count})")
    return actions


class Mix(NamedTuple):
    """Policies, and the shares of drivers who play them."""

    policies: tuple[Policy, ...]
    shares: tuple[float, ...]

    @property
    def all_follow(self) -> bool:
        return all(type(policy) is Follow for policy in self.policies)

    def lineup(self, drivers: int, seed: int, team: Sequence[int] = ()) -> Lineup:
        """Deal the policies at random to those outside `team`.

        Shares are rounded up or down at random, so that even a small one is right on average.
        """
        if self.all_follow:
            return ALL_FOLLOW
        rivals = [i for i in shuffled(drivers, mix(mix(POLICY_STREAM, 1), seed)) if i not in team]
        ends = np.cumsum(self.shares[:-1]) / sum(self.shares) * len(rivals)
        rounding = uniform(mix(mix(POLICY_STREAM, 2), seed))
        lineup, groups = ALL_FOLLOW, np.split(rivals, (ends + rounding).astype(int))
        for policy, group in zip(self.policies, groups, strict=True):
            lineup = lineup.seating(policy, group.tolist())
        return lineup
