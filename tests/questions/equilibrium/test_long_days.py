"""A day as large as a city's: what is left out, what is refused, and what workers are sent."""

import pickle
from functools import partial

import numpy as np
import pytest

import ridegym
from ridegym._tools import memory
from ridegym.play.days import affordable, thinned
from ridegym.play.markets import play_markets
from ridegym.play.setting.setting import make_setting
from ridegym.questions.equilibrium import attacks
from ridegym.runs.work import runner
from ridegym.runs.work.runner import Workers

GB = 10**9


def town(places, periods, drivers):
    names = [f"Stop {k}" for k in range(places)]
    return {
        "horizon": periods,
        "locations": names,
        "travel_time": np.ones((places, places), int).tolist(),
        "trip_cost_per_period": 1,
        "exit_cost_per_period": 0,
        "drivers": [{"location": names[0], "count": drivers}],
        "riders": [{"origin": names[0], "destination": names[1], "time": 0, "value": 20}],
    }


def test_only_a_very_long_day_is_played_fewer_times_than_the_least():
    short, long = (make_setting(town(2, 96, drivers), "surge") for drivers in (1600, 10_000))
    assert (affordable(short, 1, least=12, most=99), affordable(long, 1, 12, 99)) == (12, 2)
    assert thinned(long, 4) == 2


def test_the_dear_attacks_are_left_out_only_of_a_very_large_day():
    assert attacks.too_dear(make_setting(town(64, 24, 3000), "surge")) == []
    assert attacks.too_dear(make_setting(town(100, 288, 30_000), "surge")) == [
        "planner",
        "lookahead",
    ]


def test_a_market_does_not_settle_without_every_attack(monkeypatch):
    def found():
        return ridegym.equilibrium("super-bowl", "stp", episodes=2, search_only=True, workers=1)

    assert found().mechanisms["stp"].settled
    monkeypatch.setattr(attacks, "_MOST_WORK_A_DAY", 0)
    figures = (result := found()).mechanisms["stp"]
    assert all(each.high <= 0 for each in figures.attacks.values())
    assert not figures.settled
    assert not {"planner", "lookahead"} & figures.attacks.keys()
    said = " ".join(str(result).split())
    assert "too large for the planner and the lookahead" in said
    assert "may not be those of an equilibrium" in said


@pytest.mark.parametrize(
    "question", [ridegym.equilibrium, partial(ridegym.design, limit=5), ridegym.audit]
)
def test_what_cannot_fit_is_refused_before_anything_is_written(question, monkeypatch, tmp_path):
    monkeypatch.setattr(runner, "process_memory", lambda: GB // 10)
    with pytest.raises(ridegym.InputError, match=r"needs about 0\.3 GB .* may use 0\.1 GB"):
        question("event", "surge", search_only=True, out=tmp_path / "run")
    assert not (tmp_path / "run").exists()


def test_no_more_workers_are_started_than_fit(monkeypatch, capsys):
    monkeypatch.setattr(runner, "total_memory", lambda: 8 * GB)
    monkeypatch.setattr(runner, "process_memory", lambda: 8 * GB)
    assert Workers(3).fitting(2 * GB, GB) == Workers(3)
    assert not capsys.readouterr().err
    assert Workers(4).fitting(2 * GB, GB) == Workers(3)
    assert "using 3 workers" in capsys.readouterr().err
    assert Workers(4).fitting(8 * GB, GB) == Workers(1)


@pytest.mark.parametrize("name", ["memory.max", "memory/memory.limit_in_bytes"])
def test_a_containers_limit_counts(name, monkeypatch, tmp_path):
    monkeypatch.setattr(memory, "CONTROL_GROUP", tmp_path)
    (limit := tmp_path / name).parent.mkdir(exist_ok=True)
    limit.write_text("max\n")
    assert memory.total_memory() > GB // 2
    limit.write_text(f"{GB // 2}\n")
    assert memory.total_memory() == GB // 2 >= memory.process_memory()


def test_a_worker_is_sent_nothing_that_has_an_entry_for_every_trip():
    economy = ridegym.load_economy(town(30, 96, 5))
    welfare = ridegym.simulate(economy, "stp").welfare
    assert len(sent := pickle.dumps(economy)) < 30 * 30 * 96
    assert pickle.loads(sent).to_dict() == economy.to_dict()
    assert ridegym.simulate(pickle.loads(sent), "stp").welfare == welfare == 19


def test_trips_that_are_booked_for_the_whole_day_add_up_those_of_its_periods():
    setting = make_setting("airport", "surge,tax=1", "sloppy")
    whole, apart = (play_markets(setting, range(3), each) for each in (False, True))
    assert len(whole.asked) == 1 < len(apart.asked)
    assert apart.trips.declined.any()
    for ours, theirs in zip((*whole.trips, whole.asked), (*apart.trips, apart.asked), strict=True):
        assert np.allclose(ours[0], theirs.sum(axis=0))
    assert np.allclose(whole.nodes.served, apart.trips.served.sum(axis=2))
