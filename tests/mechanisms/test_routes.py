"""Version 3 of the observation, against days that are really played."""

import math
import pickle

import gymnasium
import numpy as np
import pytest

import ridegym
from ridegym._tools import compiler
from ridegym.economy.small import small_economy
from ridegym.envs.lockstep import Lockstep
from ridegym.envs.single import RideshareEnv
from ridegym.game.fields import Layout
from ridegym.game.totals import MOST_NAMED

QUEST = "stp,quest=3,quest_bonus=20,quest_declines=0"
PAY = (
    "stp",
    "stp,share=0.25",
    "stp,commission=0.1,pay_floor=4,pay_cap=15",
    "stp,streak=2,streak_bonus=9,decline_fee=1",
    "stp,pay_floor=9,floor_by=day,quest=2,quest_bonus=5,streak=2,streak_bonus=1",
    "driver-optimal,pay_cap=12",
    QUEST,
)


def money(env, observation, field):
    unit = env.match.state.economy.day_scale / ridegym.TICKS
    return np.sinh(env.named(observation)[field].astype(float)) * unit


def assert_she_is_told_what_following_earns(env, seed, detours):
    observation, _ = env.reset(seed=seed)
    told, rewards, is_over, rng = [], [], False, np.random.default_rng(seed)
    while not is_over:
        action = rng.choice(np.flatnonzero(env.action_masks())) if detours > 0 else 0
        planned = money(env, observation, "plan_earnings")
        observation, reward, is_over, _, _ = env.step(action)
        if (detours := detours - 1) < 0:
            told.append(planned)
            rewards.append(reward)
    assert told == pytest.approx(np.cumsum(rewards[::-1])[::-1], rel=1e-5, abs=1e-4)
    return len(told)


@pytest.mark.parametrize("mechanism", PAY)
def test_her_planned_earnings_are_what_following_then_earns(mechanism):
    economies = ["airport", "rush-hour", *map(small_economy, range(30))]
    envs = (RideshareEnv(each, mechanism, observation_version=3) for each in economies)
    checked = [assert_she_is_told_what_following_earns(e, k, k % 3) for e in envs for k in range(6)]
    assert sum(checked) > 200


def test_terms_upon_terms_are_both_counted():
    rule = ridegym.with_terms("stp,commission=0.2", pay_floor=6, quest=3, quest_bonus=7)
    env = RideshareEnv("rush-hour", rule, observation_version=3)
    assert all(assert_she_is_told_what_following_earns(env, seed, 0) for seed in range(5))


def two_ways(at_a=30, at_b=30, floor_riders=1):
    """Two drivers at A. Then A has one dear rider, and B has cheap ones."""
    trips = [("A", at_a), ("A", 20)] + [("B", at_b)] * floor_riders
    return {
        "horizon": 2,
        "locations": ["A", "B"],
        "travel_time": [[1, 1], [1, 1]],
        "trip_cost": [[0, 1], [1, 0]],
        "exit_cost": [0, 0, 0],
        "drivers": [{"location": "A", "count": 2}],
        "riders": [{"origin": a, "destination": a, "time": 1, "value": v} for a, v in trips],
    }


@pytest.mark.parametrize(
    ("rule", "gain"),
    [("stp", 0), ("stp,pay_cap=20", -1), ("stp,pay_floor=22", -1), ("stp,commission=0.5", -0.5)],
)
def test_a_drive_gains_what_the_route_from_there_pays(rule, gain):
    """Driver 0 is to stay, for a fare of 20. B's fare is 21, and the drive there costs 1."""
    env = RideshareEnv(two_ways(), rule, driver=0, observation_version=3)
    observation, _ = env.reset(seed=0)
    assert money(env, observation, "plan_worth") == pytest.approx([20, 21])
    assert money(env, observation, "plan_gain") == pytest.approx([0, gain], abs=1e-5)
    assert env.named(observation)["plan_drivers"] == pytest.approx([math.asinh(1)] * 2)


@pytest.mark.parametrize("by_place", [False, True])
@pytest.mark.parametrize("rule", [QUEST, "surge,quest=2,quest_bonus=1", "myopic"])
def test_version_2_comes_first_and_no_plan_gives_zeros(rule, by_place):
    old, new = (
        RideshareEnv("event", rule, observation_version=v, by_place=by_place) for v in (2, 3)
    )
    (before, _), (after, _) = old.reset(seed=3), new.reset(seed=3)
    width = before.shape[-1]
    assert after[..., :width].tolist() == before.tolist()
    assert new.observation_fields[:width] == old.observation_fields
    assert after[..., width:].any() == (rule == QUEST)


@pytest.mark.parametrize(
    "game",
    [
        {"mechanism": PAY[4]},
        {"mechanism": "stp,share=0.25", "forecast": "mean", "others": "sloppy"},
        {"mechanism": "driver-optimal,pay_cap=12", "forecast": "draw"},
        {"mechanism": ridegym.with_pay("stp,pay_cap=12", lambda ride: ride.pay + 1)},
    ],
)
def test_a_batch_sees_what_single_episodes_see(game):
    env, rng = RideshareEnv("rush-hour", observation_version=3, **game), np.random.default_rng(0)
    batch, row = Lockstep(env.setting, 2, 3), np.array([1])
    for seed in range(3):
        observation, info = env.reset(seed=seed)
        batch.restart(row, np.array([seed]), np.array([info["driver"]]))
        while not batch.is_over[1]:
            assert batch.view.features[1].tolist() == observation.tolist()
            batch.step(row, np.full(2, action := rng.choice([0, 0, 2, 3])))
            observation, *_ = env.step(action)


@pytest.mark.parametrize("others", ["follow", "rival"])
def test_a_rival_in_python_sees_the_plan_in_a_batch_too(others):
    def rival(observation, action_mask):
        seen.append(observation["plan_worth_here"])
        return 0

    rival.observation_version, seen = 3, []
    game = {"others": rival if others == "rival" else others, "observation_version": 3}
    gymnasium.make_vec("ridegym/RushHour-v1", 2, **game).reset(seed=0)
    assert any(seen) == (others == "rival")


@pytest.mark.parametrize("forecast", ["none", two_ways(25, 35)])
def test_under_a_forecast_it_tells_nothing_of_later_riders(forecast):
    def seen(economy):
        env = RideshareEnv(
            economy, "stp,pay_cap=9", driver=1, forecast=forecast, observation_version=3
        )
        return env.reset(seed=0)[0].tolist()

    assert seen(two_ways(30, 30)) == seen(two_ways(300, 4, floor_riders=3))


@pytest.mark.parametrize("forecast", ["mean", "draw", "none"])
def test_a_cost_looks_the_same_all_day(forecast):
    env = RideshareEnv("city-6", "surge", forecast=forecast, observation_version=3)
    (observation, _), units, is_over = env.reset(seed=0), [], False
    while not is_over:
        seen = env.named(observation)["offer_cost"]
        observation, _, is_over, _, info = env.step(0)
        units += [info["cost"] / math.sinh(seen)] if seen else []
    mean_value = ridegym.load_economy("city-6", 0).riders.value.mean() / ridegym.TICKS
    assert max(units) == pytest.approx(min(units), rel=1e-5)
    assert units[0] == pytest.approx(mean_value, rel=0.1)


@pytest.mark.parametrize("places", [1, 2, 3, 7])
def test_the_length_of_an_observation_tells_its_layout(places):
    for version in (1, 2, 3):
        for count in range(MOST_NAMED + 1):
            for by_place in (False, True):
                layout = Layout(version, by_place, tuple(f"total_{k}" for k in range(count)))
                assert Layout.of_shape(layout.space(places).shape, places) == layout


def test_a_pickled_plan_reads_as_the_plan_did(monkeypatch):
    """Pickling changes the type of a column, and compiled code is pinned to its first types."""
    monkeypatch.setattr(compiler, "CHECK_PINS", True)
    env = RideshareEnv("rush-hour", "driver-optimal,pay_cap=12", observation_version=3)
    env.reset(seed=0)
    copied = pickle.loads(pickle.dumps(env))
    assert copied.match.observe()[0].tolist() == env.match.observe()[0].tolist()
    assert copied.step(0)[0].tolist() == env.step(0)[0].tolist()
