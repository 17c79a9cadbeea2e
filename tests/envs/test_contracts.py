"""What other libraries expect of the environments."""

import multiprocessing
import warnings

import gymnasium
import numpy as np
import pytest
from gymnasium.envs import registration
from gymnasium.envs.registration import EnvSpec
from gymnasium.vector import AutoresetMode

import ridegym
from ridegym._tools.cores import available_cores
from ridegym.envs.episodes import CompiledEpisodes
from ridegym.envs.ids import register_ids
from tests.envs.test_vector import assert_plays_like_single_environments, assert_same

both_back_ends = pytest.mark.parametrize("mechanism", ["stp", "driver-optimal"])


@both_back_ends
def test_attributes_of_each_environment(mechanism):
    envs = gymnasium.make_vec("ridegym/SuperBowl-v0", 2, mechanism=mechanism)
    _, info = envs.reset(seed=4)
    assert np.array_equal(envs.call("action_masks"), info["action_mask"])
    assert envs.get_attr("action_space") == (envs.single_action_space,) * 2
    assert (envs.np_random_seed, len(envs.np_random)) == ((4, 5), 2)
    envs.set_attr("label", ["a", "b"])
    assert envs.get_attr("label") == ("a", "b")
    with pytest.raises(ValueError, match="expected 2 values"):
        envs.set_attr("label", [1])
    with pytest.raises(AttributeError):
        envs.get_attr("nothing")
    with pytest.warns(UserWarning, match="draws nothing"):
        assert envs.render() == (None, None)
    envs.close()
    assert envs.closed


@both_back_ends
@pytest.mark.parametrize("mode", AutoresetMode)
def test_a_step_limit_truncates_as_time_limit_does(mechanism, mode):
    native = gymnasium.make_vec(
        "ridegym/RushHour-v0", 3, mechanism=mechanism, max_episode_steps=2, autoreset_mode=mode
    )
    singles = gymnasium.make_vec(
        "ridegym/RushHour-v0",
        3,
        "sync",
        {"autoreset_mode": mode},
        mechanism=mechanism,
        max_episode_steps=2,
    )
    assert_same(native.reset(seed=0), singles.reset(seed=0))
    for k in range(2 if mode == AutoresetMode.DISABLED else 7):
        ours = native.step(np.array([2, 0, k % 2]))
        assert_same(ours, singles.step(np.array([2, 0, k % 2])))
        assert k > 1 or ours[3].tolist() == [k == 1] * 3


@both_back_ends
def test_a_partial_reset_keeps_the_others_statistics(mechanism):
    envs = gymnasium.make_vec("ridegym/Event-v0", 2, mechanism=mechanism, autoreset_mode="Disabled")
    envs = gymnasium.wrappers.vector.RecordEpisodeStatistics(envs)
    envs.reset(seed=0)
    envs.reset(options={"reset_mask": envs.step(np.array([1, 2]))[2]})
    assert envs.step(np.array([1, 1]))[4]["episode"]["l"].tolist() == [1, 2]


@both_back_ends
def test_a_refused_step_changes_nothing(mechanism):
    envs = gymnasium.make_vec("ridegym/RushHour-v0", 2, mechanism=mechanism)
    envs.reset(seed=0)
    with pytest.raises(ValueError, match="outside"):
        envs.step([0, 9])
    assert envs.step([0, 0])[4]["time"].tolist() == [1, 1]


@pytest.mark.parametrize("others", ["sloppy", "random@1+surge-chaser@2+follow@1+cherry-picker@1"])
@pytest.mark.parametrize("mechanism", ["stp,share=0.25", "myopic"])
def test_built_in_rivals_are_compiled(mechanism, others):
    game = {"mechanism": mechanism, "others": others}
    envs = assert_plays_like_single_environments(
        "ridegym/Airport-v1", AutoresetMode.NEXT_STEP, **game
    )
    assert isinstance(envs.episodes, CompiledEpisodes)


def played(threads):
    game = {"mechanism": "stp,streak=2,streak_bonus=3", "others": "sloppy", "threads": threads}
    envs, rng = gymnasium.make_vec("ridegym/Airport-v1", 7, **game), np.random.default_rng(0)
    return [envs.reset(seed=1), *(envs.step(rng.integers(4, size=7)) for _ in range(30))]


def test_threads_change_no_result_and_survive_a_fork():
    alone = played(1)
    assert_same(played(3), alone)
    with (
        warnings.catch_warnings(action="ignore"),
        multiprocessing.get_context("fork").Pool(1) as pool,
    ):
        assert_same(pool.apply_async(played, [3]).get(timeout=120), alone)


@pytest.mark.parametrize("asked", ["1", "1,4"])
def test_workers_that_ask_for_one_thread_get_one(monkeypatch, asked):
    monkeypatch.setenv("OMP_NUM_THREADS", asked)
    assert len(gymnasium.make_vec("ridegym/Event-v0", 256).episodes._parts) == 1


def test_an_unknown_argument_is_both_kinds_of_error():
    with pytest.raises(TypeError, match="unexpected keyword argument 'frameskip'") as caught:
        gymnasium.make("ridegym/Event-v0", frameskip=1)
    assert isinstance(caught.value, ValueError)


@pytest.mark.parametrize(
    ("env_id", "typo"), [("Event", "drivr"), ("Event", "drivers"), ("Coalition", "driver")]
)
def test_a_misspelt_reset_option_warns_and_others_are_tolerated(env_id, typo):
    env = gymnasium.make(f"ridegym/{env_id}-v1").unwrapped
    with warnings.catch_warnings(action="error"):
        env.reset(options={"options": 1})
    with pytest.warns(UserWarning, match=f"'{typo}'. Did you mean 'driver"):
        env.reset(options={typo: 1})


def test_agents_can_be_kept_until_all_are_done():
    env = ridegym.parallel_env("super-bowl", keep_agents=True)
    env.reset(seed=0)
    results = [env.step({"driver_0": first, "driver_1": 0, "driver_2": 0}) for first in (1, 4, 4)]
    assert [result[1]["driver_0"] for result in results] == [-15, 0, 0]
    assert [set(result[2].values()) for result in results] == [{False}, {False}, {True}]


def followed(env, seed=3):
    seen, is_over = [env.reset(seed=seed)[0].tolist()], False
    while not is_over:
        observation, reward, is_over, _, _ = env.step(0)
        seen += [observation.tolist(), reward]
    return seen


def test_a_seed_of_any_size_fixes_an_episode_that_is_not_held_out():
    env, huge = gymnasium.make("ridegym/Event-v0", driver=0), 2**64 - 1
    played = [env.reset(seed=huge + k)[1]["seed"] for k in range(2)]
    assert min(played) >= 2**32
    assert followed(env, huge) == followed(env, played[0]) != followed(env, huge + 1)
    assert gymnasium.make_vec("ridegym/Event-v0", 2).reset(seed=huge)[1]["seed"].tolist() == played
    assert ridegym.parallel_env("event").reset(seed=huge)[1]["driver_0"]["seed"] == played[0]


@pytest.mark.parametrize(
    "game",
    [
        {"mechanism": ridegym.with_terms(ridegym.SpatioTemporalPricing(0.3), pay_cap=9)},
        {"mechanism": ridegym.get_mechanism("surge,base_fare=1,max_surge=1.7,order=random")},
        {"mechanism": ridegym.get_mechanism("myopic-exit,order=random")},
        {"mechanism": ridegym.get_mechanism("rider-vcg")},
        {"economy": ridegym.load_economy("airport", seed=1, demand=10)},
    ],
)
def test_a_spec_with_our_own_objects_can_be_stored(game):
    env = gymnasium.make("ridegym/RushHour-v1", **game)
    again = gymnasium.make(EnvSpec.from_json(env.spec.to_json()))
    assert followed(again) == followed(env) != followed(gymnasium.make("ridegym/RushHour-v1"))


@pytest.mark.parametrize(
    "game",
    [
        {"mechanism": ridegym.with_terms("stp,commission=0.1", commission=0.1)},
        {"mechanism": ridegym.with_pay("stp", lambda ride: 1)},
        {"economy": ridegym.resampled("super-bowl")},
    ],
)
def test_a_spec_that_would_make_another_game_is_not_stored(game):
    with pytest.raises(ValueError, match="name"):
        gymnasium.make("ridegym/Event-v0", **game).spec.to_json()


def test_no_version_is_out_of_date_and_more_can_be_registered(monkeypatch):
    monkeypatch.setattr(registration, "registry", dict(gymnasium.registry))
    with warnings.catch_warnings(action="error"):
        assert gymnasium.make("ridegym/Event-v0").spec.version == 0
    with warnings.catch_warnings(action="ignore"):
        assert gymnasium.make("ridegym/Event").spec.id == "ridegym/Event-v0"
        register_ids()
    gymnasium.register("ridegym/Event-v7", gymnasium.spec("ridegym/Event-v1").entry_point)


@pytest.mark.parametrize(
    ("files", "cores"),
    [
        ({"cpu.max": "150000 100000"}, 2),
        ({"cpu.max": "max 100000"}, 64),
        ({"cpu/cpu.cfs_quota_us": "300000", "cpu/cpu.cfs_period_us": "100000"}, 3),
        ({"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, 64),
    ],
)
def test_a_containers_quota_limits_the_cores(files, cores, tmp_path, monkeypatch):
    (tmp_path / "cpu").mkdir()
    for name, text in files.items():
        (tmp_path / name).write_text(f"{text}\n")
    monkeypatch.setattr("ridegym._tools.cores.CONTROL_GROUP", tmp_path)
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(64), raising=False)
    assert available_cores() == cores
