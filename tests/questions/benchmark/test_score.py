from types import SimpleNamespace

import gymnasium
import numpy as np
import pytest

import ridegym
from ridegym._tools.errors import BugError
from ridegym._tools.inference.intervals import estimate, ratio_by_day
from ridegym.envs.suite.tasks import task_named
from ridegym.play.setting.setting import make_setting
from ridegym.questions.benchmark import score
from ridegym.questions.benchmark.optima import shipped_optima
from ridegym.questions.benchmark.result import scores
from ridegym.questions.equilibrium.solver import solve
from tests.helpers import ACCEPT, EXIT, run, run_json


def seeks_riders(observation, action_mask):
    return ACCEPT if observation["offer_has_rider"] else 2 + observation["next_riders"].argmax()


class Waiter:
    """A model that waits until its memory, a count of its decisions, reaches `patience`."""

    def __init__(self, patience):
        self.patience = patience

    def predict(self, features, deterministic, state=0):
        heres = features[:, 11:56:15].argmax(axis=1)
        return (2 + heres) * (state < self.patience), state + 1


@pytest.mark.parametrize("task", ridegym.tasks(), ids=lambda task: task.name)
def test_following_gains_nothing(task):
    seen = set()

    def follows(observation, action_mask):
        seen.add(observation.shape)
        return ACCEPT

    found = ridegym.score(follows, task, episodes=5)
    assert (found.gain.low, found.gain.high) == (0, 0)
    assert found.score is None if task.name == "obeying" else found.score.mean == 0
    assert found.exact or task.name in ("large-city", "transfer", "strategic-rivals")
    places = len(ridegym.load_economy(task.scored_in.economy).locations)
    totals = 3 * (task.name in ("quest", "daily-floor"))
    assert seen == {(60, 70) if task.name == "transfer" else (17 + 53 * places + totals,)}


def test_the_best_play_scores_one():
    """Two periods leave no luck: the lookahead tries every play."""
    found = ridegym.score("lookahead", "ridegym/Declining-v0", episodes=20)
    assert (found.score.low, found.score.high) == pytest.approx((1, 1))


def test_a_score_is_what_evaluate_recovers():
    found = ridegym.score("surge-chaser", "long-trips", episodes=30)
    audited = ridegym.evaluate("surge-chaser", "airport", "myopic", episodes=30, workers=1)
    assert found.score.mean == pytest.approx(audited.recovered)
    assert found.gain.to_dict() == pytest.approx(audited.gain.to_dict())


def test_under_stp_leaving_loses_a_days_earnings():
    found = ridegym.score(lambda observation, action_mask: EXIT, "obeying", episodes=3)
    drivers = [each.team[0] for each in shipped_optima(task_named("obeying"))[:3]]
    days = [ridegym.simulate("rush-hour", seed=k).utilities[i] for k, i in enumerate(drivers)]
    assert found.score is None
    assert found.gain.mean == pytest.approx(-20 - np.mean(days))  # Exiting costs 1 a period.


def test_a_function_that_reads_by_name_plays_alike_by_place():
    flat, by_place = (ridegym.score(seeks_riders, t, 3) for t in ("large-city", "transfer"))
    assert flat == by_place
    assert flat.gain.mean != 0
    assert not flat.exact


def test_a_model_keeps_its_memory_through_each_episode():
    def waits_at_first(observation, action_mask):
        return 2 + observation["here"].argmax() if observation["clock"] == 0 else ACCEPT

    played = [ridegym.score(p, "declining", 150) for p in (Waiter(1), waits_at_first, Waiter(2))]
    assert played[0] == played[1] != played[2]


@pytest.mark.parametrize("predict", [lambda rows: (0, None), lambda rows, deterministic: 0])
def test_a_model_must_predict_as_stable_baselines_does(predict):
    with pytest.raises(ValueError, match=r"return \(actions, state\)"):
        ridegym.score(SimpleNamespace(predict=predict), "declining")


def test_a_gain_above_an_exact_optimum_is_never_reported(monkeypatch):
    flawed = shipped_optima(task_named("declining"))
    flawed[0].regret -= 1
    monkeypatch.setattr(score, "shipped_optima", lambda task, split: flawed)
    with pytest.raises(BugError, match="seed 0"):
        ridegym.score("lookahead", "declining", episodes=1)


def test_the_interval_of_a_ratio_covers():
    rng, covered = np.random.default_rng(0), []
    for _ in range(400):
        regrets = rng.exponential(size=200) * (rng.random(200) < 0.5)
        found = estimate(ratio_by_day(regrets * (rng.random(200) < 0.3), regrets))
        covered.append(found.low <= 0.3 <= found.high)
    assert 0.93 < np.mean(covered) < 1


def test_the_command(capsys):
    options = "--task", "declining", "--task", "obeying", "--episodes", 10
    found = run_json(capsys, "score", "cherry-picker", *options)["tasks"]
    assert found["declining"] == ridegym.score("cherry-picker", "declining", 10).to_dict()
    assert found["obeying"]["score"] is None
    assert found["obeying"]["gain"]["mean"] < 0
    _, out, _ = run(capsys, "score", "follow", "--task", "large-city", "--episodes", 2)
    assert ">= marks a lower bound" in out
    status, _, err = run(capsys, "score", "follow", "--task", "streek")
    assert (status, "Did you mean 'streak'?" in err) == (2, True)


@pytest.mark.parametrize("episodes", [0, 1001, 1.5])
def test_only_shipped_episodes_can_be_played(episodes):
    with pytest.raises(ValueError, match="from 1 to 1000"):
        ridegym.score("follow", "declining", episodes)


class Counting:
    """Drives to C at the first decision that it has ever met, and then accepts."""

    decisions = 0

    def __call__(self, observation, action_mask):
        self.decisions += 1
        return 4 if self.decisions == 1 else 0


class Resetting(Counting):
    def reset(self):
        self.decisions = 0


def test_a_memory_is_cleared_before_each_episode_or_else_warned_of():
    by_the_clock = ridegym.score(lambda seen, mask: 0 if seen["clock"] else 4, "declining", 20)
    assert (
        ridegym.score(Resetting(), "declining", 20) == by_the_clock and by_the_clock.gain.mean > 1
    )
    with pytest.warns(ridegym.InputWarning, match="differently the second time"):
        ridegym.score(Counting(), "declining", 20)
    with pytest.warns(ridegym.InputWarning, match="differently the second time"):
        ridegym.evaluate(Counting(), "event", "myopic", episodes=2, workers=1)


@pytest.mark.parametrize(("version", "size"), [(None, 56), (2, 176)])
def test_evaluate_shows_the_version_that_is_asked_for(version, size):
    sizes = set()
    keys = {"episodes": 1, "workers": 1, "observation_version": version}
    ridegym.evaluate(lambda seen, mask: sizes.add(len(seen)) or 0, "event", "myopic", **keys)
    assert sizes == {size}


def test_a_strategy_is_scored_on_the_tasks_that_it_fits():
    found = scores(solve(make_setting("event", "surge"), rounds=2), [], 2, "test")
    assert "declining" in found.tasks and "large-city" in found.skipped


def test_a_model_that_is_bound_to_sixty_places_has_no_transfer_score():
    env = gymnasium.make("ridegym/LargeCity-v0")

    class Bound:
        observation_space, action_space = env.observation_space, env.action_space

        def predict(self, observations, deterministic=True):
            return [0] * len(observations), None

    assert ridegym.score(Bound(), "large-city", 1).gain.mean == 0
    with pytest.raises(ridegym.InputError, match="learnt among 12 places"):
        ridegym.score(Bound(), "transfer", 1)
