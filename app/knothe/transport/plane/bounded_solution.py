"""From cells that meet their bounds back to the user's rows and prices."""

import copy
from dataclasses import replace

import numpy as np

from knothe.geometry.arrays import Floats
from knothe.transport.history import Step
from knothe.transport.plane import solution
from knothe.transport.plane.bounded_cells import Priced
from knothe.transport.problem import Problem
from knothe.transport.rows import NEGLIGIBLE, members


def record(now: Priced, eps: float, errors: list[float]) -> Step:
    step = solution.record(now.state, eps, errors[0], len(errors) - 1, _prices(now, eps), bounded=True)
    return replace(step, error=now.error)


def tessellate(
    problem: Problem, now: Priced, eps: float, *, exact: bool = True
) -> solution.PlaneTessellation:
    """Coincident rows all lie the same part of the way from their least share to their greatest."""
    assert problem.bounds is not None
    state, sites, shares = now.state, now.state.sites, problem.masses
    if len(sites.rows) > len(sites):
        site, (least, most) = members(sites.row_starts), now.bounds.T
        part = np.divide(now.due - least, most - least, out=np.zeros(len(least)), where=most > least)
        low, high = problem.bounds[sites.rows].T
        held = low + part[site] * (high - low)
        # A site keeps one row even if it holds nothing, since its cell may cover a gap in the source.
        kept = (held > NEGLIGIBLE) | (held == np.maximum.reduceat(held, sites.row_starts[:-1])[site])
        vacant = np.flatnonzero(kept & (held <= NEGLIGIBLE))
        kept[vacant[1:]] = np.diff(site[vacant]) > 0
        shares = np.zeros(len(problem))
        shares[sites.rows] = held.clip(NEGLIGIBLE)
        state = replace(state, sites=copy.copy(sites))
        state.sites.keep_rows(kept)
    return solution.tessellate(problem, state, eps, exact=exact, shares=shares, prices=_prices(now, eps))


def _prices(now: Priced, eps: float) -> Floats:
    sites = now.state.sites
    prices: Floats = 2 * solution.unit_of_cost(sites, eps) * now.prices[sites.site_of_row, 0] + 0.0
    if (idle := sites.site_of_row < 0).any():
        relative, first = solution.relative_prices(now.state, eps), sites.first_rows[sites.first_site]
        prices[idle] = np.minimum(relative[idle] - relative[first] + prices[first], 0.0)
    prices.flags.writeable = False
    return prices
