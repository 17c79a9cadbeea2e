"""Many episodes at once, with what one driver, or every driver, sees in each."""

import numpy as np

from ridegym._tools.arrays import Ints
from ridegym._tools.blame import call_user
from ridegym.game.fields import Layout
from ridegym.game.observation import blank_view
from ridegym.game.policies.lineup import checked_choices
from ridegym.game.policies.observing import Agent
from ridegym.play.setting.rows import Rows, StepResults
from ridegym.play.setting.setting import Setting


class Lockstep(Rows):
    """Rows whose `view` holds her observation and her legal actions in each."""

    def __init__(self, setting: Setting, count: int, version: int) -> None:
        super().__init__(setting, count)
        self._watching, base = self._who_is_watching(), setting.scenario.base
        self._layout = Layout(version).with_totals(setting.mechanism.total_names)
        self.view = blank_view(self._watching.size, len(base.locations), self._layout)
        """A row for each episode and each driver who is watching it."""

    def restart(self, rows: Ints, seeds: Ints, drivers: Ints) -> None:
        super().restart(rows, seeds, drivers)
        self._look(rows)

    def step(self, rows: Ints, actions: Ints) -> StepResults:
        steps = super().step(rows, actions)
        self._look(rows)
        return steps

    def returns(self, agent: Agent, seeds: Ints, drivers: Ints, by_place: bool = False) -> Ints:
        """What the agent earns, in ticks, as one driver of each seed's episode."""
        return self.played(agent, seeds, drivers, by_place)[0]

    def played(
        self, agent: Agent, seeds: Ints, drivers: Ints, by_place: bool = False
    ) -> tuple[Ints, list[list[int]]]:
        """The agent's return in each episode, and its actions there.

        It is asked about finished episodes too, so that its rows keep their places.
        """
        self.restart(rows := np.arange(count := len(seeds)), seeds, drivers)
        layout, places = self._layout._replace(by_place=by_place), self.batch.network.places
        actions, total = np.zeros((2, len(self.driver)), np.int64)
        taken: list[list[int]] = [[] for _ in range(count)]
        while len(rows := rows[~self.is_over[rows]]):
            features = layout.arranged(self.view.features[:count].copy(), places)
            chosen = call_user(agent, features, self.view.masks[:count].copy())
            actions[:count] = checked_choices(chosen, count, places, "model")
            for k in rows.tolist():
                taken[k].append(actions.item(k))
            steps = self.step(rows, actions)
            total += steps.payment - steps.cost
        return total[:count], taken

    def _who_is_watching(self) -> Ints:
        """By episode, the drivers whose observations are wanted."""
        return self.driver

    def _look(self, rows: Ints) -> None:
        watching = self._watching.reshape(len(self.driver), -1)
        self.observe(rows, rows, watching, self._layout, self.view)


class FleetLockstep(Lockstep):
    """Every driver acts and observes. A step is a period, and actions are by row and driver."""

    def restart(self, rows: Ints, seeds: Ints, drivers: Ints) -> None:
        self.begin(rows, seeds)
        self.is_over[rows] = False
        self.dispatch(rows)
        self._look(rows)

    def step(self, rows: Ints, actions: Ints) -> StepResults:
        self.advance(rows, actions)
        batch, (places, horizon) = self.batch, self.batch.network[:2]
        node, deviated, payment, cost = batch.period
        self.is_over[:] = (batch.time == horizon) | (node.min(axis=1) // places > horizon)
        self.dispatch(rows[~self.is_over[rows]])
        self._look(rows)
        has_played = np.zeros((len(actions), 1), np.bool_)
        has_played[rows] = True
        return StepResults(payment * has_played, cost * has_played, deviated & has_played)

    def _who_is_watching(self) -> Ints:
        episodes, drivers = self.actions.shape
        return np.tile(np.arange(drivers), (episodes, 1))
