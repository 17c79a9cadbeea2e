"""The ceiling, against best strategies without foresight that are known in other ways."""

import math

import numpy as np
import pytest

import ridegym
from benchmarks.brute_force import Expectimax
from ridegym.economy.small import small_economy
from ridegym.game.policies.policy import Follow
from ridegym.play.search import ceiling
from ridegym.play.search.budget import Limits
from ridegym.play.search.ceiling import has_luck, penalised_regret
from ridegym.play.search.response import best_response
from ridegym.play.setting.setting import make_setting
from tests.lotteries import Lottery, two_places

RANDOM_ORDER = "myopic-exit,order=random"


def regrets(setting, driver, days):
    """In hindsight, and with the penalty, by day."""
    starts = [setting.position(seed, (driver,)) for seed in range(days)]
    both = [(best_response(each).regret, penalised_regret(each, Limits())) for each in starts]
    return np.array(both).T / ridegym.TICKS


def upper_end(amounts):
    return amounts.mean() + 3 * amounts.std() / math.sqrt(len(amounts)) + 1e-3


def gamble():
    """She can stay for a fare of 6 or, at a cost of 1, try B, which pays 16 if a rider comes."""
    rate = {"origin": "B", "destination": "B", "time": 1, "mean": 1.5, "value": 100}
    rider = {"origin": "A", "destination": "A", "time": 1, "value": 100}
    costs = {"trip_cost": [[0, 1], [1, 0]], "trip_cost_per_period": None}
    rule = ridegym.with_prices(lambda trip: {"A": 6, "B": 16}[trip.origin])
    economy = two_places() | costs | {"rates": [rate], "riders": [rider]}
    return make_setting(economy, rule, forecast="mean")


GAMBLES_GAIN = 16 * (1 - math.exp(-1.5)) - 1 - 6


def test_a_gamble_is_worth_its_mean_and_no_more():
    hindsight, penalised = regrets(gamble(), 0, 200)
    assert GAMBLES_GAIN <= upper_end(penalised) < GAMBLES_GAIN + 0.8 < hindsight.mean()


def test_a_penalty_that_is_a_little_too_high_is_caught(monkeypatch):
    """The planted flaw: of its sixteen other draws, the four best are left out."""
    mean = np.mean
    spy = type("Numpy", (), {"__getattr__": lambda _, name: getattr(np, name)})()
    spy.mean = lambda draws, axis: mean(np.sort(draws, axis)[:-4], axis)
    monkeypatch.setattr(ceiling, "np", spy)
    assert upper_end(regrets(gamble(), 0, 200)[1]) < GAMBLES_GAIN


@pytest.mark.slow
def test_it_is_above_what_brute_force_finds_under_a_random_order():
    lucky = lowered = 0
    for seed in range(400):
        setting = make_setting(small_economy(seed), RANDOM_ORDER)
        if not has_luck(setting):
            continue
        worth = Expectimax(setting.scenario.base, setting.mechanism, Follow()).worth()
        hindsight, penalised = regrets(setting, 0, 40)
        assert upper_end(penalised) >= worth.best[0] - worth.usual[0], seed
        lucky, lowered = lucky + 1, lowered + (penalised.mean() < hindsight.mean())
    assert lucky > 40
    assert lowered > 5


def uncertain_town(seed):
    """Only the second and last period's riders are uncertain."""
    rng, names = np.random.default_rng(seed), "AB"
    rates = [
        {"origin": a, "destination": a, "time": 1, "mean": rng.uniform(0.5, 2), "value": value}
        for a in names
        for value in rng.integers(3, 30, 2).tolist()
    ]
    costs = {"trip_cost": [[0, 1], [1, 0]], "trip_cost_per_period": None}
    drivers = [{"location": "A", "count": 3}, {"location": "B"}]
    return two_places() | costs | {"rates": rates, "drivers": drivers}


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    ("forecast", "as_town"), [("mean", False), ("none", False), ("mean", True)]
)
def test_under_stp_it_meets_the_best_first_move(seed, forecast, as_town, monkeypatch):
    """Her first move leaves nothing to chance, so the best strategy is the best such move."""
    monkeypatch.setattr("ridegym.play.search.valuations.is_town", lambda economy: as_town)
    setting, gains = make_setting(uncertain_town(seed), "stp", forecast=forecast), []
    for day in range(1000, 2000):
        start = setting.position(day, (0,))
        firsts = [[next(start.scripted([[action]]))] for action in (0, 2, 3)]
        earned = [start.utility(t) + best_response(start.after(t)).utility for t in firsts]
        gains.append(np.subtract(earned, start.utility(start.played())) / ridegym.TICKS)
    best = np.array(gains)[:, np.mean(gains, axis=0).argmax()]
    _, penalised = regrets(setting, 0, 60)
    assert upper_end(penalised) >= -upper_end(-best)
    assert penalised.mean() <= upper_end(best) + 0.5


@pytest.mark.parametrize("mechanism", ["myopic-exit", "surge", "stp,pay_cap=5"])
def test_with_no_chance_it_is_the_regret(mechanism):
    setting = make_setting("event", mechanism)
    hindsight, penalised = regrets(setting, 3, 3)
    assert not has_luck(setting)
    assert hindsight.tolist() == penalised.tolist()


def test_a_rule_that_may_have_drawn_early_is_not_charged_for_its_draws():
    hindsight, penalised = regrets(make_setting(two_places(), Lottery(early=True)), 0, 20)
    assert hindsight.any()
    assert hindsight.tolist() == penalised.tolist()


def test_a_search_that_is_cut_short_gives_no_bound():
    start = make_setting("rush-hour", "stp", forecast="mean").position(0, (0,))
    assert penalised_regret(start, Limits(budget=10)) is None
