"""Damped Newton steps on the dual of a problem with bounds."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from knothe.geometry.arrays import Floats, Pairs
from knothe.geometry.double_double import combine, scaled
from knothe.transport.continuation.newton import EASING, FIRST_CAUTION, LOOSEST_SOLVE, MOST_CAUTION
from knothe.transport.continuation.obstacle import Obstacle
from knothe.transport.plane.bounded_cells import UNWANTED, Priced
from knothe.transport.plane.family import START_MENDS, STEP_MENDS
from knothe.transport.rows import tolerances

SHORTEST_STEP = 2.0**-20  # Of a full step. Newton has stalled if no longer one helps.
SLACK = 0.2  # The part of the misplaced mass that a step need not plan to put right.
FADED = 0.1  # A cell with no minimum loses a price above 0 once it holds less than this part of its share.
WORTH_A_LEAP = (
    1e-3  # A step that fails among strips is taken in the masses, if more than this part is out of place,
)
LEAPS = 6  # and no more than this many times.
REVIVED = 0.1  # The part of its share that a vanished cell is given when the others lack room.


def corrections(now: Priced, holding: Callable[[Floats], Priced | None], strips: bool) -> Iterator[Priced]:
    """Newton's iterates, until they are exact or no step helps.

    `holding` finds cells of about some masses, which is cheap while they are all but `strips`.
    """
    step, caution, least_shortfall, leaps = 1.0, FIRST_CAUTION, math.inf, LEAPS
    while not now.exact:
        state, error = now.state, min(now.error, 1.0)
        misplaced = float(now.errors.sum())
        scale = np.where(now.due > 0, np.minimum(state.masses, now.due), state.masses)
        allowed = np.maximum(LOOSEST_SOLVE**2 * error**2 * scale, tolerances(now.due) / 8)
        couplings = state.damped_couplings(caution * misplaced * min(1.0, 10 * error))
        obstacle = Obstacle(couplings, state.masses, now.prices, now.bounds, allowed)
        if not obstacle.feasible:
            shares = np.where(obstacle.diagonal > 0, UNWANTED, REVIVED * state.shares)
            if not (revived := now.refilled(shares, state.neighbours, START_MENDS)):
                return
            yield (now := revived)
            continue
        shortfall = float(obstacle.shortfall(state.masses, now.prices[:, 0]).sum())
        least_shortfall = min(least_shortfall, shortfall)
        direction = obstacle.solve(SLACK * error * shortfall)
        step, leapt = min(1.0, 4 * step), False
        while True:
            trial = now.changed(_unsubsidised(now, scaled(step, direction)))
            filled = trial.mended(state.neighbours, STEP_MENDS, state.masses)
            if filled and _improves(filled, now, obstacle, (1 - step / 4) * least_shortfall):
                break
            # Strips bear only short steps in the prices, so the step is taken in the masses instead.
            if leaps and strips and misplaced > WORTH_A_LEAP and not leapt:
                leaps, leapt = leaps - 1, True
                if (filled := holding(obstacle.planned_masses(direction))) and filled.dual > now.dual:
                    step = 1.0
                    break
            caution = min(2 * caution, MOST_CAUTION)
            if (step := step / 2) < SHORTEST_STEP:
                return
        caution /= EASING if step == 1 else 1
        yield (now := filled)


def _unsubsidised(now: Priced, change: Pairs) -> Pairs:
    """The change, but with a price of 0 for the cells that have no minimum and are on their way out."""
    fading = (now.prices[:, 0] <= 0) | (now.state.masses < FADED * now.state.shares)
    above = combine(1.0, now.prices, 1.0, change)[:, 0] > 0
    return np.where((fading & above & (now.bounds[:, 0] == 0))[:, None], -now.prices, change)


def _improves(trial: Priced, now: Priced, obstacle: Obstacle, shortfall: float) -> bool:
    """Whether the dual rose, or the total shortfall is within its bound."""
    if trial.exact or trial.dual > now.dual + 1e-15:
        return True
    # The dual is concave, so it rose if it is still rising. That shows even where its value is all rounding.
    change = combine(1.0, trial.prices, -1.0, now.prices)[:, 0]
    signs = np.where(trial.prices[:, 0], trial.prices[:, 0], now.prices[:, 0])
    if (change * (np.where(signs > 0, *now.bounds.T) - trial.state.masses)).sum() > 0:
        return True
    return bool(obstacle.shortfall(trial.state.masses, trial.prices[:, 0]).sum() <= shortfall)
