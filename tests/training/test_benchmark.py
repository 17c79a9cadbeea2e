"""Models on the benchmark's tasks."""

import warnings

import gymnasium
import numpy as np
import pytest
import stable_baselines3
from sb3_contrib import MaskablePPO
from stable_baselines3.common.vec_env import VecNormalize

import ridegym
from benchmarks import baselines, players
from ridegym.envs.suite.tasks import task_named
from ridegym.play.days import fleet_playing
from ridegym.play.markets import play_markets
from ridegym.play.paired import seated
from ridegym.play.setting.registry import get_policy
from ridegym.play.setting.setting import make_setting
from ridegym.questions.audit.seats import agent_plays, model_plays
from ridegym.questions.audit.trials import held_out
from ridegym.runs.experiment.arms import load_arms
from ridegym.runs.experiment.config import Config
from ridegym.runs.experiment.request import make_request
from ridegym.runs.work.process import borrowed_process
from ridegym_training.vec_env import RideshareVecEnv
from tests.helpers import run, run_json


@pytest.fixture
def untrained(tmp_path):
    MaskablePPO("MlpPolicy", RideshareVecEnv(2, task="declining"), seed=3).save(tmp_path / "m.zip")
    return tmp_path / "m.zip"


def test_a_network_taught_in_a_small_city_drives_in_a_large_one(tmp_path):
    with borrowed_process():  # One thread, as in any run.
        model = players.taught(task_named("transfer"), Config(steps=3000), 0, lambda done: None)
    (path := tmp_path / "model.zip").write_bytes(model)
    found = ridegym.score(path, "transfer", episodes=10)
    assert found.score.low > ridegym.score("surge-chaser", "transfer", episodes=10).score.high
    assert ridegym.simulate("city-5", "surge", policy=path).welfare


def test_a_model_scores_as_it_plays_one_decision_at_a_time(untrained):
    model = MaskablePPO.load(untrained)

    def act(observation, action_mask):
        return model.predict(observation, action_masks=action_mask, deterministic=True)[0]

    scores = [ridegym.score(policy, "declining", 110) for policy in (act, model, untrained)]
    assert scores[0] == scores[1] == scores[2]
    assert scores[0].gain.mean != 0


def test_a_model_plays_an_audits_seats_in_a_batch_as_one_by_one(untrained):
    keys = {"economy": "rush-hour", "history": "random", "others": "sloppy", "episodes": 103}
    arm = load_arms(make_request(Config, keys | {"observation_version": 2}))[0]
    model, episodes = get_policy(untrained), held_out(arm)
    together = list(model_plays(arm, model, episodes))
    assert together[::6] == list(agent_plays(arm, model.agent, episodes[::6]))


def test_a_model_is_scored_on_the_tasks_that_it_fits(capsys, untrained):
    found = run_json(capsys, "score", untrained, "--episodes", 2)
    assert list(found["tasks"]) == [
        "declining",
        "positioning",
        "streak",
        "pay-floor",
        "obeying",
        "quest",
        "daily-floor",
        "stp-forecast",
    ]
    status, _, err = run(capsys, "score", untrained, "--task", "transfer")
    assert (status, "60 places" in err) == (2, True)


def test_a_model_whose_input_only_happens_to_be_as_long_is_refused(tmp_path):
    """Version 0 has 176 entries for 11 places, and so has version 2 for 3."""
    env = gymnasium.make("ridegym/Rideshare-v0", economy="city-11")
    stable_baselines3.PPO("MlpPolicy", env).save(path := tmp_path / "m.zip")
    with pytest.raises(ValueError, match="another number"):
        ridegym.score(path, "declining")
    with pytest.raises(ValueError, match="another number"):
        ridegym.simulate("event", policy=path)


def test_rivals_who_are_asked_at_once_play_as_in_single_days(untrained):
    fleet = fleet_playing(get_policy(untrained), share=0.5)
    setting = make_setting("rush-hour", "myopic", fleet)
    alone = [sum(t.welfare for t in setting.position(seed, ()).played()) for seed in range(3)]
    together = play_markets(setting, range(3)).days["welfare"]
    assert together * ridegym.TICKS == pytest.approx(alone)
    assert together[0] != ridegym.simulate("rush-hour", "myopic").welfare


@pytest.mark.parametrize("algorithm", [stable_baselines3.PPO, stable_baselines3.DQN])
@pytest.mark.parametrize("normalises", [True, False])
def test_normalised_observations_are_kept_or_warned_of(algorithm, normalises, tmp_path):
    envs = VecNormalize(RideshareVecEnv(4, economy="event"), norm_obs=normalises)
    options = {"n_steps": 32, "n_epochs": 1} if algorithm is stable_baselines3.PPO else {}
    model = algorithm("MlpPolicy", envs, seed=0, **options).learn(128)
    model.save(path := tmp_path / "model.zip")

    def act(observation, action_mask):
        return model.predict(envs.normalize_obs(np.asarray(observation)), deterministic=True)[0]

    right = ridegym.simulate("event", policy=act).utilities
    assert ridegym.simulate("event", policy=model).utilities == right
    for stored in (path, algorithm.load(path)):
        with warnings.catch_warnings(record=True, action="always") as caught:
            played = ridegym.simulate("event", policy=stored).utilities
        assert any("normalised" in str(each.message) for each in caught) is normalises
        assert (played == right) is not normalises


def test_each_member_of_a_coalition_plays_a_model_of_one_driver(capsys, untrained):
    options = "event", "--mechanism", "myopic", "--coalition", 2, "--episodes", 2, "--workers", 1
    found = run_json(capsys, "evaluate", untrained, *options)["mechanisms"]["myopic"]
    policy = get_policy(untrained)
    seats = seated(setting := make_setting("event", "myopic"), range(2), size=2)
    starts = [setting.position(*each) for each in seats]
    gains = [s.utility(s.played(policy)) - s.utility(s.played()) for s in starts]
    assert found["learned_gain"]["mean"] * ridegym.TICKS == pytest.approx(np.mean(gains))


def test_the_table_of_baselines(capsys, tmp_path, monkeypatch):
    options = "--task declining --player cherry-picker --player dqn --player taught --seeds 1"
    options += " --steps 3000 --workers 1 --out"
    monkeypatch.setattr(
        "sys.argv", ["baselines", *options.split(), str(tmp_path / "run"), "--files", str(tmp_path)]
    )
    baselines.main()
    (row,) = (line for line in capsys.readouterr().out.splitlines() if "declining" in line)
    assert f"| {ridegym.score('cherry-picker', 'declining').score.mean:.2f} [" in row
    assert float(row.split("|")[4].split()[0]) > 0.9
    assert run_json(capsys, "benchmark", tmp_path / "dqn.json")["files"]
