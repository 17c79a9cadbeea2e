"""Which episode a reset plays."""

import numpy as np

from ridegym._tools.draws import FIRST_TRAINING_SEED, MOST_SEED
from ridegym._tools.errors import whole_number
from ridegym.economy.scenario import Scenario

_TRAINING_SEEDS = range(FIRST_TRAINING_SEED, MOST_SEED)
_SEEDS_A_RUN = 2**20


def optional_seed(seed: object) -> int | None:
    """A reset takes a seed of any size, as Gymnasium's own environments do."""
    return None if seed is None else whole_number("seed", seed)


def reset_seed(scenario: Scenario, seed: object) -> int | None:
    """The seed that a reset goes by, for its episode and for its generator alike."""
    given = optional_seed(seed)
    return not_held_out(given) if given is not None and scenario.is_for_training else given


def episode_seed(scenario: Scenario, rng: np.random.Generator, seed: int | None) -> int:
    """A `seed` that is too large to play has seeded `rng`, which then draws the episode."""
    seeds = scenario.reused or _TRAINING_SEEDS
    return int(rng.integers(seeds.start, seeds.stop) if seed is None or seed > MOST_SEED else seed)


def not_held_out(seed: int) -> int:
    """Learners seed their environments with small numbers, which are moved up by 2^32."""
    return int(seed) + FIRST_TRAINING_SEED * int(seed < FIRST_TRAINING_SEED)


def run_seed(run: int) -> int:
    """A seed for training run 0, 1, 2 and so on, with which no two runs share a day.

    A vector environment gives its k-th environment the seed s + k. So runs with the seeds 0 and 1
    have all but one of their environments in common.
    """
    return whole_number("run", run, most=FIRST_TRAINING_SEED // _SEEDS_A_RUN - 1) * _SEEDS_A_RUN
