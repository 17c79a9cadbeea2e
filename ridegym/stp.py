"""The Spatio-Temporal Pricing mechanism."""

from collections.abc import Hashable
from typing import cast

from ridegym.game.mechanism import Mechanism
from ridegym.game.state import Dispatch, State
from ridegym.planning.dispatching import dispatch_flow
from ridegym.planning.plan import Plan, digest, make_plan


class SpatioTemporalPricing(Mechanism):
    """A driver-pessimal plan at the start and after a deviation, and at no other time."""

    counts_suffice = True

    def dispatch(self, state: State) -> Dispatch:
        plan = cast(Plan | None, state.memory)
        if plan is None or self.replans(state):
            plan = make_plan(state, plan)
        return dispatch_flow(state, plan.flow, plan.welfare_gain, plan)

    def replans(self, state: State) -> bool:
        return b"\1" in state.deviated.tobytes()  # Many times quicker than any().

    def recall(self, state: State) -> Hashable:
        """The prices in force. The rest of an optimal flow is fixed by the drivers' nodes."""
        plan = cast(Plan | None, state.memory)
        if plan is None or self.replans(state):
            return None
        return digest(plan.welfare_gain[state.time * plan.places :])
