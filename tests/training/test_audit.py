import csv
import json

import pytest

from ridegym_training import audit, evaluation
from ridegym_training.settings import Settings, resolve_settings
from tests.helpers import ROOT, chicago, run, run_json, super_bowl

QUICK = ["--steps", 1, "--seeds", 1, "--episodes", 3, "--workers", 1]


def test_an_audit_reports_and_saves_its_figures_whatever_the_workers(capsys, tmp_path):
    options = ["audit", "super-bowl", "--mechanism", "stp", "--mechanism", "myopic-exit"]
    options += ["--steps", 2048, "--seeds", 2, "--episodes", 3]
    result = run_json(capsys, *options, "--workers", 2, "--out", tmp_path / "two")
    stp, myopic = result["mechanisms"].values()
    assert (stp["welfare"], stp["exact_regret"]["max"], stp["recovered"]) == (215, 0, None)
    assert (myopic["welfare"], myopic["exact_regret"]["mean"]) == (25, pytest.approx(100 / 3))
    assert myopic["recovered"] == pytest.approx(myopic["learned_gain"]["mean"] * 3 / 100)

    _, out, err = run(capsys, *options, "--workers", 1, "--out", tmp_path / "one")
    assert "stp: NO GAIN" in out
    assert "myopic-exit: EXPLOITABLE" in out
    assert "at time 0 decline" in out
    assert "train stp" in err
    for folder in ("one", "two"):
        saved = json.loads((tmp_path / folder / "results.json").read_text())
        assert saved["mechanisms"] == result["mechanisms"]
        assert len(list((tmp_path / folder / "models").iterdir())) == 4
    rows = list(csv.DictReader((tmp_path / "one" / "episodes.csv").read_text().splitlines()))
    assert len(rows) == 2 * 2 * 3
    assert {row["exact_regret"] for row in rows} == {"0.0", "30.0", "35.0"}


def test_chicago_is_audited_with_exact_regret(capsys, tmp_path):
    stp, myopic = run_json(capsys, "audit", chicago(), *QUICK, "--out", tmp_path)[
        "mechanisms"
    ].values()
    assert (stp["verdict"], myopic["verdict"]) == ("no gain", "exploitable")
    assert myopic["exact_regret"]["exact"]


def test_a_search_out_of_budget_is_labelled(capsys, tmp_path):
    out = run(capsys, "audit", "rush-hour", *QUICK, "--budget", 10, "--out", tmp_path)[1]
    assert "stp: INCONCLUSIVE" in out
    assert ">= marks a lower bound" in out


def test_an_impossible_gain_stops_the_audit(capsys, tmp_path, monkeypatch):
    monkeypatch.setattr(evaluation, "play_episode", lambda *_: 10**9)
    status, out, err = run(capsys, "audit", "super-bowl", *QUICK, "--out", tmp_path)
    assert (status, out) == (1, "")
    assert "This is a bug" in err
    assert not (tmp_path / "results.json").exists()


def test_a_trained_agent_can_be_evaluated_without_its_economy_file(capsys, tmp_path):
    path, folder = tmp_path / "bowl.json", tmp_path / "run"
    path.write_text(json.dumps(super_bowl()))
    options = [path, "--mechanism", "myopic-exit", "--steps", 1, "--seed", 4, "--out", folder]
    model = run_json(capsys, "train", *options)["model"]
    path.unlink()
    own = run_json(capsys, "evaluate", folder, "--episodes", 3)["mechanisms"]
    assert own["myopic-exit"]["exact_regret"]["max"] == 35
    other = run_json(capsys, "evaluate", model, "event", "--mechanism", "stp", "--episodes", 3)
    assert other["mechanisms"]["stp"]["learned_gain"]["max"] <= 0
    status, _, err = run(capsys, "evaluate", model, "airport")
    assert status == 2
    assert "another number of locations" in err


def test_another_run_is_not_overwritten(capsys, tmp_path):
    run(capsys, "train", "super-bowl", "--steps", 1, "--out", tmp_path)
    before = (tmp_path / "run.json").read_text()
    status, _, err = run(capsys, "train", "super-bowl", "--steps", 2, "--out", tmp_path)
    assert status == 2
    assert "steps is 1 there and 2 here" in err
    assert (tmp_path / "run.json").read_text() == before


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ("step: 5", "unknown key 'step'. Did you mean 'steps'?"),
        ("learner: {entrophy: 1}", "learner: unknown key 'entrophy'"),
        ("seeds: 0", "seeds: should be greater than or equal to 1"),
        ("mechanisms: [stp, miopic]", "Did you mean 'myopic'?"),
        ("mechanisms: [stp, stp]", "'stp' is listed twice"),
    ],
)
def test_a_bad_config_is_refused_before_anything_is_written(capsys, tmp_path, config, message):
    (tmp_path / "audit.yaml").write_text(config)
    options = ["--config", tmp_path / "audit.yaml", "--out", tmp_path / "run"]
    status, _, err = run(capsys, "audit", *options)
    assert status == 2
    assert message in err
    assert not (tmp_path / "run").exists()


def test_a_missing_extra_says_what_to_install(capsys, monkeypatch):
    monkeypatch.setattr(audit, "find_spec", lambda name: None)
    assert 'pip install ".[train]"' in run(capsys, "audit")[2]


def test_options_override_a_config_whose_paths_are_relative_to_it(tmp_path):
    (tmp_path / "audit.yaml").write_text("economy: city.json\nsteps: 1e3\nseeds: 2")
    settings = resolve_settings(tmp_path / "audit.yaml", seeds=5, episodes=None)
    assert settings == Settings(economy=str(tmp_path / "city.json"), steps=1000, seeds=5)


@pytest.mark.parametrize("name", ["event", "rush-hour", "airport"])
def test_the_scenario_configs_share_the_default_learner(name):
    settings = resolve_settings(ROOT / "configs" / f"{name}.yaml")
    assert settings == Settings(economy=name, demand=settings.demand)
