"""Version 2 of the observation, and the observation by place."""

import gymnasium
import numpy as np
import pytest

import ridegym
from tests.helpers import ACCEPT

GAME = {"economy": "city-4", "mechanism": "surge,streak=2,streak_bonus=3"}


def make(**arguments):
    return gymnasium.make("ridegym/Rideshare-v0", **arguments).unwrapped


@pytest.mark.parametrize("version", [0, 1, 2])
def test_each_cell_by_place_is_the_entry_of_its_name(version):
    flat, table = (make(**GAME, observation_version=version, by_place=b) for b in (False, True))
    places = ridegym.load_economy("city-4").locations
    flat.reset(seed=3), table.reset(seed=3)
    entries, cells = flat.step(ACCEPT)[0], table.step(ACCEPT)[0]
    named = dict(zip(flat.observation_fields, entries, strict=True))
    columns = table.observation_fields
    assert cells in table.observation_space
    assert cells.tolist() == [
        [named.get(f"{column}[{place}]", named.get(column)) for column in columns]
        for place in places
    ]
    for name in ("clock", "price", f"trip_cost[{places[2]}]"):
        assert np.array_equal(table.named(cells)[name], flat.named(entries)[name])


def test_all_drivers_see_by_place_what_one_does():
    game = GAME | {"by_place": True, "observation_version": 2}
    hers = make(**game, driver=5).reset(seed=1)[0]
    assert np.array_equal(hers, ridegym.parallel_env(**game).reset(1)[0]["driver_5"]["observation"])
    assert np.array_equal(hers, ridegym.vector_parallel_env(2, **game).reset(seed=0)[0][1, 5])


def test_by_place_is_true_or_false():
    with pytest.raises(ValueError, match="True or False"):
        make(by_place="no")


def test_version_2_counts_later_riders_who_would_pay_todays_prices():
    trips = [("B", 4, 9), ("B", 4, 7), ("A", 4, 9), ("B", 15, 9), ("B", 16, 9), ("B", 3, 9)]
    economy = {
        "horizon": 18,
        "locations": ["A", "B"],
        "travel_time": [[1, 1], [1, 1]],
        "trip_cost_per_period": 0,
        "exit_cost_per_period": 0,
        "drivers": [{"location": "A", "count": 2}],
        "riders": [{"origin": "A", "destination": b, "time": t, "value": v} for b, t, v in trips],
    }
    game = {"economy": economy, "mechanism": ridegym.with_prices(lambda trip: 8), "driver": 0}
    older, env = make(**game, observation_version=1), make(**game, observation_version=2)
    first, features = older.reset(seed=0)[0], env.reset(seed=0)[0]
    assert np.array_equal(features[: len(first)], first)
    added = zip(env.observation_fields[len(first) :], features[len(first) :], strict=True)
    counts = {"paying_in_3[A]": 2, "leaving_in_3[A]": 1, "paying_in_14[A]": 1}
    counts["leaving_in_14[A]"] = 1
    assert {name: np.sinh(each) for name, each in added if each} == pytest.approx(counts)
