from dataclasses import replace
from functools import partial

import gymnasium
import numpy as np
import pytest
from sb3_contrib.common.maskable.utils import get_action_masks
from stable_baselines3.common.vec_env import DummyVecEnv

import ridegym
from benchmarks.cities import city
from ridegym_training.vec_env import RideshareVecEnv


@pytest.mark.parametrize("mechanism", ["stp", "myopic", "rider-vcg"])
def test_it_matches_single_environments_under_dummy_vec_env(mechanism):
    arguments = {"economy": "airport", "mechanism": mechanism, "demand": 10}
    native = RideshareVecEnv(3, held_out=True, **arguments)
    singles = DummyVecEnv([partial(gymnasium.make, "ridegym/Rideshare-v0", **arguments)] * 3)
    native.seed(7), singles.seed(7)
    np.testing.assert_equal(native.reset(), singles.reset())
    rng, ends = np.random.default_rng(0), 0
    for _ in range(40):
        actions = rng.integers(4, size=3) * (rng.random(3) < 0.5)
        ours, theirs = native.step(actions), singles.step(actions)
        np.testing.assert_equal(ours, theirs)
        np.testing.assert_equal(get_action_masks(native), get_action_masks(singles))
        for k in np.flatnonzero(ours[2]):
            ends += 1
            np.testing.assert_equal(native.reset_infos[k], singles.reset_infos[k])
    assert ends > 5


@pytest.mark.parametrize("reused", [None, range(2**32, 2**32 + 3)])
def test_a_resampled_city_matches_single_environments_with_fresh_or_reused_draws(reused):
    scenario = replace(ridegym.resampled(city(30, 6, 500, 3500)), reused=reused)
    native = RideshareVecEnv(2, held_out=True, economy=scenario)
    singles = DummyVecEnv([partial(gymnasium.make, "ridegym/Rideshare-v0", economy=scenario)] * 2)
    native.seed(7), singles.seed(7)
    np.testing.assert_equal(native.reset(), singles.reset())
    seeds = set()
    for actions in np.random.default_rng(0).integers(4, size=(25, 2)):
        np.testing.assert_equal(native.step(actions), singles.step(actions))
        seeds |= {info["seed"] for info in native.reset_infos} - {7, 8}
    assert seeds == set(reused) if reused else len(seeds) > 10
