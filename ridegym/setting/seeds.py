"""Which episode a reset plays."""

import numpy as np

from ridegym.draws import FIRST_TRAINING_SEED, MOST_SEED, checked_seed
from ridegym.economy.scenario import Scenario

_TRAINING_SEEDS = range(FIRST_TRAINING_SEED, MOST_SEED)


def optional_seed(seed: object) -> int | None:
    return None if seed is None else checked_seed(seed)


def episode_seed(scenario: Scenario, rng: np.random.Generator, seed: int | None) -> int:
    seeds = scenario.reused or _TRAINING_SEEDS
    return int(rng.integers(seeds.start, seeds.stop) if seed is None else seed)
