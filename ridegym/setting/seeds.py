"""Which episode a reset plays."""

import numpy as np

from ridegym.draws import FIRST_TRAINING_SEED, MOST_SEED
from ridegym.economy.scenario import Scenario
from ridegym.errors import whole_number

_TRAINING_SEEDS = range(FIRST_TRAINING_SEED, MOST_SEED)


def optional_seed(seed: object) -> int | None:
    """A reset takes a seed of any size, as Gymnasium's own environments do."""
    return None if seed is None else whole_number("seed", seed)


def episode_seed(scenario: Scenario, rng: np.random.Generator, seed: int | None) -> int:
    """A `seed` that is too large to play has seeded `rng`, which then draws the episode."""
    if seed is None or seed > MOST_SEED:
        seeds = scenario.reused or _TRAINING_SEEDS
        return int(rng.integers(seeds.start, seeds.stop))
    return not_held_out(seed) if scenario.is_for_training else int(seed)


def not_held_out(seed: int) -> int:
    """Learners seed their environments with small numbers, which are moved up by 2^32."""
    return int(seed) + FIRST_TRAINING_SEED * int(seed < FIRST_TRAINING_SEED)
