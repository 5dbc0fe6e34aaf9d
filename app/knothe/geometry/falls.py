"""How far to lower the potential of a starved cell, in the plane or in space. `mending` gives the method."""

import math
from typing import NamedTuple

import numpy as np

from knothe.geometry.arrays import Floats, Ints
from knothe.geometry.jit import inline

STARVED = 0.05  # A cell with less than this part of its share is mended.
LEAST_FILL, MOST_FILL = 0.25, 0.8  # It then holds between these parts. More would starve its neighbours.
AGAIN_FILL = 0.25  # A cell that was starved again by another's mend gets this part of the usual.
TRIALS = 80  # The most falls tried for one cell.
LEAST_GROWTH, MOST_GROWTH = 0.1, 3.0  # Until a fall is too long, each exceeds the last by such a part of it.
LEAST_SPLIT, MOST_SPLIT = 0.05, 0.9  # After that, each lies between these parts of the bracket.
EMPTY_SPLIT, EMPTY_TRIALS = 0.4, 3  # The least part is larger if so many falls have left the cell empty.

Bracket = tuple[float, float, float, float]
"""A fall that is too short and the root of the mass that it gives, and the same for one that is too long."""


class Masses(NamedTuple):
    held: Floats
    shares: Floats
    order: Ints
    """The order in which to mend."""


@inline
def fill_for(times: int) -> float:
    """The part of its share that a cell aims at when it is mended for the so-manyth time.

    Two close sites would take the same patch from each other for ever. So a cell that comes back takes less,
    and now and then more, in case the patch is too small for all who share it.
    """
    return 1.0 if times == 1 else AGAIN_FILL if times % 4 else min(times / 2, 16.0)


@inline
def is_last_fall(fall: float, mass: float, share: float, trial: int) -> bool:
    return LEAST_FILL * share <= mass <= MOST_FILL * share or trial == TRIALS - 1 or not fall


@inline
def next_fall(bracket: Bracket, fall: float, mass: float, share: float, trial: int) -> tuple[Bracket, float]:
    """By secants in the root of the mass, which grows about evenly, except across a gap in the source."""
    short, short_root, long, long_root = bracket
    root, wanted = math.sqrt(max(mass, 0.0)), math.sqrt(math.sqrt(LEAST_FILL * MOST_FILL) * share)
    if root <= wanted and long == np.inf:
        gain = root - short_root
        growth = (wanted - root) / gain * (1 - short / fall) if gain > 0 else MOST_GROWTH
        return (fall, root, long, long_root), fall * (1 + min(max(growth, LEAST_GROWTH), MOST_GROWTH))
    if root > wanted:
        long, long_root = fall, root
    else:
        short, short_root = fall, root
    least = EMPTY_SPLIT if trial >= EMPTY_TRIALS and short_root == 0 else LEAST_SPLIT
    split = min(max((wanted - short_root) / (long_root - short_root), least), MOST_SPLIT)
    # At the last trial, too much is better than too little.
    return (short, short_root, long, long_root), long if trial == TRIALS - 2 else short + (
        long - short
    ) * split
