"""One episode, at the point where a team of drivers takes over."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ridegym.game.mechanism import Mechanism
from ridegym.game.play import Turn, play
from ridegym.game.state import State
from ridegym.policies.lineup import ALL_FOLLOW, Lineup
from ridegym.policies.policy import Policy

Team = tuple[int, ...]
"""The drivers whom one agent steers."""


class Position(NamedTuple):
    """Where a team takes over."""

    mechanism: Mechanism
    state: State
    team: Team
    rivals: Lineup = ALL_FOLLOW
    history: Sequence[Turn] = ()

    def played(self, policy: Policy | None = None) -> list[Turn]:
        """The rest of the episode, if the team follows or plays `policy`."""
        lineup = self.rivals.seating(policy, self.team) if policy else self.rivals
        return list(play(self.mechanism, self.state, lineup.actions))

    def utility(self, turns: Iterable[Turn]) -> int:
        """The team's total, in ticks."""
        return sum(int(t.period.payment[i] - t.period.cost[i]) for t in turns for i in self.team)

    def decides(self, state: State) -> bool:
        """Whether one of the team is available."""
        return any(state.ready_at(i) == state.time for i in self.team)
