"""Regret: the most that a driver can earn by any strategy, less what she earns by following."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from ridegym.draws import checked_seed
from ridegym.economy.load import EconomySource, load_economy
from ridegym.economy.model import Economy
from ridegym.errors import InputError, checked_keywords, quoted, whole_number
from ridegym.game.mechanism import Mechanism
from ridegym.game.play import Turn, play
from ridegym.game.state import State, initial_state
from ridegym.game.words import describe
from ridegym.money import to_money
from ridegym.registry import get_mechanism
from ridegym.search.tree import DEFAULT_BUDGET, Search


class Response(NamedTuple):
    """One driver's best response beside following. Money is in ticks."""

    driver: int
    following: int
    regret: int
    exact: bool
    actions: list[int]
    words: str


@dataclass(frozen=True)
class Regret:
    """The result of `exact_regret`. Each list has one entry per driver asked for."""

    drivers: list[int]
    regret: list[float]
    exact: bool
    """False if any search ran out of budget: the regrets are then lower bounds."""
    following: list[float] = field(repr=False)
    """Her utility when she follows."""
    actions: list[list[int]] = field(repr=False)
    """Her best response, as the actions to play in the environment."""
    descriptions: list[str] = field(repr=False)
    """Her best response in words."""

    @classmethod
    def of(cls, responses: list[Response]) -> "Regret":
        return cls(
            drivers=[response.driver for response in responses],
            regret=[to_money(response.regret) for response in responses],
            exact=all(response.exact for response in responses),
            following=[to_money(response.following) for response in responses],
            actions=[response.actions for response in responses],
            descriptions=[response.words for response in responses],
        )


@checked_keywords
def exact_regret(
    economy: EconomySource,
    mechanism: str | Mechanism = "stp",
    seed: int = 0,
    drivers: Iterable[int] | None = None,
    budget: int = DEFAULT_BUDGET,
) -> Regret:
    """The regret of each of `drivers` (by default all), while the others follow.

    `seed` fixes every random draw. `budget` limits the states searched for each driver.
    """
    state = initial_state(load_economy(economy, seed), checked_seed(seed))
    rules, numbers = get_mechanism(mechanism), checked_drivers(state.economy, drivers)
    return Regret.of(list(best_responses(rules, state, numbers, budget)))


def checked_drivers(economy: Economy, drivers: Iterable[int] | None) -> list[int]:
    if drivers is None:
        return list(range(economy.driver_count))
    if not isinstance(drivers, Iterable):
        raise InputError(f"drivers must be a list of driver numbers, not {quoted(drivers)}")
    return [economy.checked_driver(driver) for driver in drivers]


def best_responses(
    mechanism: Mechanism, state: State, drivers: Iterable[int], budget: int = DEFAULT_BUDGET
) -> Iterable[Response]:
    """Each driver's best response from `state` on."""
    budget = whole_number("budget", budget, least=1)
    followed = list(play(mechanism, state))
    for driver in drivers:
        search = Search(mechanism, state.economy, driver, budget)
        value, _ = search.best(state)
        line = search.line(state)
        following = _utility(followed, driver)
        if _utility(line, driver) != value or value < following:
            raise InputError(
                f"{mechanism!r} played differently in the search and in a replay. "
                "Its dispatch must depend on the state alone, and counts_suffice and recall "
                "must be true of it."
            )
        decided = [turn.state for turn in line if turn.state.ready_at(driver) == turn.state.time]
        actions = [search.best(state)[1] for state in decided]
        words = describe(line, driver)
        yield Response(driver, following, value - following, search.exact, actions, words)


def _utility(turns: list[Turn], driver: int) -> int:
    return sum(int(turn.period.payment[driver] - turn.period.cost[driver]) for turn in turns)
