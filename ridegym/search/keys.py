"""Keys under which the search remembers states."""

import numpy as np

from ridegym.arrays import Ints
from ridegym.compiler import compiled
from ridegym.draws import KEY_STREAM, mix


def driver_labels(drivers: int, driver: int, counts_suffice: bool) -> Ints:
    """Drivers with the same label are interchangeable to `driver`."""
    numbers = np.arange(drivers)
    return np.sign(numbers - driver) if counts_suffice else numbers


@compiled
def fingerprint(labels: Ints, undecided_at: Ints, node: Ints) -> tuple[int, int]:
    """128 bits that stand for the multiset of (label, node, undecided), whatever its order.

    Two different states among a billion share them with a chance below 1e-20.
    """
    low = high = np.uint64(0)
    for i in range(len(node)):
        driver = ((labels[i] + 1) << 32) + 2 * node[i] + (node[i] == undecided_at[i])
        low += np.uint64(mix(mix(KEY_STREAM, 0), driver))
        high += np.uint64(mix(mix(KEY_STREAM, 1), driver))
    return np.int64(low), np.int64(high)  # type: ignore[return-value]
