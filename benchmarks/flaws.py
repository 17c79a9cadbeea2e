"""Measure the taught learner over a spread of small flaws and demands, with each observation."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from benchmarks.jobs import done_in_folder, parser_of, print_table
from ridegym._tools.inference.intervals import estimate, ratio_by_day
from ridegym._tools.money import TICKS
from ridegym.envs.lockstep import Lockstep
from ridegym.envs.single import RideshareEnv
from ridegym.envs.suite.tasks import FIRST_SEEDS
from ridegym.play.paired import seated
from ridegym.play.search.budget import Limits
from ridegym.questions.audit import seats
from ridegym.runs.experiment.config import Config
from ridegym.runs.report.formats import figure, interval, percent
from ridegym.runs.work.task import Progress, Task
from ridegym_training.learning.teaching import teach

FLAWS = (
    *(("airport", demand, f"pay_cap={cap}") for demand in (25, 30, 35) for cap in (30, 40)),
    ("airport", 35, "commission=0.1"),
    ("rush-hour", 50, "commission=0.1"),
    ("rush-hour", 50, "pay_floor=4"),
)
VERSIONS, _EPISODES = (1, 2, 3), 1000
Flaw = tuple[str, int, str]


@dataclass
class Recovered:
    """By held-out episode, in ticks."""

    regrets: list[int]
    gains: list[int]

    def share(self) -> str:
        regrets, gains = np.array(self.regrets, float), np.array(self.gains, float)
        return interval(estimate(ratio_by_day(gains, regrets)), percent)


def _measure(flaw: Flaw, version: int, split: str, steps: int, progress: Progress) -> Recovered:
    economy, demand, terms = flaw
    env = RideshareEnv(economy, f"stp,{terms}", demand=demand, observation_version=version)
    episodes = list(seated(env.setting, range(first := FIRST_SEEDS[split], first + _EPISODES)))
    optima = [seats.search_episode(env.setting, each, Limits(), {}) for each in episodes]
    assert all(each.exact for each in optima)
    seeds, drivers = np.array([(each.seed, *each.team) for each in episodes]).T.copy()
    agent, _ = teach(env, Config(steps=steps), 0, lambda agent: None, progress)
    returns = Lockstep(env.setting, _EPISODES, version).returns(agent, seeds, drivers)
    return Recovered([each.regret for each in optima], seats.gains(returns.tolist(), optima))


def _task(flaw: Flaw, version: int, split: str, steps: int) -> Task[Recovered]:
    name = "-".join(map(str, (*flaw, version, split)))
    return Task(name, "teach", steps, partial(_measure, flaw, version, split, steps), Recovered)


def main() -> None:
    parser = parser_of("flaws", __doc__)
    parser.add_argument("--version", action="append", type=int, choices=VERSIONS)
    parser.add_argument("--flaw", action="append", choices=sorted({flaw[2] for flaw in FLAWS}))
    parser.add_argument("--split", default="test", choices=FIRST_SEEDS)
    arguments = parser.parse_args()
    versions = arguments.version or VERSIONS
    tasks = {
        flaw: [_task(flaw, version, arguments.split, arguments.steps) for version in versions]
        for flaw in FLAWS
        if not arguments.flaw or flaw[2] in arguments.flaw
    }
    done, rows = done_in_folder([task for each in tasks.values() for task in each], arguments), []
    for (economy, demand, terms), each in tasks.items():
        regret = figure(float(np.mean(done[each[0]].regrets)) / TICKS)
        shares = (found.share() for found in done.each(each))
        rows.append([f"`{economy}`", str(demand), f"`{terms}`", regret, *shares])
    header = "Economy", "Demand", "Flaw in STP", "Regret"
    print_table([*header, *(f"Version {version}" for version in versions)], rows)


if __name__ == "__main__":
    main()
