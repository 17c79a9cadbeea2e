"""Roughly how much memory a fleet's learning and the attacks on it take, beside the economy's."""

from ridegym.mechanisms.stp import PlannedMechanism
from ridegym.play.attacks.planner import rows_of_a_plan
from ridegym.play.setting.setting import Setting
from ridegym.play.strategies.values import feature_count
from ridegym.questions.equilibrium.attacks import PLANNER, too_dear
from ridegym.questions.equilibrium.solver import classes_of

_BYTES_AN_ARC = 56
"""Each arc has a flow and a lowest price, in the few strategies that are held at once."""
_BYTES_A_DECISION, _BYTES_A_DRIVER, _BYTES_OF_ACCOUNTS = 56, 50, 72


def fleet_memory(setting: Setting, by_period: bool) -> int:
    """In bytes, of the largest task. `by_period` is as in `play_markets`."""
    base, features = setting.scenario.base, feature_count(setting.mechanism.total_names)
    places, drivers, arcs = len(base.locations), base.driver_count, len(base.network.head)
    # The regression keeps half of a square for each node and class, and sharpening copies that.
    regression = classes_of(setting) * base.horizon * places * features**2 * 8
    experience = base.horizon * drivers * (4 * features + _BYTES_A_DECISION)
    has_own_arcs = setting.forecast or isinstance(setting.mechanism.parts[-1], PlannedMechanism)
    row = 8 * places**2 + _BYTES_A_DRIVER * drivers + (4 * arcs if has_own_arcs else 0)
    planner = 0 if PLANNER in too_dear(setting) else rows_of_a_plan(setting) * row
    accounts = _BYTES_OF_ACCOUNTS * arcs if by_period else 0
    return _BYTES_AN_ARC * arcs + regression + max(experience, planner, accounts)
