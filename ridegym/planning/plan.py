"""A welfare-optimal plan for the economy that starts at a state."""

import hashlib
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ridegym.arrays import Ints, SmallInts
from ridegym.game.state import State
from ridegym.planning import flow as flows
from ridegym.planning.heap import COLUMNS, COST


@dataclass(frozen=True, eq=False)
class Plan:
    """The optimal flow from `time` on, and its potentials. Entries for earlier times are stale."""

    time: int
    places: int
    flow: SmallInts
    potential: Ints

    @property
    def welfare_gain(self) -> Ints:
        """Phi, by node: what one more driver there would add to welfare."""
        return self.potential[:, COST]

    # Plans made at equal states are equal, so that a search can merge the states that hold them.
    @cached_property
    def _digest(self) -> bytes:
        first = self.time * self.places
        flow = self.flow[first * (self.places + 1) :]
        return digest(np.concatenate([flow, self.welfare_gain[first:]]))

    def __hash__(self) -> int:
        return hash(self._digest)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Plan) and self._digest == other._digest


def digest(values: Ints) -> bytes:
    return hashlib.blake2b(values.tobytes(), digest_size=16).digest()


def make_plan(state: State, earlier: Plan | None = None) -> Plan:
    """The plan for `state`. An `earlier` plan of this economy only saves time."""
    network, demand = state.economy.network, state.economy.demand
    nodes = len(network.link_start) - 1
    if earlier is None:
        flow, potential = np.empty(len(network.head), np.int32), np.empty((nodes, 2), np.int64)
        flows.clear(network, demand, flow, potential)
    else:
        flow, potential = earlier.flow.copy(), earlier.potential.copy()
    excess, work = np.empty(nodes, np.int64), np.empty((nodes, COLUMNS), np.int64)
    flows.repair(network, demand, state.time, state.node, flow, potential, excess, work)
    return Plan(state.time, network.places, flow, potential)
