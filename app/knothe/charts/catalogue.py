"""Each panel's plot and cursor. No widgets, so that the window and exported figures show the same thing."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import isinf

import numpy as np

from knothe.charts.bars import cell_bar, cell_plot
from knothe.charts.convergence import convergence_plot, error_plot
from knothe.charts.curves import (
    ERROR_FLOOR,
    correlation_plot,
    curve_point,
    distance_plot,
    eigenvalue_plot,
    price_curve,
    price_plot,
)
from knothe.charts.plots import Plot, Rule, Series
from knothe.model.results import Results


@dataclass(frozen=True)
class Cursor:
    """Where the document's ε is on a plot."""

    rule: Rule | None = None
    dot: tuple[float, float] | None = None


def _eps_cursor(results: Results) -> Cursor:
    return Cursor(Rule(x=results.document.view.eps, dash="solid"))


def _error_cursor(results: Results) -> Cursor:
    """The dot is the error of the cells on screen."""
    if not results.document.solver.follows_path:
        return Cursor()
    current = results.current
    dot = None if current is None else (current.eps, max(current.max_relative_error, ERROR_FLOOR))
    return replace(_eps_cursor(results), dot=dot)


def _supporting_line(results: Results) -> Cursor:
    """The line εz₁ + z₂ = constant that touches the exact curve at z(ε), and the method's own z."""
    current, exact = results.current, results.exact
    dot = None if current is None else curve_point(current)
    if exact is None or results.document.in_space:  # There the curve is a shadow, and has another slope.
        return Cursor(dot=dot)
    x, y = curve_point(exact)
    line = Rule(x=x, label="slope −ε", dash="solid")
    return Cursor(line if isinf(exact.eps) else replace(line, y=y, slope=-exact.eps), dot)


@dataclass(frozen=True)
class Chart:
    """A plot in two parts: curves, which seldom change, and a cursor that follows every move of ε."""

    title: str
    """A template for `worded`."""
    about: str
    curves: Callable[[Results], Plot]
    needs: frozenset[str]
    """Those of the `Results` that `curves` and `cursor` use, and the diagnostics that the samples need."""
    cursor: Callable[[Results], Cursor] = lambda results: Cursor()
    of_row: Callable[[Results, int], Series] | None = None
    """The curve or bar of any one point, drawn or not, if the chart has one for each."""
    live: bool = False
    """Whether it follows the frames of a drag. Others wait for the mouse to rest."""

    def plot(self, results: Results) -> Plot:
        """The curves and the cursor together, for a figure."""
        plot, cursor = self.curves(results), self.cursor(results)
        if cursor.rule is not None:
            plot = replace(plot, rules=(*plot.rules, cursor.rule))
        if cursor.dot is not None:
            dot = Series(np.array(cursor.dot[:1]), np.array(cursor.dot[1:]), "", "ink", "dots")
            plot = replace(plot, series=(*plot.series, dot))
        return plot


CHARTS = {
    "convergence": Chart(
        "Convergence",
        "How the cells on screen were found: the worst relative error in a cell's mass at the solver's "
        "start, and after each step. Below 1e-9 the cells are exact.",
        convergence_plot,
        frozenset({"current", "steps", "residuals"}),
        live=True,
    ),
    "error": Chart(
        "Mass error",
        "The worst relative error in a cell's mass along the path; the large dot is that of the cells on "
        "screen. The starting guesses are never shown as answers. Euler's scheme must keep to the paper's "
        "set O, from −50% to +100%. For newton and gradient it is plotted against the iteration.",
        error_plot,
        frozenset({"steps", "residuals", "stop", "samples", "thumbnails"}),
        _error_cursor,
    ),
    "correlation": Chart(
        "{curve}",
        "How strongly source and target agree in x and in y. The exact curve is concave, and the line "
        "of slope −ε touches it at the optimum for that ε. In three dimensions it is z against x, with no "
        "line. Under bounds or a power other than 2, the two parts of the cost are plotted, and their "
        "curve is convex.",
        correlation_plot,
        frozenset({"steps", "exact_steps", "samples", "exact"}),
        _supporting_line,
    ),
    "prices": Chart(
        "Prices",
        "Each point's price against ε. Past ε = 1 prices grow like ε, so they are divided by it there.",
        price_plot,
        frozenset({"steps", "exact_steps", "samples", "changes"}),
        _eps_cursor,
        price_curve,
    ),
    "cells": Chart(
        "Cells",
        "Each cell's mass now, relative to its share: above zero it has too much. Under bounds, its load.",
        cell_plot,
        frozenset({"current", "finished"}),
        of_row=cell_bar,
    ),
    "distance": Chart(
        "Distance",
        "The L² distance from the optimal map at ε to Knothe's and to Brenier's. That the first "
        "vanishes with ε is the paper's convergence theorem. For many points it is estimated on a grid.",
        distance_plot,
        frozenset({"samples", "distance"}),
        _eps_cursor,
    ),
    "eigenvalue": Chart(
        "Eigenvalue",
        "The least eigenvalue of the dual's Hessian, with the first price fixed. The paper bounds it "
        "away from zero, which makes its differential equation well posed. Past ε = 1 it is multiplied by ε.",
        eigenvalue_plot,
        frozenset({"samples", "eigenvalue"}),
        _eps_cursor,
    ),
}
