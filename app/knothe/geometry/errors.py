"""How far masses are from their shares."""

import numpy as np

from knothe.geometry.arrays import Floats
from knothe.geometry.jit import brief


@brief
def mass_errors(
    masses: Floats, shares: Floats, tolerances: Floats
) -> tuple[Floats, float, float, float, float, float]:
    """The figures that `State` keeps, in one pass. A mass that is NaN counts as infinitely wrong."""
    excess = np.empty(len(shares))
    misplaced, squares, error, over, least = 0.0, 0.0, 0.0, 0.0, np.inf
    for i in range(len(shares)):
        excess[i] = masses[i] - shares[i]
        size = abs(excess[i]) if excess[i] == excess[i] else np.inf
        misplaced, least = misplaced + size, min(least, masses[i] / shares[i])
        squares += size * size
        error, over = max(error, size / shares[i]), max(over, size / tolerances[i])
    return excess, misplaced, squares, error, over, least


@brief
def allowances(masses: Floats, shares: Floats, tolerances: Floats, accuracy: float) -> Floats:
    """The error that a linear solve may leave in each mass."""
    allowed = np.empty(len(shares))
    for i in range(len(shares)):
        allowed[i] = max(accuracy * min(masses[i], shares[i]), tolerances[i] / 2)
    return allowed


@brief
def balanced(values: Floats, shares: Floats) -> Floats:
    """Less their sum, which is spread by share."""
    total, out = 0.0, np.empty(len(values))
    for value in values:
        total += value
    for i in range(len(values)):
        out[i] = values[i] - total * shares[i]
    return out
