"""A binary heap of nodes, ordered by distances that are pairs: cost first, then tiebreak."""

from ridegym.arrays import Ints
from ridegym.compiler import compiled

# The columns of the scratch array of a search, which has one row per node.
COST, TIE, HEAP, SLOT, VIA_NODE, VIA_ARC = range(6)
COLUMNS = 6

# What the SLOT column holds for a node that is not in the heap.
UNSEEN, SETTLED = -1, -2


@compiled
def is_nearer(work: Ints, cost: int, tie: int, node: int) -> bool:
    return bool(cost < work[node, COST] or (cost == work[node, COST] and tie < work[node, TIE]))


@compiled
def lower(work: Ints, size: int, node: int, cost: int, tie: int) -> int:
    """Give `node` a smaller distance, adding it if it is new. Returns the heap's size."""
    work[node, COST], work[node, TIE] = cost, tie
    slot = work[node, SLOT]
    if slot == UNSEEN:
        slot, size = size, size + 1
    while slot > 0 and is_nearer(work, cost, tie, work[(slot - 1) >> 1, HEAP]):
        _place(work, work[(slot - 1) >> 1, HEAP], slot)
        slot = (slot - 1) >> 1
    _place(work, node, slot)
    return size


@compiled
def pop(work: Ints, size: int) -> int:
    """Settle and return the nearest node. The heap's size is then one less."""
    nearest, last = work[0, HEAP], work[size - 1, HEAP]
    slot, child = 0, 1
    while child < size - 1:
        node = work[child, HEAP]
        if child + 1 < size - 1:
            sibling = work[child + 1, HEAP]
            if is_nearer(work, work[sibling, COST], work[sibling, TIE], node):
                child, node = child + 1, sibling
        if not is_nearer(work, work[node, COST], work[node, TIE], last):
            break
        _place(work, node, slot)
        slot, child = child, 2 * child + 1
    _place(work, last, slot)
    work[nearest, SLOT] = SETTLED
    return int(nearest)


@compiled
def _place(work: Ints, node: int, slot: int) -> None:
    work[slot, HEAP], work[node, SLOT] = node, slot
