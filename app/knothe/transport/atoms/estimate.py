"""Brenier's cells for points that have all moved a little."""

import numpy as np

from knothe.geometry.arrays import Floats
from knothe.transport.atoms.family import solve
from knothe.transport.atoms.solution import AtomTessellation
from knothe.transport.estimate import Estimate
from knothe.transport.problem import Problem
from knothe.transport.progress import Watch

THINNEST = 1e-4  # A cell whose atoms coincide counts as this part of their box's size wide.


def estimate(
    problem: Problem, prices: Floats | None, near: AtomTessellation | None, goal: float, watch: Watch
) -> Estimate:
    """Always exact, so it needs neither the `goal` nor more of a guess than `near`."""
    answer = near if near and near.problem is problem else solve(problem, 1.0, near, watch)
    # A cell may be mostly empty, so its width is that of a square with the variance of its atoms.
    widths = np.sqrt(6 * answer.variances).clip(THINNEST * answer.sites.units.scale)
    return Estimate(answer, widths, 0.0)
