"""The static competitive equilibrium mechanism."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from ridegym.economy.demand import NO_RIDER
from ridegym.economy.network import EXIT
from ridegym.game.mechanism import Mechanism, own_memory
from ridegym.game.promises import ALL_BUT_COMPILED
from ridegym.game.rules import advance, all_accept
from ridegym.game.state import Dispatch, State
from ridegym.mechanisms.stp import PlannedMechanism


class _Planned(NamedTuple):
    plan: Hashable
    node: tuple[int, ...]


class _NeverReplans(PlannedMechanism):
    def replans(self, state: State) -> bool:
        return False


class StaticEquilibrium(Mechanism, promises=ALL_BUT_COMPILED._replace(counts_suffice=False)):
    """The driver-pessimal plan of time 0, never updated.

    A driver off her planned path has no dispatch until she is back on it, and idle drivers exit.
    """

    def dispatch(self, state: State) -> Dispatch:
        planned = self._planned_state(state)
        dispatch = _NeverReplans().dispatch(planned)
        after, _ = advance(planned, dispatch, all_accept(planned))
        on_path = dispatch.dispatched & (state.node == planned.node)
        # Under a forecast, the true rider of a planned trip may find its price too high.
        values = np.append(state.economy.riders.value, 0)[dispatch.rider]
        carries = on_path & (values >= dispatch.payment)
        own = Dispatch(
            dispatched=on_path,
            destination=np.where(on_path, dispatch.destination, EXIT),
            rider=np.where(carries, dispatch.rider, NO_RIDER),
            payment=np.where(carries, dispatch.payment, 0),
            prices=dispatch.prices,
            memory=_Planned(dispatch.memory, tuple(after.node.tolist())),
        )
        own.announced = dispatch.announced
        return own

    def recall(self, state: State) -> Hashable:
        return None

    def _planned_state(self, state: State) -> State:
        """The state as it would be had everyone followed."""
        if (planned := own_memory(self, state, _Planned)) is None:
            return state
        plan, node = planned
        nobody = np.zeros_like(state.deviated)
        return state._replace(node=np.array(node, np.int64), deviated=nobody, memory=plan)
