"""Variations on STP that replan more often, or pay drivers the most that an equilibrium can."""

from ridegym.arrays import Ints
from ridegym.game.state import State
from ridegym.planning.plan import Plan
from ridegym.stp import PlannedMechanism, recall_prices


class ReplanPessimal(PlannedMechanism):
    """A driver-pessimal plan every period."""

    counts_suffice = True
    recall = recall_prices

    def replans(self, state: State) -> bool:
        return True


class DriverOptimal(PlannedMechanism):
    """STP with driver-optimal plans."""

    counts_suffice = True
    recall = recall_prices

    def _worth(self, plan: Plan) -> Ints:
        return plan.welfare_loss


class ReplanOptimal(DriverOptimal, ReplanPessimal):
    """A driver-optimal plan every period."""

    counts_suffice = True
    recall = recall_prices
