"""What users wrote and stored keeps working. Never record these files again to pass a test:
changed observations or rewards need a new id version, and a changed format needs a migration.
"""

import hashlib
import json
import shutil
from pathlib import Path

import gymnasium
import numpy as np
import pytest

import ridegym
from ridegym.envs.suite.tasks import task_named
from ridegym.questions.audit.config import AuditConfig
from ridegym.questions.benchmark.optima import digest_of, file_of
from ridegym.questions.design.config import DesignConfig
from tests.helpers import run, run_json

HERE = Path(__file__).parent
STORED = HERE / "format-1"
IDS = sorted(name for name in gymnasium.registry if name.startswith("ridegym/"))


def recording_of(env_id):
    return HERE / "playthroughs" / f"{env_id.removeprefix('ridegym/')}.jsonl"


def outcome(observation, *rest):
    *flags, info = rest
    plain = {key: np.asarray(value).tolist() for key, value in info.items()}
    return {
        "flags": flags,
        "info": plain,
        "observation": observation.astype(float).ravel().round(5).tolist(),
    }


def frozen_facts(task):
    files = [file_of(task), *(Path(n) for n in (task.others, task.economy) if n.endswith(".json"))]
    texts = "".join(file.read_text() for file in files)
    return [task.id, task.episodes, hashlib.sha256(texts.encode()).hexdigest()]


@pytest.mark.parametrize("env_id", IDS)
def test_a_recorded_playthrough_plays_again(env_id):
    for line in recording_of(env_id).read_text().splitlines():
        recorded = json.loads(line)
        if "make" in recorded:
            env = gymnasium.make(env_id, **recorded["make"])
            played = outcome(*env.reset(seed=recorded["seed"]))
        else:
            played = outcome(*env.step(recorded["action"]))
        assert played["flags"] == recorded["flags"]
        assert played["info"].items() >= recorded["info"].items()
        assert played["observation"] == pytest.approx(recorded["observation"], abs=2e-5)


def test_the_benchmarks_files_never_change():
    """A published score stays comparable only while its episodes, rivals and optima stand."""
    recorded = json.loads((HERE / "benchmark.json").read_text())
    for name, frozen in recorded.items():
        assert frozen_facts(task_named(name)) == frozen
    assert list(recorded) == [task.name for task in ridegym.tasks()]


def test_the_validation_episodes_never_change():
    recorded = json.loads((HERE / "validation.json").read_text())
    assert recorded == {task.name: digest_of(task, "validation") for task in ridegym.tasks()}


def test_a_file_of_benchmark_results_of_format_1(capsys):
    stored = json.loads((path := STORED / "results.json").read_text())
    (read,) = run_json(capsys, "benchmark", path)["files"].values()
    assert read["overall"] == pytest.approx(stored["overall"])
    assert read["tasks"]["quest"]["gains"] == stored["tasks"]["quest"]["gains"]


def test_economy_files_of_format_1():
    assert ridegym.simulate(STORED / "economy.yaml").welfare == (12.5 - 4) - 2 + (6 - 2)
    economy = ridegym.load_economy(STORED / "economy.json")
    assert economy.to_dict() == json.loads((STORED / "economy.json").read_text())
    assert ridegym.simulate(economy).welfare == 7.0001


def test_an_economy_file_with_fares():
    economy = ridegym.load_economy(STORED / "fares.json")
    assert economy.to_dict() == json.loads((STORED / "fares.json").read_text())
    assert economy.city.fares[:, 0, 1].tolist() == [112_500, 120_000]


def stands(new, old):
    """Keys may be added. An interval's ends are corrected, since they covered too seldom."""
    if isinstance(old, list):
        return len(new) == len(old) and all(map(stands, new, old))
    if not isinstance(old, dict):
        return new == old
    return all(stands(new[key], old[key]) for key in old.keys() - {"low", "high"})


def test_a_made_up_city_keeps_its_days():
    economy = ridegym.load_economy("city-4", seed=0)
    assert (economy.rider_count, ridegym.simulate(economy).welfare) == (241, 2625.89)


def but_for_attacks(stored):
    """The attacks had blind spots, so they are made anew. The fleet and the verdict must stand."""
    if isinstance(stored, list):
        return list(map(but_for_attacks, stored))
    if not isinstance(stored, dict):
        return stored
    corrected = "attacks", "remaining_gain"
    return {key: but_for_attacks(each) for key, each in stored.items() if key not in corrected}


def kept(figures, stored):
    """Every stored figure stands. These three keys now speak of every driver, not of one."""
    for key in stored.keys() - {"reason", "best_deviation", "regret_by_driver"}:
        assert stands(figures[key], stored[key]), key
    assert figures["regret_by_driver"].keys() >= stored["regret_by_driver"].keys()
    return True


@pytest.mark.filterwarnings("ignore:.*other packages")
def test_a_run_folder_of_format_1_reports_evaluates_and_resumes(capsys, tmp_path):
    folder = shutil.copytree(STORED / "run", tmp_path / "run")
    stored = json.loads((folder / "results.json").read_text())["mechanisms"]
    run_json(capsys, "report", folder)
    assert "myopic: " + stored["myopic"]["verdict"] in (folder / "report.html").read_text()
    assert "-1.00 [-2.00, 0]" in (folder / "report.html").read_text()

    played = run_json(capsys, "evaluate", folder / "models" / "myopic-seed3.zip", "--workers", 1)
    assert kept(played["mechanisms"]["myopic"], stored["myopic"] | {"curves": None})

    (folder / "tasks" / "stp-search10.json").unlink()
    options = ["--config", STORED / "config.yaml", "--out", folder]
    resumed = run_json(capsys, "audit", *options)["mechanisms"]
    assert all(kept(resumed[name], stored[name]) for name in stored)


@pytest.mark.filterwarnings("ignore:.*other packages")
def test_a_taught_model_and_a_run_with_rates_and_a_forecast(capsys, tmp_path):
    folder = shutil.copytree(STORED / "taught", tmp_path / "run")
    (stored,) = json.loads((folder / "results.json").read_text())["mechanisms"].values()
    run_json(capsys, "report", folder)
    (played,) = run_json(capsys, "evaluate", folder, "--workers", 1)["mechanisms"].values()
    assert stored["learned_gain"]["mean"] > 0
    assert stored.pop("unbeaten")  # That ranks a sweep's settings, and `evaluate` plays only one.
    # The test of a gain is corrected: it plays more futures, with the same strategy.
    old, new = stored.pop("without_hindsight"), played["without_hindsight"]
    assert old["low"] < new["mean"] < old["high"]
    assert stands(new, {key: old[key] for key in old.keys() - {"mean", "futures"}})
    assert kept(played, stored | {"curves": None})


@pytest.mark.parametrize("policy", [STORED / "strategy.json", HERE / "format-2" / "strategy.json"])
def test_a_strategy_file_plays_as_it_did(policy):
    """The second is the first, packed."""
    mechanism = "surge,order=random,timeout=1,streak=2,streak_bonus=3"
    days = [ridegym.simulate("airport", mechanism, seed, policy=policy) for seed in (0, 1)]
    assert [day.welfare for day in days] == [14917.0935, 16826.2387]


def test_a_strategy_with_running_totals_and_a_table_of_taxes():
    rule = (
        f"surge,max_surge=1,table={STORED / 'taxes.csv'},quest=4,quest_bonus=20,quest_declines=1,"
        "pay_floor=1,floor_by=day"
    )
    day = ridegym.simulate(STORED / "short-trips.json", rule, policy=STORED / "quest-strategy.json")
    # She declines the long trip, waits for 1, and makes four short ones that each leave her 1.
    assert (day.utilities, day.tax_revenue) == ([4 - 1 + 20], 4 * 0.5)


@pytest.mark.filterwarnings("ignore:.*other packages")
def test_an_equilibrium_run_of_format_1_reports_and_resumes(capsys, tmp_path, monkeypatch):
    folder = shutil.copytree(STORED / "equilibrium", tmp_path / "run")
    ((name, stored),) = json.loads((folder / "results.json").read_text())["mechanisms"].items()
    run_json(capsys, "report", folder)
    assert f"{name}: settled" in (folder / "report.html").read_text()

    monkeypatch.chdir(STORED)
    (folder / "tasks" / f"{name}-seed0-market.json").unlink()
    options = ["--strategic", 0.5, "--episodes", 20, "--search-only", "--workers", 1]
    command = ["equilibrium", "two-stands.json", "--mechanism", name, *options, "--out", folder]
    resumed = run_json(capsys, *command)["mechanisms"][name]
    assert stands(resumed, but_for_attacks(stored))


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*other packages")
def test_a_designs_run_folder_of_format_1_reports_and_resumes(capsys, tmp_path):
    folder = shutil.copytree(STORED / "design", tmp_path / "run")
    ((name, stored),) = json.loads((folder / "results.json").read_text())["mechanisms"].items()
    run_json(capsys, "report", folder)
    assert "Add the table" in (folder / "report.html").read_text()
    rule = f"{name},table={folder / stored['table']}"
    assert ridegym.simulate(STORED / "mapped.json", rule).welfare == 12 + 9.5 + 30 - 3

    resumed = run_json(capsys, "design", "--config", STORED / "design.yaml", "--out", folder)
    assert stands(resumed["mechanisms"][name], but_for_attacks(stored))


@pytest.mark.filterwarnings("ignore:.*other packages")
def test_a_self_play_run_folder_of_format_1_keeps_its_agent_and_gains_a_page(capsys, tmp_path):
    folder = shutil.copytree(STORED / "self-play", tmp_path / "run")
    ((name, stored),) = json.loads((folder / "results.json").read_text())["mechanisms"].items()
    model = (folder / "models" / f"{name}-seed0.zip").read_bytes()
    assert "run its self-play command again" in run(capsys, "report", folder)[2]

    options = "--config", STORED / "self-play.yaml", "--workers", 1, "--out", folder
    resumed = run_json(capsys, "self-play", *options)["mechanisms"][name]
    assert stands(resumed, stored)
    assert (folder / resumed["policy"]).read_bytes() == model
    assert (folder / "episodes.csv").read_text() == (STORED / "self-play/episodes.csv").read_text()
    assert "not settled" in (folder / "report.html").read_text()


def test_a_run_is_recorded_in_the_order_that_names_its_folder():
    stored = json.loads((STORED / "design" / "run.json").read_text())["settings"]
    assert list(DesignConfig.stored(stored).recorded()) == list(stored)


def test_any_config_may_spell_out_what_a_design_keeps_by_default():
    assert AuditConfig.model_validate({"keep": "earnings,revenue"}) == AuditConfig()


@pytest.mark.filterwarnings("ignore:.*other packages")
def test_a_comparisons_run_folder_of_format_1_reports_and_resumes(capsys, tmp_path, monkeypatch):
    """Four riders bring drivers 30 today and 36 under the floor, so 10 drivers become 12."""
    folder = shutil.copytree(STORED / "compare", tmp_path / "run")
    _, (name, stored) = json.loads((folder / "results.json").read_text())["mechanisms"].items()
    assert ridegym.load_economy(folder / stored["economy"]).driver_count == 12
    run_json(capsys, "report", folder)
    assert "the number of drivers rises by 20%" in (folder / "report.html").read_text()

    monkeypatch.chdir(STORED)
    resumed = run_json(capsys, "compare", "--config", "compare.yaml", "--out", folder)
    assert stands(resumed["mechanisms"][name], stored)
