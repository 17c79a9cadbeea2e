"""Variations on STP that replan more often, or pay drivers the most that an equilibrium can."""

from ridegym.arrays import Ints
from ridegym.game.state import State
from ridegym.planning.plan import Plan
from ridegym.stp import PlannedMechanism


class ReplanPessimal(PlannedMechanism, keeps_promises=True):
    """A driver-pessimal plan every period."""

    def replans(self, state: State) -> bool:
        return True


class DriverOptimal(PlannedMechanism, keeps_promises=True):
    """STP with driver-optimal plans."""

    def _worth(self, plan: Plan) -> Ints:
        return plan.welfare_loss


class ReplanOptimal(DriverOptimal, ReplanPessimal, keeps_promises=True):
    """A driver-optimal plan every period."""
