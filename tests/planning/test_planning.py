import os
import shutil
import subprocess
import sys

import numpy as np
import pytest

import ridegym
from benchmarks.cities import city
from ridegym import limits
from ridegym.game.state import initial_state
from ridegym.planning import large, plan
from tests.helpers import ROOT, one_place, small, unruly


def solved(state, monkeypatch, by_or_tools):
    monkeypatch.setattr(plan, "LARGE", -1 if by_or_tools else 2**62)
    return plan.solve(state)


def test_or_tools_gives_the_very_plan_that_repair_does(monkeypatch):
    answers, solve_large = [], large.solve_large
    monkeypatch.setattr(
        large, "solve_large", lambda *given: answers.append(solve_large(*given)) or answers[-1]
    )
    scenarios = [ridegym.load_economy(name) for name in ("event", "rush-hour", "airport")]
    for seed, economy in enumerate([city(12, 10, 1500, 150), *scenarios, *map(small, range(200))]):
        for state, _, _ in unruly(economy, "myopic", seed):
            assert solved(state, monkeypatch, True) == solved(state, monkeypatch, False)
    assert len(answers) > 400
    assert all(answers)


def test_repairs_of_a_large_plan_are_those_of_a_fresh_solve():
    economy = city(32, 24, 8000, 1000)
    assert economy.driver_count * len(economy.network.head) > plan.LARGE
    for state, dispatch, _ in unruly(economy, "stp", seed=0, rate=0.2)[1::5]:
        assert dispatch.memory == plan.solve(state)


def test_repair_takes_over_where_or_tools_gives_up(monkeypatch):
    start = initial_state(ridegym.load_economy("super-bowl"), 0)
    monkeypatch.setattr(large, "_solve", lambda *_: None)
    assert solved(start, monkeypatch, True).welfare == 215 * ridegym.TICKS


@pytest.mark.parametrize("by_or_tools", [False, True])
def test_the_largest_amounts_add_up_exactly(monkeypatch, by_or_tools):
    most, horizon = limits.MOST_AMOUNT, limits.MOST_PERIODS
    content = one_place(40, [], horizon, trip_cost=0.0001)
    trip = {"origin": "A", "destination": "A", "value": most}
    content["riders"] = [trip | {"time": time} for time in range(horizon)] * 41
    start = initial_state(ridegym.load_economy(content), 0)
    expected = 40 * horizon * (most * ridegym.TICKS - 1)
    assert solved(start, monkeypatch, by_or_tools).welfare == expected


def test_a_long_queue_is_served_by_value_and_then_in_file_order():
    values = np.random.default_rng(0).integers(1, 300, 5000).tolist()
    best_first = sorted(range(len(values)), key=lambda j: -values[j])
    for mechanism in ("stp", "myopic"):
        outcome = ridegym.simulate(one_place(777, values), mechanism)
        assert outcome.served == sorted(best_first[:777])


def test_it_runs_where_nothing_can_be_written(tmp_path):
    """Each folder that numba might use has a file in its way, which stops even root."""
    ignored = shutil.ignore_patterns("__pycache__")
    shutil.copytree(ROOT / "ridegym", tmp_path / "ridegym", ignore=ignored)
    for package in tmp_path.rglob("__init__.py"):
        (package.parent / "__pycache__").touch()
    (tmp_path / "home").touch()
    homes = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], str(tmp_path / "home"))
    before = sorted(tmp_path.rglob("*"))
    script = "import ridegym; print(ridegym.__file__, ridegym.simulate('super-bowl').welfare)"
    output = subprocess.check_output(
        [sys.executable, "-c", script], cwd=tmp_path, env=os.environ | homes, text=True
    )
    assert output.split() == [str(tmp_path / "ridegym" / "__init__.py"), "215.0"]
    assert sorted(tmp_path.rglob("*")) == before


def test_a_second_process_compiles_nothing():
    script = (
        "import ridegym; ridegym.simulate('super-bowl'); from ridegym.planning.flow import repair;"
        "print(len(repair.stats.cache_hits), len(repair.stats.cache_misses))"
    )
    ridegym.simulate("super-bowl")
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "1 0\n"
