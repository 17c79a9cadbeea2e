"""Who got what in an episode."""

from collections.abc import Sequence
from typing import NamedTuple

from ridegym.game.play import Turn


class Books(NamedTuple):
    """Money is in ticks. Drivers' earnings are net of their costs."""

    served: int
    rider_surplus: int
    driver_earnings: int
    platform_revenue: int

    @classmethod
    def of(cls, turns: Sequence[Turn]) -> "Books":
        values = sum(int(turn.state.economy.riders.value[turn.served].sum()) for turn in turns)
        return cls(
            served=sum(len(turn.served) for turn in turns),
            rider_surplus=values - sum(turn.fares for turn in turns),
            driver_earnings=sum(sum(turn.utilities.tolist()) for turn in turns),
            platform_revenue=sum(turn.balance for turn in turns),
        )
