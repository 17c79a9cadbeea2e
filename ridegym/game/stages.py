"""Any mechanism, for the rows of a batch: compiled as far as it promises, and else row by row."""

from abc import abstractmethod
from collections.abc import Hashable

from ridegym._tools.arrays import Features, Ints
from ridegym.game.batch import Announcements, BatchRule, Watchers
from ridegym.game.days import Days
from ridegym.game.lens import Lens
from ridegym.game.mechanism import Mechanism
from ridegym.game.state import Announcement, Dispatch, Offers, State
from ridegym.game.wrapper import Wrapper, is_redirected


def stages_of(mechanism: Mechanism, days: Days) -> list[BatchRule]:
    """What fills in the offers, and then what adjusts them, from the innermost wrapper out."""

    def compiled_form(part: Mechanism) -> BatchRule | None:
        return part.batched(days.scenario, days.batch) if part.declared.compiled else None

    *wrappers, innermost = mechanism.parts
    if (first := compiled_form(innermost)) is None:
        return [_WhollyInPython(mechanism, days)]
    stages = [first]
    for wrapper in reversed(wrappers):
        assert isinstance(wrapper, Wrapper)
        stages.append(compiled_form(wrapper) or _AdjustedInPython(wrapper, days))
        stages[-1].announced = stages[-2].announced and wrapper.amended(stages[-2].announced)
    return stages


def state_of(days: Days, k: int, memory: Hashable = None) -> State:
    """One row, for code that is written for a single episode."""
    batch = days.batch
    node, deviated = batch.period.node[k].copy(), batch.period.deviated[k].copy()
    return State(days.economy(k), batch.seed.item(k), batch.time.item(k), node, deviated, memory)


def dispatch_of(days: Days, k: int, announced: Announcements | None = None) -> Dispatch:
    offers = Offers._make(array[k].copy() for array in days.batch.offers)
    return Dispatch.of(offers, None, days.total_names, announced.of_row(k) if announced else None)


class _InPython(BatchRule):
    def __init__(self, mechanism: Mechanism, days: Days) -> None:
        self._mechanism, self._days = mechanism, days
        self._memories: list[Hashable] = [None] * len(days.batch.time)

    def dispatch(self, rows: Ints) -> None:
        batch = self._days.batch
        for k in rows.tolist():
            memory = self._memories[k] if batch.time.item(k) else None
            dispatch = self._dispatch(k, state_of(self._days, k, memory))
            self._memories[k] = dispatch.memory
            for stacked, array in zip(batch.offers, dispatch.offers, strict=True):
                stacked[k] = array if len(array) else 0

    def copy_rows(self, source: Ints, target: Ints) -> None:
        for k, copy in zip(source.tolist(), target.tolist(), strict=True):
            self._memories[copy] = self._memories[k]

    @abstractmethod
    def _dispatch(self, k: int, state: State) -> Dispatch: ...


class _AnnouncedInPython:
    def __init__(self, days: Days) -> None:
        self._days, self.by_row = days, dict[int, Announcement | None]()

    def of_row(self, k: int) -> Announcement | None:
        return self.by_row.get(k)

    def describe(self, watchers: Watchers, lens: Lens, features: Features) -> None:
        for k, slot in zip(watchers.rows.tolist(), watchers.slots.tolist(), strict=True):
            if announced := self.of_row(k):
                drivers, own = watchers.drivers[slot], lens._replace(scale=watchers.scales.item(k))
                state, offers = state_of(self._days, k), dispatch_of(self._days, k).offers
                announced.describe(state, offers, drivers, own, features[slot * len(drivers) :])


class _WhollyInPython(_InPython):
    def __init__(self, mechanism: Mechanism, days: Days) -> None:
        super().__init__(mechanism, days)
        self.announced = self._announced = _AnnouncedInPython(days)

    def copy_rows(self, source: Ints, target: Ints) -> None:
        super().copy_rows(source, target)
        for k, copy in zip(source.tolist(), target.tolist(), strict=True):
            self._announced.by_row[copy] = self._announced.of_row(k)

    def _dispatch(self, k: int, state: State) -> Dispatch:
        dispatch = self._mechanism.dispatch(state)
        self._announced.by_row[k] = dispatch.announced
        return dispatch


class _AdjustedInPython(_InPython):
    def _dispatch(self, k: int, state: State) -> Dispatch:
        assert isinstance(self._mechanism, Wrapper)
        own = self._mechanism.adjusted(state, inner := dispatch_of(self._days, k))
        if is_redirected(inner, own):
            self._days.batch.surprise[k] = state.time + 1
        return own
