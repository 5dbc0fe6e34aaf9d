"""The borders between the cells of an answer, and the values of ε at which they come and go."""

from dataclasses import dataclass

import numpy as np

from knothe.geometry.arrays import Floats, Ints, Positions
from knothe.transport.atoms_source import has_atoms
from knothe.transport.density import UNIFORM
from knothe.transport.problem import AnyProblem, Problem, direction

MOST_POINTS_FOR_CHANGES = 200
Pair = tuple[int, int]


@dataclass(frozen=True, eq=False)
class Borders:
    """One entry for each pair of cells that share a border within the domain, in the user's coordinates."""

    pairs: Ints
    """Shape (k, 2): rows i < j, sorted."""
    lengths: Floats
    middles: Positions
    weights: Floats
    """Minus the entries of the paper's M: ∫ρ along the border, over 2|A(yⱼ − yᵢ)|.

    Between coincident rows it is inf, since any difference in price hands one of them the whole cell.
    """


@dataclass(frozen=True)
class Change:
    """Cells change neighbours here. What is born and what dies is told for a rising ε."""

    eps: float
    born: tuple[Pair, ...]
    dead: tuple[Pair, ...]
    places: tuple[tuple[float, float], ...]
    """Where each border has no length: the born ones, and then the dead."""


def straight_refusal(problem: AnyProblem) -> str:
    """What a problem lacks for straight borders in a density, as words to follow "need"; "" if nothing."""
    if not isinstance(problem, Problem):
        return "points in the plane"
    if problem.power != 2:
        return f"the power 2, not {problem.power:g}"
    return "a source with no atoms" if has_atoms(problem) else ""


def pricing_refusal(problem: AnyProblem) -> str:
    """Likewise, for cells that are drawn from given prices."""
    return straight_refusal(problem) or ("" if problem.bounds is None else "masses, not bounds")


def changes_refusal(problem: AnyProblem) -> str:
    """Likewise, for finding the changes."""
    if lack := pricing_refusal(problem):
        return lack
    if isinstance(problem, Problem) and problem.source_density != UNIFORM:
        return "a uniform source"
    if len(problem) > MOST_POINTS_FOR_CHANGES:
        return f"at most {MOST_POINTS_FOR_CHANGES} points, and there are {len(problem):,}"
    return ""


def normals(problem: AnyProblem, eps: float, pairs: Ints) -> Positions:
    """A(yⱼ − yᵢ), which is at right angles to each pair's border. At ε = inf, A is that of the cost Δx²."""
    turn, points = direction(problem.angle), np.ascontiguousarray(problem.points).view(complex).ravel()
    offsets = (points[pairs[:, 1]] - points[pairs[:, 0]]) * turn.conjugate()
    across = offsets.real + 0j if eps == np.inf else eps * offsets.real + 1j * offsets.imag
    return np.asarray((across * turn).view(float).reshape(-1, 2))
