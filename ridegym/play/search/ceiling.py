"""The ceiling: an upper bound on the mean gain of any strategy that cannot see coming draws.

It is the information relaxation of Brown, Smith and Sun (doi 10.1287/opre.1090.0796). The search
still sees the future, but at the start of each period it pays the penalty

    V(the state that came) - the mean of V(that state), over draws that might have come instead.

To a driver without foresight this costs 0 on average, whatever the value V is. So her mean gain is
at most the mean of the search's. A V that is near the truth takes away what foresight was worth.
Following pays the penalty too, which leaves the mean as it is and removes most of the noise.
"""

import itertools
from collections.abc import Sequence

import numpy as np

from ridegym._tools.arrays import Ints
from ridegym._tools.draws import FIRST_TRAINING_SEED
from ridegym.game.state import State
from ridegym.play.search.budget import Limits, action_profiles, default_budget
from ridegym.play.search.chance import Draw, draws_at, has_unknown_riders, other_seeds
from ridegym.play.search.tree import Search
from ridegym.play.search.valuations import Valuation, valuation_for
from ridegym.play.setting.position import Position
from ridegym.play.setting.setting import Setting

_FEWEST_DRAWS, _VALUES_A_PERIOD = 4, 20_000
_TRIED_SEEDS = 8


def has_luck(setting: Setting) -> bool:
    """Whether riders come unforeseen, or a draw decides who is offered what.

    This is judged on a training day. Whether to charge must owe nothing to a held-out day's draws.
    """
    start = setting.position(FIRST_TRAINING_SEED, ())
    if has_unknown_riders(start):
        return True
    for turn in start.played():
        for seed in itertools.islice(other_seeds(start, turn.state.time), _TRIED_SEEDS):
            other = start.mechanism.dispatch(turn.state._replace(seed=seed))
            if (other.payment != turn.dispatch.payment)[turn.state.available].any():
                return True
    return False


def penalised_regret(position: Position, limits: Limits) -> int | None:
    """One episode's part in the ceiling, in ticks. None if the search was cut short."""
    profiles, _ = action_profiles(position, None)
    budget = limits.budget or default_budget(position, len(profiles)) // _FEWEST_DRAWS
    penalty = Penalty(position, valuation_for(position))
    best = Search(position, Limits(max(budget, 1)), penalty=penalty).run(gives_up=True)
    return (best.utility or 0) - penalty.following if best.exact else None


class Penalty:
    """Of one episode. The search calls it once in each period, with all of that period's states."""

    def __init__(self, position: Position, valuation: Valuation) -> None:
        self._position, self._valuation = position, valuation
        turns = position.played()
        self._followed = {turn.state.time: turn.state for turn in turns}
        self.following = position.utility(turns)
        """What following earns, less its penalties so far."""

    def __call__(self, states: Sequence[State]) -> Ints:
        followed, valuation = self._followed[states[0].time], self._valuation
        numbers, which = np.unique(valuation.stand_ins(states), return_inverse=True)
        states = [states[k] for k in numbers]
        # Few draws loosen the bound, and never break it.
        count = int(np.clip(_VALUES_A_PERIOD // len(states), _FEWEST_DRAWS, valuation.draws))
        others = itertools.islice(draws_at(self._position, followed.time), count)
        draws = Draw(followed.economy, followed.seed), *others
        came, *might_have = (valuation([*states, followed], draw) for draw in draws)
        penalties: Ints = np.rint(came - np.mean(might_have, axis=0)).astype(np.int64)
        self.following -= penalties.item(-1)
        return penalties[which]
