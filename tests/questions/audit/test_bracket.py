"""The bracket on regret, against the exact regret of a driver who cannot see the future."""

import json
import math

import pytest

import ridegym
from tests.helpers import run_json
from tests.lotteries import two_places


def gamble(mean):
    """She can stay for a fare of 6 or, at a cost of 1, try B, which pays 16 if a rider comes."""
    rate = {"origin": "B", "destination": "B", "time": 1, "mean": mean, "value": 100}
    rider = {"origin": "A", "destination": "A", "time": 1, "value": 100}
    costs = {"trip_cost": [[0, 1], [1, 0]], "trip_cost_per_period": None}
    return two_places() | costs | {"rates": [rate], "riders": [rider]}


def fares(trip):
    return {"A": 6, "B": 16}[trip.origin]


RULE = ridegym.with_prices(fares)


@pytest.mark.slow
@pytest.mark.parametrize("mean", [0.1, 0.3, 1.5])
def test_the_bracket_holds_the_exact_expected_regret(capsys, tmp_path, mean):
    (path := tmp_path / "day.json").write_text(json.dumps(gamble(mean)))
    options = ["--mechanism", f"{__name__}:RULE", "--forecast", "mean", "--episodes", 100]
    result = run_json(
        capsys, "audit", path, *options, "--search-only", "--workers", 1, "--out", tmp_path / "run"
    )
    (figures,) = result["mechanisms"].values()
    comes = 1 - math.exp(-mean)
    exact, hindsight = max(16 * comes - 1 - 6, 0), comes * (16 - 1 - 6)
    lower, upper = figures["bracket"]["lower"], figures["bracket"]["upper"]
    assert upper["low"] <= hindsight <= upper["high"]
    assert lower["low"] <= exact <= lower["high"]
    assert figures["evidence"] == ("deviation" if exact else "hindsight only")
    assert "rates" in (tmp_path / "run" / "economies" / "1.json").read_text()


@pytest.mark.slow
def test_on_a_fixed_day_an_unforecast_rider_is_luck(capsys, tmp_path):
    quiet = gamble(0) | {"rates": None}
    busy = quiet | {
        "riders": [*quiet["riders"], {"origin": "B", "destination": "B", "time": 1, "value": 99}]
    }
    for name, content in (("quiet", quiet), ("busy", busy)):
        (tmp_path / f"{name}.json").write_text(json.dumps(content))
    (tmp_path / "days.yaml").write_text("economy: busy.json\nforecast: [quiet.json, busy.json]")
    options = ["--config", tmp_path / "days.yaml", "--mechanism", f"{__name__}:RULE", "--seeds", 1]
    options += [
        "--steps",
        500,
        "--baseline",
        "sloppy",
        "--episodes",
        30,
        "--workers",
        1,
        "--out",
        tmp_path / "run",
    ]
    cases = run_json(capsys, "audit", *options)["cases"]
    wrong, right = (next(iter(case["mechanisms"].values())) for case in cases)
    assert (wrong["fleet"]["mean"], wrong["evidence"]) == (9, "hindsight only")
    assert (wrong["bracket"]["lower"]["mean"], right["bracket"]["lower"]["mean"]) == (0, 9)
    assert right["evidence"] == "deviation"


@pytest.mark.slow
def test_a_coalitions_coverage_is_counted_in_coalitions(capsys, tmp_path):
    options = ["--coalition", 2, "--episodes", 2, "--search-only", "--out", tmp_path]
    result = run_json(capsys, "audit", "super-bowl", *options)
    assert "2 of 6 episode-coalition pairs" in result["mechanisms"]["stp"]["reason"]


def test_an_inconclusive_verdict_gives_the_ceiling_as_a_share_of_pay():
    options = {"forecast": "mean", "episodes": 40, "search_only": True, "workers": 1}
    figures = ridegym.audit(gamble(0.3), {"fares": RULE}, **options).mechanisms["fares"]
    ceiling, upper = figures.bracket.ceiling, figures.bracket.upper
    assert (figures.verdict, figures.fleet.gross_pay) == ("inconclusive", 6)
    assert ceiling.high < upper.mean / 2
    share = math.ceil(1000 * ceiling.high / 6) / 10
    assert f"No driver without foresight gains more than {share}% of pay" in figures.reason


def test_with_no_chance_the_ceiling_is_the_regret_and_with_a_cut_search_it_is_unknown():
    def bracket(**options):
        found = ridegym.audit("event", "surge", episodes=3, search_only=True, workers=1, **options)
        return found.mechanisms["surge"].bracket

    assert (whole := bracket()).ceiling == whole.upper
    assert whole.upper.mean > 0
    assert bracket(budget=1).to_dict()["ceiling"] is None
