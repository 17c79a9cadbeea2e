"""The tasks' environments, and the optima that ship with them."""

import gymnasium
import numpy as np
import pytest

import ridegym
from ridegym.envs.suite.tasks import task_named
from ridegym.questions.benchmark import optima
from ridegym.questions.benchmark.optima import searched_optima, shipped_optima
from tests.helpers import ACCEPT, run, run_json

every_task = pytest.mark.parametrize("task", ridegym.tasks(), ids=lambda task: task.name)


@every_task
def test_no_reset_plays_a_held_out_episode(task):
    env, envs = gymnasium.make(task.id), gymnasium.make_vec(task.id, 3)
    seeds = [env.reset(seed=seed)[1]["seed"] for seed in (0, 2**32 - 1, 2**32 + 5, 2**64, None)]
    assert seeds[:3] == [2**32, 2**33 - 1, 2**32 + 5]
    assert min(seeds) >= 2**32
    assert envs.reset(seed=0)[1]["seed"].tolist() == [2**32, 2**32 + 1, 2**32 + 2]


@every_task
def test_it_steps_compiled_as_single_environments_do(task):
    env, envs = gymnasium.make(task.id), gymnasium.make_vec(task.id, 2)
    assert envs.setting.promises.compiled
    assert np.array_equal(env.reset(seed=8)[0], envs.reset(seed=7)[0][1])
    rng, is_over = np.random.default_rng(0), False
    while not is_over:
        action = rng.choice([ACCEPT, rng.integers(2, env.action_space.n)])
        features, reward, is_over, _, _ = env.step(action)
        rows, rewards, *_ = envs.step(np.array([action, action]))
        assert np.array_equal(features, rows[1])
        assert reward == rewards[1]


def test_the_seed_in_the_info_of_a_seeded_reset_replays_it():
    env = gymnasium.make("ridegym/Declining-v0")
    for seed in range(5):
        features, info = env.reset(seed=seed)
        assert np.array_equal(env.reset(seed=info["seed"])[0], features)


def test_a_drawn_vector_of_a_task_holds_episodes_out_too():
    envs = gymnasium.make_vec("ridegym/Declining-v0", 2, render_mode="ansi")
    assert envs.reset(seed=0)[1]["seed"].tolist() == [2**32, 2**32 + 1]


@pytest.mark.parametrize("make", [gymnasium.make, gymnasium.make_vec])
def test_a_tasks_game_cannot_be_changed(make):
    with pytest.raises(ValueError, match="frozen"):
        make("ridegym/SmallFlaw-v0", others="sloppy")


@every_task
def test_shipped_optima_are_what_a_search_finds(task):
    shipped = shipped_optima(task)
    assert [each.seed for each in shipped] == list(range(task.episodes))
    seed = next((each.seed for each in shipped if each.regret and each.exact), 1)
    assert searched_optima(task, range(seed, seed + 1)) == [shipped[seed]]


@pytest.mark.parametrize("split", ["test", "validation"])
@pytest.mark.parametrize("name", ["uncertain-future", "stp-forecast"])
def test_shipped_ceilings_are_what_a_search_finds(name, split):
    seeds = optima.seeds_of(task := task_named(name), split)
    assert optima.searched_penalised(task, seeds[5:6]) == optima.shipped_penalised(task, split)[5:6]
    assert searched_optima(task, seeds[5:6]) == shipped_optima(task, split)[5:6]


def test_shipped_optima_are_what_brute_force_finds():
    env = gymnasium.make("ridegym/Event-v0", mechanism="myopic")

    def earned(optimum, actions):
        env.reset(seed=optimum.seed, options={"driver": optimum.team[0]})
        _, first, is_over, _, _ = env.step(actions[0])
        return round((first + (0 if is_over else env.step(actions[1])[1])) * ridegym.TICKS)

    for each in shipped_optima(task_named("declining"))[::50]:
        best = max(earned(each, actions) for actions in np.ndindex(5, 5))
        assert (earned(each, (0, 0)), best) == (each.following, each.following + each.regret)


def test_the_command_finds_one_optimum_that_is_a_tick_off(capsys, tmp_path, monkeypatch):
    command = "optima", "--task", "declining", "--workers", 1
    assert run_json(capsys, *command, "--out", tmp_path) == {"differing_seeds": {"declining": []}}
    task = task_named("declining")
    assert (tmp_path / "declining.csv").read_text() == optima.file_of(task).read_text()

    flawed = shipped_optima(task)
    flawed[777].regret += 1
    monkeypatch.setattr(optima, "shipped_optima", lambda task, split: flawed)
    status, out, _ = run(capsys, *command)
    assert (status, out.strip()) == (1, "declining: 1 of 1,000 episodes differ")
