"""A learnt strategy is a policy like any other, and its file holds only data."""

import json

import gymnasium
import numpy as np
import pytest

import ridegym
from ridegym._tools.files.packed import PackedArray
from ridegym.game.policies.policy import Follow
from ridegym.game.state import initial_state
from ridegym.play.markets import play_markets
from ridegym.play.setting.registry import get_policy
from ridegym.play.setting.setting import make_setting
from ridegym.play.strategies.file import StoredStrategy
from ridegym.questions.equilibrium.solver import solve

MECHANISM = "surge,idle=wander,timeout=1,streak=2,streak_bonus=3,decline_fee=1"


@pytest.fixture(scope="module")
def strategy():
    """Enough places that a driver cannot consider every drive."""
    return solve(make_setting("city-10", MECHANISM, demand=32), rounds=2)


@pytest.mark.parametrize("forecast", ["perfect", "draw"])
def test_it_plays_alike_in_rows_and_alone(strategy, forecast):
    mix = {strategy: 0.7, "sloppy": 0.3}
    rows = play_markets(make_setting("city-10", MECHANISM, mix, forecast=forecast), [5, 6])
    assert rows.days["declined"].min() > 0
    days = [
        ridegym.simulate("city-10", MECHANISM, k, policy=mix, forecast=forecast) for k in (5, 6)
    ]
    assert rows.days["welfare"] == pytest.approx([day.welfare for day in days])
    assert rows.earnings == pytest.approx(np.mean([day.utilities for day in days], axis=0))


def test_it_is_compiled_as_the_rivals_of_a_vector_environment(strategy, monkeypatch):
    keys = {"economy": "city-10", "mechanism": MECHANISM, "others": strategy}
    envs = gymnasium.make_vec("ridegym/Rideshare-v1", 2, **keys)
    envs.reset(seed=0)
    monkeypatch.setattr(type(strategy), "act", None)
    assert np.isfinite(envs.step(np.zeros(2, int))[1]).all()


def test_it_does_not_see_where_idle_rivals_will_wander(strategy):
    economy, drivers = ridegym.load_economy("city-10"), np.arange(40)
    states = [initial_state(economy, seed) for seed in (0, 1)]
    first, second = map(ridegym.get_mechanism(MECHANISM).dispatch, states)
    assert (first.destination != second.destination).any()
    actions = [
        strategy.act(*each, drivers, 7) for each in zip(states, (first, second), strict=True)
    ]
    assert (actions[0] == actions[1]).all()


def test_it_refuses_a_city_of_another_size(strategy):
    with pytest.raises(ValueError, match="10 places and 16 periods"):
        ridegym.simulate("rush-hour", "surge", policy=strategy)


def test_its_file_gives_it_back(strategy, tmp_path):
    (path := tmp_path / "a,b=1.json").write_text(StoredStrategy.of(strategy).text())
    for stored, own in zip(get_policy(str(path)).values, strategy.values, strict=True):
        assert np.array_equal(stored, own)
    path.write_text(StoredStrategy.of(Follow()).text())
    assert type(get_policy(path)) is Follow


@pytest.mark.parametrize(
    ("change", "said"),
    [
        (lambda values: values["flows"].pop(), "flows needs 160 rows of 11"),
        (lambda values: values["weights"][1][3].pop(), "weights needs 160 rows"),
        (lambda values: values.update(weights=[]), "weights needs"),
        (lambda values: values["lowest_prices"][0].pop(), "lowest_prices"),
        (lambda values: values["latecomers"][0].__setitem__(0, -1), "latecomers"),
        (lambda values: values.update(temperature=0), "temperature"),
        (lambda values: values.update(unit=float("nan")), "(?i)unit|nan"),
    ],
)
def test_a_damaged_file_is_refused(strategy, tmp_path, change, said):
    content = json.loads(StoredStrategy.of(strategy).text())
    change(content["values"])
    (path := tmp_path / "bad.json").write_text(json.dumps(content))
    with pytest.raises(ValueError, match=said):
        get_policy(path)


def test_another_json_file_is_called_what_it_is_not(tmp_path):
    (path := tmp_path / "day.json").write_text(json.dumps(ridegym.load_economy("event").to_dict()))
    with pytest.raises(ValueError, match="not a strategy's file"):
        get_policy(path)


@pytest.fixture
def packed(strategy, monkeypatch):
    monkeypatch.setattr("ridegym.play.strategies.file._MOST_LISTED", 0)
    return json.loads(StoredStrategy.of(strategy).text())


def test_a_large_one_is_packed_and_comes_back_whole(strategy, packed, tmp_path):
    assert (packed["strategy_format"], packed["values"]["flows"]["shape"]) == (2, [160, 11])
    (path := tmp_path / "large.json").write_text(json.dumps(packed))
    for stored, own in zip(get_policy(path).values, strategy.values, strict=True):
        assert np.array_equal(stored, own)
    played = (ridegym.simulate("city-10", MECHANISM, policy=each) for each in (strategy, path))
    assert len({each.welfare for each in played}) == 1


@pytest.mark.parametrize(
    ("name", "table", "said"),
    [
        ("flows", {"data": "AAAA"}, "damaged"),
        ("flows", {"data": "é"}, "damaged"),
        ("flows", {"shape": [160, 10]}, "damaged"),
        ("flows", {"shape": [11, 160]}, "flows needs 160 rows of 11"),
        ("flows", {"shape": [10**6, 10**6]}, "at most"),
        ("lowest_prices", {"shape": [1600]}, "lowest_prices needs"),
        ("lowest_prices", {"dtype": "<f8"}, "of the type <i8"),
        ("flows", PackedArray.of(np.full((160, 11), np.nan)).model_dump(), "from 0 to"),
        ("flows", PackedArray.of(np.full((160, 11), -1.0)).model_dump(), "from 0 to"),
    ],
)
def test_a_damaged_packed_table_is_refused(packed, tmp_path, name, table, said):
    packed["values"][name] |= table
    (path := tmp_path / "bad.json").write_text(json.dumps(packed))
    with pytest.raises(ridegym.InputError, match=said):
        get_policy(path)
