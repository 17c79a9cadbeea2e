"""Which episode a reset plays."""

import numpy as np

from ridegym.draws import MOST_SEED, checked_seed

FIRST_TRAINING_SEED = 2**32
"""A reset without a seed plays a seed from here up, so all lower ones are held out."""


def optional_seed(seed: object) -> int | None:
    return None if seed is None else checked_seed(seed)


def episode_seed(rng: np.random.Generator, seed: int | None) -> int:
    return int(rng.integers(FIRST_TRAINING_SEED, MOST_SEED) if seed is None else seed)
