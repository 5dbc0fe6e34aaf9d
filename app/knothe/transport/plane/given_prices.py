"""The cells of prices that somebody chose, and single steps of ascent from them."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from knothe.geometry.arrays import Floats, Pairs
from knothe.geometry.double_double import combine
from knothe.geometry.falls import STARVED
from knothe.transport.borders import pricing_refusal
from knothe.transport.continuation.newton import Hessian, corrections
from knothe.transport.eps import check_eps, fold
from knothe.transport.errors import ConvergenceError, InputError
from knothe.transport.flat.sites import Sites, sites_of
from knothe.transport.numbers import as_numbers
from knothe.transport.plane.cells import PlaneState, evaluate_by_search, mended
from knothe.transport.plane.family import START_MENDS, PlaneFamily
from knothe.transport.plane.solution import PlaneTessellation, tessellate, unit_of_cost
from knothe.transport.problem import AnyProblem, Problem, refuse_rows
from knothe.transport.rows import NEGLIGIBLE, members, row_errors, tolerances

LOWEST = -1e60  # In the solver's units. A price so far below the highest wins nothing, wherever its point is.
HALVINGS = 60
DUAL_ROUNDING = 1e-15


def diagram(problem: AnyProblem, prices: ArrayLike, eps: float) -> PlaneTessellation:
    """Nothing is solved. Of coincident rows the highest price takes all; equal ones divide it by mass."""
    problem, given, eps = _checked(problem, prices, eps)
    turned, folded = fold(eps)
    winners = _winners(problem, given, turned)
    sites = sites_of(problem, turned) if winners is problem else Sites(winners, turned, rough=True)
    cells = tessellate(winners, _state(sites, given, eps), eps, exact=False)
    errors, worst = row_errors(cells.masses, problem.masses, folded, False)
    errors.flags.writeable = False
    exact = bool((np.abs(cells.masses - problem.masses) <= tolerances(problem.masses)).all())
    return replace(
        cells, problem=problem, prices=given, relative_errors=errors, max_relative_error=worst, exact=exact
    )


def gradient_step(problem: AnyProblem, prices: ArrayLike, eps: float) -> Floats:
    """Each price rises by one factor times what its cell lacks. The factor is halved until the dual rises."""
    family, state, given = _posed(problem, prices, eps)
    ends, weights, _ = state.couplings
    # The Laplacian's eigenvalues are at most twice its greatest diagonal entry.
    stiffest = np.bincount(ends.ravel(), np.repeat(weights, 2), 1).max()
    direction = np.column_stack([state.excess / max(stiffest, 1.0), np.zeros(len(state.excess))])
    return _prices(family, _ascended(family, state, direction), given, eps)


def newton_step(problem: AnyProblem, prices: ArrayLike, eps: float) -> Floats:
    """The solver's own damped step. While a cell is all but empty, such cells' prices are raised instead."""
    family, state, given = _posed(problem, prices, eps)
    if state.least_ratio < STARVED and (filled := mended(state, state.neighbours, START_MENDS)):
        return _prices(family, filled, given, eps)
    if not state.exact:
        if (trial := next(corrections(family, state, Hessian()), None)) is None:
            raise ConvergenceError("Newton's method has no step from these prices: a cell is empty.")
        # The solver also accepts a step that only shrinks the errors, and then a part of it is taken.
        state = _ascended(family, state, combine(1.0, trial.lift, -1.0, state.lift))
    return _prices(family, state, given, eps)


def is_starved(problem: AnyProblem, prices: ArrayLike, eps: float) -> bool:
    """Whether `newton_step` would raise the prices of nearly empty cells."""
    return _posed(problem, prices, eps)[1].least_ratio < STARVED


def _checked(problem: AnyProblem, prices: ArrayLike, eps: float) -> tuple[Problem, Floats, float]:
    if lack := pricing_refusal(problem):
        raise InputError(f"The cells of given prices need {lack}.")
    assert isinstance(problem, Problem)
    given = as_numbers(prices, "The prices")
    if given.shape != (len(problem),):
        raise InputError(f"There are {len(problem)} points, but the prices have shape {given.shape}.")
    refuse_rows(~np.isfinite(given), "has a price that is not a finite number")
    return problem, given, check_eps(eps)


def _posed(problem: AnyProblem, prices: ArrayLike, eps: float) -> tuple[PlaneFamily, PlaneState, Floats]:
    """As the solver sees it: with no rows that lack mass, and coincident rows at the highest of theirs."""
    problem, given, eps = _checked(problem, prices, eps)
    family = PlaneFamily(problem, fold(eps)[0])
    return family, _state(family.sites, given, eps), given


def _winners(problem: Problem, prices: Floats, turned: bool) -> Problem:
    """The solver's sites leave out rows with no mass, so this problem gives mass to each row that may win."""
    if len(sites_of(problem, turned)) == len(problem):
        return problem
    everyone = Sites(problem.with_shares(np.full(len(problem), 1 / len(problem))), turned, rough=True)
    rows, starts, site = everyone.rows, everyone.row_starts[:-1], members(everyone.row_starts)
    highest = prices[rows] == np.maximum.reduceat(prices[rows], starts)[site]
    held = np.where(highest & (problem.masses[rows] > NEGLIGIBLE), problem.masses[rows], 0.0)
    first = np.minimum.reduceat(np.where(highest, rows, len(problem)), starts)
    shares = np.zeros(len(problem))
    shares[rows] = held
    shares[first[np.add.reduceat(held, starts) == 0]] = 2 * NEGLIGIBLE
    return problem.with_shares(shares)


def _state(sites: Sites, prices: Floats, eps: float) -> PlaneState:
    """φᵢ = (ε·xᵢ² + yᵢ² − pᵢ)/2. The term in ε is added apart, so that it parts sites tied in y at any ε."""
    folded, (x, y, base, rest) = fold(eps)[1], sites.table.T
    halves = np.maximum.reduceat(prices[sites.rows], sites.row_starts[:-1]) / 2
    with np.errstate(over="ignore"):
        halves = np.maximum((halves - halves.max()) / unit_of_cost(sites, eps), LOWEST)
    up, across = np.zeros((2, len(sites), 2))
    up[:, 0], across[:, 0] = (y * y / 2 - base) - halves - rest, x * x / 2
    return evaluate_by_search(sites, folded, combine(1.0, up, folded, across))


def _ascended(family: PlaneFamily, state: PlaneState, direction: Pairs) -> PlaneState:
    for halvings in range(HALVINGS):
        lift = combine(1.0, state.lift, math.ldexp(1.0, -halvings), direction)
        trial = family.evaluate_anyway(state.eps, lift, state.neighbours)
        if trial.dual >= state.dual - DUAL_ROUNDING:
            return trial
    return state


def _prices(family: PlaneFamily, state: PlaneState, given: Floats, eps: float) -> Floats:
    """A common shift moves no cell, so the prices keep the mean that they had."""
    prices = family.answer(state, eps, exact=False).prices
    return np.asarray(prices + family.problem.masses @ (given - prices))
