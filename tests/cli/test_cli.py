import json

import pytest

import ridegym
from tests.helpers import run, run_json, super_bowl


def test_plan(capsys):
    result = run_json(capsys, "plan", "super-bowl")
    assert (result["welfare"], result["utilities"]) == (215, [50, 50, 50])
    assert "Welfare under stp: 215" in run(capsys, "plan", "super-bowl")[1]


def test_regret(capsys):
    result = run_json(capsys, "regret", "super-bowl", "--mechanism", "myopic-exit")
    assert (result["regret"], result["exact"]) == ([30, 35, 35], True)


def test_regret_calls_a_lower_bound_a_lower_bound(capsys):
    out = run(capsys, "regret", "rush-hour", "--budget", 5, "--driver", 0)[1]
    assert "lower bounds" in out
    assert "no strategy" not in out


def test_a_sampled_file_is_the_economy_of_that_seed(capsys, tmp_path):
    path, options = tmp_path / "drawn.json", ["--seed", 4, "--demand", 7]
    run(capsys, "sample", "airport", *options, "--out", path)
    content = run_json(capsys, "sample", "airport", *options)
    assert json.loads(path.read_text()) == content
    assert content == ridegym.load_economy("airport", seed=4, demand=7).to_dict()
    assert content["format"] == 1
    assert run_json(capsys, "plan", path) == run_json(capsys, "plan", "airport", *options)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["plan", "superbowl"], "Did you mean 'super-bowl'?"),
        (["plan", "event", "--mechanism", "myopc"], "Did you mean 'myopic'?"),
        (["plan", "event", "--demnd", "3"], "--demand"),
        (["plan", "."], "cannot be read"),
        (["regret", "event", "--seed", "-1"], "seed must be"),
        (["sample", "event", "--demand", "-1"], "demand of event must be"),
    ],
)
def test_bad_input_exits_with_status_2(capsys, arguments, message):
    status, out, err = run(capsys, *arguments, "--json")
    assert (status, out) == (2, "")
    assert message in err


def test_a_warning_goes_to_standard_error(capsys, tmp_path):
    path = tmp_path / "short.json"
    path.write_text(json.dumps(super_bowl(horizon=2)))
    _, out, err = run(capsys, "plan", path, "--json")
    assert "welfare" in json.loads(out)
    assert err == "warning: left out 3 riders whose trip would end after the horizon\n"


def test_a_place_name_stays_text_in_the_terminal(capsys, tmp_path):
    path = tmp_path / "odd.json"
    path.write_text(json.dumps(super_bowl()).replace('"C"', json.dumps("[red]\x1b[2J")))
    for command in ("plan", "regret"):
        out = run(capsys, command, path, "--mechanism", "myopic")[1]
        assert "[red]\\x1b[2J" in out
        assert "\x1b" not in out
