"""The Spatio-Temporal Pricing mechanism."""

from collections.abc import Hashable
from typing import cast

import numpy as np

from ridegym.arrays import Ints
from ridegym.compiler import pinned
from ridegym.economy.scenario import Scenario
from ridegym.errors import checked_keywords, number_within
from ridegym.game.batch import Batch, BatchRule
from ridegym.game.mechanism import Mechanism, own_memory
from ridegym.game.rules import advance, all_accept
from ridegym.game.state import Dispatch, State, blank_prices
from ridegym.planning.batched import BatchedPlanner
from ridegym.planning.dispatching import dispatch_flow, set_prices
from ridegym.planning.plan import Plan, digest, make_plan

_BASIS_POINTS = 10_000
_set_prices = pinned(set_prices)


class PlannedMechanism(Mechanism):
    """Follows a welfare-optimal plan. Subclasses choose when to replan and how to price."""

    counts_suffice = True

    def dispatch(self, state: State) -> Dispatch:
        plan = own_memory(self, state, Plan)
        if plan is None or self.replans(state):
            plan = make_plan(state, plan)
        return dispatch_flow(state, plan.flow, self._prices(plan, state), plan)

    def replans(self, state: State) -> bool:
        """Whether to plan again now. By default, only after a deviation."""
        return b"\1" in state.deviated.tobytes()  # Many times quicker than any().

    def recall(self, state: State) -> Hashable:
        """The prices in force. The rest of an optimal flow is fixed by the drivers' nodes."""
        plan = self._plan_in_force(state)
        return plan and digest(self._worth(plan)[state.time * state.economy.network.places :])

    def _plan_in_force(self, state: State) -> Plan | None:
        plan = own_memory(self, state, Plan)
        return None if plan is None or self.replans(state) else plan

    def _worth(self, plan: Plan) -> Ints:
        """By node, what a driver there goes on to earn."""
        return plan.welfare_gain

    def _prices(self, plan: Plan, state: State) -> Ints:
        prices = blank_prices(state)
        _set_prices(state.economy.network, self._worth(plan), state.time, prices)
        return prices


class SpatioTemporalPricing(PlannedMechanism, keeps_promises=True):
    """A driver-pessimal plan at the start and after a deviation, and at no other time.

    `share` is the platform's share of driver surplus, from 0 to 1, to four decimal places.
    """

    share = 0.0

    @checked_keywords
    def __init__(self, share: float = 0.0) -> None:
        self.share = number_within("share", share, 0, 1)

    def batched(self, scenario: Scenario, batch: Batch) -> BatchRule | None:
        return None if self.share else BatchedPlanner(scenario, batch)

    def dispatch(self, state: State) -> Dispatch:
        dispatch = super().dispatch(state)
        return self._take_share(state, dispatch) if self.share else dispatch

    def _take_share(self, state: State, dispatch: Dispatch) -> Dispatch:
        """Every dispatch, empty moves and exits too, pays p - share x (p - cost).

        Rounding what she keeps at each node, not each payment, leaves no regret from rounding.
        """
        gain = cast(Plan, dispatch.memory).welfare_gain
        kept = gain * (_BASIS_POINTS - round(self.share * _BASIS_POINTS)) // _BASIS_POINTS
        after, period = advance(state, dispatch, all_accept(state))
        now = np.where(state.undecided, np.maximum(kept[state.node], 0), kept[state.node])
        payment = np.where(state.available, now - kept[after.node] + period.cost, 0)
        return dispatch._replace(payment=payment)
