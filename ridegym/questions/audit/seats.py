"""The seat is the one driver, or coalition, in an episode whom agents and baselines play."""

import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ridegym._tools.draws import fresh_seeds
from ridegym._tools.errors import BugError
from ridegym._tools.money import TICKS, to_money, written
from ridegym.envs.coalition import CoalitionEnv
from ridegym.envs.lockstep import Lockstep
from ridegym.envs.team import TeamEnv
from ridegym.game.fields import Layout
from ridegym.game.policies.lineup import Mix
from ridegym.game.policies.observing import Agent, ObservingPolicy
from ridegym.play.days import days_at_once
from ridegym.play.paired import Contestant, Episode, Played, policy_plays, scored_plays, seated
from ridegym.play.search.budget import Limits
from ridegym.play.search.luck import is_dear
from ridegym.play.search.thorough import examine
from ridegym.play.setting.position import Player, Team
from ridegym.play.setting.setting import Setting
from ridegym.questions.audit.pairs import Pair
from ridegym.runs.experiment.arms import Arm
from ridegym.runs.experiment.learners import Model, learners

_AT_ONCE = 100


@dataclass
class Optimum:
    """What following earns in an episode's seat, and the best play's gain. Money is in ticks."""

    seed: int
    team: Team
    following: int
    regret: int
    exact: bool


@dataclass
class SearchedEpisode(Optimum):
    """What a return in an episode is set against."""

    welfare: int
    """Of the whole day, if the team follows."""
    actions: list[list[int]]
    baselines: dict[str, int]
    """The return of each baseline in the seat."""
    finding: Pair | None = None
    """Runs of the first release lack it."""
    better_plays: dict[str, list[list[int]]] = field(default_factory=dict)
    """The actions of each baseline whose play is worth a closer look."""

    @property
    def pair(self) -> Pair:
        known = self.seed, self.team, self.regret, self.exact
        return self.finding or Pair(*known, self.exact, self.actions)


def search_episode(
    setting: Setting, episode: Episode, limits: Limits, baselines: dict[str, Mix]
) -> SearchedEpisode:
    start = setting.position(*episode)
    welfare = sum(turn.welfare for turn in (*start.history, *start.played()))
    examined = examine(start, limits)
    best, returns, better_plays = examined.best, {}, {}
    for name, baseline in baselines.items():
        (played,) = policy_plays(setting, baseline, [episode])
        returns[name] = played.utility
        if played.utility > (best.following if needs_the_game(baseline) else best.utility):
            better_plays[name] = played.actions
    found = *episode, best.following, best.regret, best.exact
    return SearchedEpisode(*found, welfare, best.actions, returns, Pair.of(examined), better_plays)


def needs_the_game(policy: Mix) -> bool:
    """Whether it plays by simulation, which is too slow for thousands of fresh days."""
    return any(isinstance(each, Player) for each in policy.policies)


def agent_plays(
    arm: Arm, new_agent: Callable[[], Agent], episodes: Iterable[Episode]
) -> Iterator[Played]:
    """Each episode has a new agent, so that a recurrent one starts with no memory."""
    env = arm.env()
    return (play_episode(env, new_agent(), episode) for episode in episodes)


def model_plays(arm: Arm, model: Model | bytes, episodes: Iterable[Episode]) -> Iterator[Played]:
    loaded = learners().load(model) if isinstance(model, bytes) else model
    setting = arm.setting
    is_flat = not loaded.layout(len(arm.scenario.base.locations)).by_place  # As a game's env is.
    is_slow = not setting.promises.compiled or is_dear(arm.scenario.base)
    if arm.config.coalition > 1 or (is_flat and is_slow):
        return agent_plays(arm, loaded.agent, episodes)
    return plays_side_by_side(setting, loaded, episodes)


def seat_plays(
    setting: Setting, policy: Mix, episodes: Sequence[Episode], usual: Layout
) -> list[Played]:
    """A user's policy in a lone driver's seat. A model or an agent keeps its memory there."""
    first, *rest = policy.policies
    if rest or not isinstance(first, Model):
        return scored_plays(setting, policy, episodes, usual)
    model = first.used_to(usual) if isinstance(first, ObservingPolicy) else first
    return list(plays_side_by_side(setting, model, episodes))


def plays_side_by_side(
    setting: Setting, model: Model, episodes: Iterable[Episode]
) -> Iterator[Played]:
    """A lone driver's episodes in batches, so that the network is asked seldom."""
    layout, remaining = model.layout(len(setting.scenario.base.locations)), iter(episodes)
    rows = Lockstep(setting, size := days_at_once(setting, _AT_ONCE), layout.version)
    while part := list(itertools.islice(remaining, size)):
        seeds, drivers = np.array([(each.seed, *each.team) for each in part]).T.copy()
        returns, taken = rows.played(model.agent(), seeds, drivers, layout.by_place)
        for utility, actions in zip(returns.tolist(), taken, strict=True):
            yield Played(utility, [[action] for action in actions])


def play_episode(env: TeamEnv[Any], agent: Agent, episode: Episode) -> Played:
    is_coalition, team = isinstance(env, CoalitionEnv), episode.team
    options = {"drivers": team} if is_coalition else {"driver": team[0]}
    features, info = env.reset(seed=episode.seed, options=options)
    total, taken, is_over = 0, [], False
    while not is_over:
        actions = agent(features[None], np.atleast_2d(info["action_mask"]))
        features, reward, is_over, _, info = env.step(actions if is_coalition else actions[0])
        total += round(reward * TICKS)
        taken.append(actions.tolist())
    return Played(total, taken)


def fresh_gains(arm: Arm, contestant: Contestant) -> Iterator[float]:
    """Its gains over following, in money, on endless days that nothing has seen before."""
    setting = arm.setting
    days, same = itertools.tee(seated(setting, fresh_seeds(0), arm.config.coalition))
    for episode, played in zip(days, contestant(same), strict=False):
        start = setting.position(*episode)
        yield (played.utility - start.utility(start.scripted(()))) / TICKS


def gains(returns: Sequence[int], searched: Sequence[Optimum]) -> list[int]:
    """Each return less that of following in the same episode. None may exceed an exact regret."""
    found = [earned - b.following for earned, b in zip(returns, searched, strict=False)]
    for gain, b in zip(found, searched, strict=False):
        if b.exact and gain > b.regret:
            raise BugError(
                f"a policy gained {written(to_money(gain))} for drivers {list(b.team)} with seed "
                f"{b.seed}, where a completed search found a regret of only "
                f"{written(to_money(b.regret))}. This is a bug, so no result is reported."
            )
    return found
