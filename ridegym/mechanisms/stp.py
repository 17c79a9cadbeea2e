"""The Spatio-Temporal Pricing mechanism."""

from collections.abc import Hashable
from typing import Any, cast

import numpy as np

from ridegym._tools.arrays import Ints
from ridegym._tools.errors import checked_keywords, number_within
from ridegym.economy.scenario import Scenario
from ridegym.game.batch import Batch, BatchRule
from ridegym.game.layers import LayerRule
from ridegym.game.mechanism import Mechanism, own_memory
from ridegym.game.promises import ALL_BUT_COMPILED, ALL_PROMISES
from ridegym.game.state import Dispatch, State, blank_dispatch, quickly
from ridegym.mechanisms.announced import AnnouncedPlan, AnnouncedPlans
from ridegym.mechanisms.planning.batched import BatchedPlanner, LayeredPlanner
from ridegym.mechanisms.planning.dispatching import BASIS_POINTS, dispatch_flow
from ridegym.mechanisms.planning.plan import Plan, digest, make_plan


class PlannedMechanism(Mechanism, promises=ALL_BUT_COMPILED):
    """Follows a welfare-optimal plan. Subclasses choose when to replan and how to price."""

    share = 0.0

    def dispatch(self, state: State) -> Dispatch:
        plan = own_memory(self, state, Plan)
        if plan is None or self.replans(state):
            plan = make_plan(state, plan)
        dispatch, share = blank_dispatch(state, plan), round(self.share * BASIS_POINTS)
        worth = self._worth(plan)
        dispatch.announced = quickly(AnnouncedPlan, (plan.flow, worth, share, ()))
        if dispatch_flow(state, plan.flow, worth, share, dispatch):
            return dispatch
        # A mechanism that calls this one has sent drivers elsewhere: to the plan, they deviated.
        strayed = state._replace(deviated=np.ones_like(state.deviated))
        return PlannedMechanism.dispatch(self, strayed) if self.replans(strayed) else dispatch

    def replans(self, state: State) -> bool:
        """Whether to plan again now. By default, only after a deviation or a surprise."""
        return b"\1" in state.deviated.tobytes() or state.surprised  # Far quicker than any().

    def recall(self, state: State) -> Hashable:
        """The prices in force. The rest of an optimal flow is fixed by the drivers' nodes."""
        plan = self._plan_in_force(state)
        return plan and digest(self._worth(plan)[state.time * state.economy.network.places :])

    def _plan_in_force(self, state: State) -> Plan | None:
        return None if self.replans(state) else own_memory(self, state, Plan)

    def _worth(self, plan: Plan) -> Ints:
        """By node, what a driver there goes on to earn."""
        return plan.welfare_gain


class SpatioTemporalPricing(PlannedMechanism, promises=ALL_PROMISES):
    """A driver-pessimal plan at the start and after a deviation, and at no other time.

    `share` is the platform's share of driver surplus, from 0 to 1, to four decimal places.
    """

    @checked_keywords
    def __init__(self, share: float = 0.0) -> None:
        self.share = number_within("share", share, 0, 1)

    def arguments(self) -> dict[str, Any]:
        return {"share": self.share}

    def batched(self, scenario: Scenario, batch: Batch) -> BatchRule:
        planner = BatchedPlanner(scenario, batch, share := round(self.share * BASIS_POINTS))
        planner.announced = AnnouncedPlans.of(scenario.base, batch, planner.pool, share)
        return planner

    def layered(self, state: State, batch: Batch) -> LayerRule:
        plan = cast(Plan, self.dispatch(state).memory)
        return LayeredPlanner(plan, batch, round(self.share * BASIS_POINTS))
