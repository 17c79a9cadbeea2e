"""Agents, the two splits, a method's overall score, and its file."""

import json

import gymnasium
import numpy as np
import pytest

import ridegym
from benchmarks import baselines, error_rates
from ridegym.envs.suite.tasks import SKILL_GROUPS, task_named
from ridegym.game.rules import DRIVE
from ridegym.questions.benchmark.optima import shipped_optima, shipped_penalised
from ridegym.questions.benchmark.runs import BenchmarkResult
from tests.helpers import ACCEPT, run, run_json

C = 2


class GoesToCOnce:
    """At her second decision alone, which she can tell only by remembering."""

    def reset(self, episodes):
        self.decisions = np.zeros(episodes, int)

    def act(self, observations, action_masks):
        self.decisions += 1
        self.shape = observations.shape
        return np.where(self.decisions == 2, DRIVE + C, ACCEPT)


def gain_by_hand(seed, driver):
    env, earned = gymnasium.make("ridegym/RushHour-v0", mechanism="myopic"), []
    for script in ([ACCEPT, DRIVE + C], []):
        env.reset(seed=seed, options={"driver": driver})
        actions, total, is_over = iter(script), 0, False
        while not is_over:
            _, reward, is_over, _, _ = env.step(next(actions, ACCEPT))
            total += reward
        earned.append(total)
    return earned[0] - earned[1]


@pytest.mark.parametrize("split", ["test", "validation"])
def test_an_agent_remembers_each_episode_apart(split):
    found = ridegym.score(GoesToCOnce(), "positioning", 130, split=split)
    optima = shipped_optima(task_named("positioning"), split)[:130:13]
    assert found.gains[::13] == pytest.approx([gain_by_hand(o.seed, *o.team) for o in optima])
    assert np.mean(found.gains) == pytest.approx(found.gain.mean) != 0


def test_evaluate_takes_an_agent_too():
    found = ridegym.evaluate(GoesToCOnce(), "rush-hour", "myopic", episodes=4, workers=1)
    by_hand = [gain_by_hand(each.seed, each.driver) for each in found.episodes]
    assert [each.gain for each in found.episodes] == pytest.approx(by_hand)


def test_an_agent_sees_the_version_that_it_asks_for():
    agent = GoesToCOnce()
    for version in (0, 3):
        agent.observation_version = version
        ridegym.score(agent, "positioning", 3)
        env = gymnasium.make("ridegym/Positioning-v0", observation_version=version)
        assert agent.shape == (3, *env.observation_space.shape)


def test_an_agent_as_a_rival_is_told_that_it_has_no_memory():
    with pytest.warns(ridegym.InputWarning, match="reset before each decision"):
        ridegym.simulate("event", policy=GoesToCOnce())


@pytest.mark.parametrize("answer", [[0], [[0], [0]], [0.5, 0], [0, 9], None])
def test_an_agents_wrong_answer_is_refused(answer):
    agent = GoesToCOnce()
    agent.act = lambda observations, action_masks: answer
    with pytest.raises(ridegym.InputError, match="GoesToCOnce"):
        ridegym.score(agent, "positioning", 2)


@pytest.mark.parametrize("task", ridegym.tasks(), ids=lambda task: task.name)
def test_validation_episodes_are_others_that_no_environment_plays(task):
    test, other = ({o.seed for o in shipped_optima(task, s)} for s in ("test", "validation"))
    assert len(other) == task.episodes
    assert not test & other
    assert max(other) < 2**32
    assert ridegym.score("follow", task, 3, split="validation").gains == [0, 0, 0]


def test_a_ceiling_is_on_the_scale_of_the_score():
    ceilings = {task.name: ridegym.score("follow", task, 20).ceiling for task in ridegym.tasks()}
    unknown = [name for name, each in ceilings.items() if each is None]
    assert unknown == ["large-city", "transfer", "strategic-rivals", "obeying"]
    assert ceilings["small-flaw"] == 1  # Nothing is left to chance.
    task = task_named("stp-forecast")
    regrets = sum(each.regret for each in shipped_optima(task)[:20])
    assert ceilings[task.name] == pytest.approx(sum(shipped_penalised(task)[:20]) / regrets)


def test_runs_with_their_own_seeds_share_no_day():
    def days(seed):
        return set(gymnasium.make_vec("ridegym/Declining-v0", 64).reset(seed=seed)[1]["seed"])

    assert len(days(0) & days(1)) == 63
    assert not days(ridegym.run_seed(0)) & days(ridegym.run_seed(1))


def earning(share, name, episodes=50):
    return [round(share * each.regret) for each in shipped_optima(task_named(name))[:episodes]]


def test_each_skill_counts_once_however_many_tasks_it_has():
    shares = {
        "positioning": 1,
        "small-city": 0.8,
        "large-city": 0.6,
        "declining": 0.2,
        "obeying": 0,
    }
    found = BenchmarkResult.of({name: [earning(s, name)] for name, s in shares.items()}, "test")
    assert found.overall.mean == pytest.approx((0.8 + 0.2) / 2, abs=1e-5)
    assert "streak" in found.missing
    grouped = sorted(name for names in SKILL_GROUPS.values() for name in names)
    assert grouped == sorted(task.name for task in ridegym.tasks() if task.name != "obeying")


def test_the_intervals_allow_for_the_spread_among_runs():
    runs = [earning(share, "positioning") for share in (0.4, 0.5, 0.6)]
    found = BenchmarkResult.of({"positioning": runs}, "test")
    margin = 4.3027 * 0.1 / 3**0.5  # Student's, with two degrees of freedom.
    for each in (found.overall, found.tasks["positioning"].score):
        assert (each.low, each.high) == pytest.approx((0.5 - margin, 0.5 + margin), abs=1e-4)


def test_an_overall_interval_covers_whether_or_not_tasks_share_their_chance():
    _, *rows = error_rates.overall(300)
    assert all(float(cell.strip("%")) > 90 for _, *cells in rows for cell in cells)


@pytest.mark.parametrize(
    ("policies", "message"),
    [
        ({}, "dict from tasks"),
        ({"declining": "follow"}, "one policy for each training run"),
        ({"declining": []}, "one policy for each training run"),
        ({"decling": ["follow"]}, "declining"),
        ({"declining": ["follow"], "ridegym/Declining-v0": ["follow"]}, "twice"),
    ],
)
def test_bad_runs_are_refused(policies, message):
    with pytest.raises(ridegym.InputError, match=message):
        ridegym.benchmark(policies)


def saved(path, policy, **options):
    policies = {"declining": [policy, policy], "positioning": [policy], "obeying": [policy]}
    return ridegym.benchmark(policies, **{"episodes": 30} | options).save(path)


def test_files_are_compared_episode_by_episode(capsys, tmp_path):
    first = saved(tmp_path / "a.json", "cherry-picker")
    second = saved(tmp_path / "b.json", "surge-chaser", episodes=40)
    same = saved(tmp_path / "c.json", "cherry-picker")
    assert json.loads(first.read_text())["version"] == ridegym.__version__
    other, nothing = run_json(capsys, "benchmark", first, second, same)["differences"].values()
    assert nothing["overall"] == {"mean": 0, "low": 0, "high": 0}
    ours, theirs = (ridegym.score(p, "positioning", 30) for p in ("surge-chaser", "cherry-picker"))
    found = other["tasks"]["positioning"]
    assert found["gain"]["mean"] == pytest.approx(np.subtract(ours.gains, theirs.gains).mean())
    assert found["score"]["mean"] == pytest.approx(ours.score.mean - theirs.score.mean)
    assert "paired by episode" in run(capsys, "benchmark", first, second)[1]


def test_splits_cannot_be_paired(capsys, tmp_path):
    files = (saved(tmp_path / f"{s}.json", "follow", split=s) for s in ("test", "validation"))
    status, _, err = run(capsys, "benchmark", *files)
    assert (status, "cannot be paired" in err) == (2, True)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda file, task: task["gains"][1].__setitem__(7, 1e4), "with seed 7, where no play"),
        (lambda file, task: task["gains"][0].__setitem__(3, -0.05), "the file's gains give"),
        (lambda file, task: task["gains"][1].pop(), "29 gains for 30 episodes"),
        (lambda file, task: task["score"].update(mean=0.001), "score is stated as 0.001"),
        (lambda file, task: file["overall"].update(mean=0.001), "overall is stated"),
        (lambda file, task: file.update(split="validation"), "not scored against"),
        (lambda file, task: file.update(benchmark_format=2), "reads format 1"),
        (lambda file, task: file["tasks"].update(other=task), "unknown task"),
    ],
)
def test_a_file_that_was_changed_is_refused(change, message, capsys, tmp_path):
    content = json.loads((path := saved(tmp_path / "a.json", "follow")).read_text())
    change(content, content["tasks"]["declining"])
    path.write_text(json.dumps(content))
    status, _, err = run(capsys, "benchmark", path)
    assert (status, message in " ".join(err.split())) == (2, True), err


def test_a_gain_of_nothing_is_called_no_evidence(capsys):
    _, out, _ = run(capsys, "score", "follow", "--task", "small-flaw", "--episodes", 20)
    assert "no evidence by itself" in " ".join(out.split())


def test_the_baselines_files_are_sound_and_whole(capsys):
    paths = [baselines.FILES / f"{player}.json" for player in baselines.PLAYERS]
    for path, found in run_json(capsys, "benchmark", *paths)["files"].items():
        assert found["missing"] == ["transfer"] * path.endswith(("ppo.json", "dqn.json"))


def test_a_function_that_has_both_methods_stays_a_function():
    class Old:
        def reset(self, seed=None):
            pass

        def act(self, observation, action_mask):
            return DRIVE + C if observation[0] == 0 else ACCEPT

        __call__ = act

    found, plain = (ridegym.score(p, "declining", 20) for p in (Old(), Old().act))
    assert found.gains == plain.gains != [0] * 20


class ByPlace(GoesToCOnce):
    by_place = True


def test_the_command_keeps_the_memory_of_an_agent_that_sees_by_place(capsys):
    options = "rush-hour", "--mechanism", "myopic", "--episodes", 2, "--workers", 1
    found = run_json(capsys, "evaluate", f"{__name__}:ByPlace", *options)["mechanisms"]["myopic"]
    gains = ridegym.score(GoesToCOnce(), "positioning", 2).gains
    assert found["learned_gain"]["mean"] == pytest.approx(np.mean(gains))
