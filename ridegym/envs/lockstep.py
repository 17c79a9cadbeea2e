"""The learning driver's episodes, many at once, in compiled code."""

from ridegym.arrays import Floats, Ints
from ridegym.compiler import compiled_loop, pinned
from ridegym.envs.episodes import Episodes, InTurn
from ridegym.game.batch import (
    Batch,
    demand_of,
    fleet_of,
    offers_of,
)
from ridegym.game.observation import Lens, View, make_lens, observe
from ridegym.game.rules import legal_actions
from ridegym.setting.rows import Rows, Steps
from ridegym.setting.setting import Setting


def make_episodes(setting: Setting, count: int, version: int) -> Episodes:
    return make_lockstep(setting, count, version) or InTurn(setting, count, version)


def make_lockstep(setting: Setting, count: int, version: int) -> "Lockstep | None":
    """None if some part of the game has no compiled form."""
    rows = Rows.of(setting, count)
    return Lockstep(setting, rows, version) if rows else None


class Lockstep(Episodes):
    def __init__(self, setting: Setting, rows: Rows, version: int) -> None:
        super().__init__(setting, len(rows.driver), version)
        self.batch, self.driver, self.is_over = rows.batch, rows.driver, rows.is_over
        self._rows, self._lens = rows, make_lens(setting.scenario.base)

    def restart(self, rows: Ints, seeds: Ints, drivers: Ints) -> None:
        self._rows.restart(rows, seeds, drivers)
        self._look(rows)

    def step(self, rows: Ints, actions: Ints) -> Steps:
        steps = self._rows.step(rows, actions)
        self._look(rows)
        return steps

    def copy_rows(self, source: Ints, target: Ints) -> None:
        self._rows.copy_rows(source, target)

    def _look(self, rows: Ints) -> None:
        _observe(self.batch, rows, self.driver, self._rows.money_scale, self._lens, self.view)


@pinned
@compiled_loop
def _observe(
    batch: Batch, rows: Ints, drivers: Ints, scales: Floats, shared: Lens, view: View
) -> None:
    network = batch.network
    for k in rows:
        fleet, offers = fleet_of(batch, k), offers_of(batch, k)
        lens = Lens(scales[k], shared.crowd, shared.squashed, shared.counts)
        observe(network, demand_of(batch, k), fleet, offers, drivers[k], lens, view.features[k])
        legal_actions(network, fleet.time, fleet.node[drivers[k]], view.masks[k])
