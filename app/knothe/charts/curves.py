"""The plots of curves: along the path, and against the step size."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from knothe.analysis.sampling import Sample
from knothe.charts.plots import Plot, Rule, Series
from knothe.drawing.colour.colour_by import colour_rows
from knothe.drawing.scene import EXACT, format_eps
from knothe.drawing.wording import format_angle
from knothe.geometry.arrays import Floats
from knothe.model.results import Results
from knothe.model.wording import worded
from knothe.paper.error_table import NOISE, Run, fitted_order
from knothe.transport.history import Step
from knothe.transport.tessellation import Tessellation

EPS_LABEL = "ε"
ERROR_FLOOR = 1e-16  # Where a logarithmic axis shows an error of exactly zero.
MOST_CURVES = 24
MOST_VERTICES = 400
MOST_DOTS = 80


def correlation_plot(results: Results) -> Plot:
    """The curve z(ε) = (∫x₁y₁, ∫x₂y₂), as the method computed it and as it truly is.

    Under another power, or bounds, the correlations do not settle the cost, so its two parts are plotted.
    """
    document = results.document
    nodes = _exact_nodes(results)
    exact = np.array([curve_point(node) for node in nodes]).reshape(-1, 2)
    loose = not results.samples and are_loose(results.exact_steps)
    series = [Series(exact[:, 0], exact[:, 1], "near exact" if loose else "exact", "accent")]
    series = parted(series, _floats(node.eps for node in nodes))
    computed = np.array([curve_point(step) for step in results.steps]).reshape(-1, 2)
    if _is_uncorrected(results):
        series.append(Series(computed[:, 0], computed[:, 1], results.document.solver.title, "warning"))
    elif results.document.solver.follows_path:
        series.append(Series(computed[:, 0], computed[:, 1], "steps", "warning", "dots"))
    every = np.concatenate([exact, computed])
    sides, power = document.working_sides, document.power
    title, across, up = (worded(term, document) for term in ("{curve_title}", "{curve_across}", "{curve_up}"))
    return Plot(
        title,
        across,
        up,
        tuple(series),
        x_range=_extent(every[:, 0], sides[0] ** power),
        y_range=_extent(every[:, 1], sides[-1] ** power),
        note=f"axes turned by {format_angle(angle)}" if (angle := results.document.angle) else "",
    )


def curve_point(node: Step | Sample | Tessellation) -> tuple[float, float]:
    """Where it lies in the `correlation_plot`: along the two axes that rule at ε = inf and at ε = 0."""
    along = node.cost_parts or node.correlation
    return along[0], along[-1]


def price_plot(results: Results) -> Plot:
    count = len(results.document)
    rows = thinned(count, MOST_CURVES)
    curves = _price_curves(results, rows)
    if curves and not _is_uncorrected(results):
        curves = parted(curves, curves[0].x)
    plot = against_eps(results, "Prices against ε", "price", [*curves, *_change_marks(results, curves)])
    shown = f"; {len(rows)} of {count:,} points" if len(rows) < count else ""
    return replace(plot, note=worded("divided by {growth} past ε = 1", results.document) + shown)


def _change_marks(results: Results, curves: list[Series]) -> list[Series]:
    """A row of dots under the curves, where the cells change neighbours."""
    prices = _finite(np.concatenate([[], *(curve.y for curve in curves)]))
    if not results.changes or not len(prices):
        return []
    eps, level = _floats(change.eps for change in results.changes), prices.min() - 0.08 * np.ptp(prices)
    return [Series(eps, np.full(len(eps), level), "changes", "warning", "dots")]


def _price_curves(results: Results, rows: NDArray[np.intp]) -> list[Series]:
    nodes = results.steps if _is_uncorrected(results) else _exact_nodes(results)
    eps = _floats(node.eps for node in nodes)
    prices = np.array([node.prices[rows] for node in nodes]).reshape(len(nodes), len(rows))
    # Past 1 the prices grow like ε. Divided by it they tend to those of Δx², which are given at ε = inf.
    prices = prices / np.where(np.isinf(eps), 1, np.maximum(eps, 1))[:, None] ** (
        results.document.dimension - 1
    )
    # A lattice's prices are all 0, and the axis would blow their rounding errors up to full height.
    prices[np.abs(prices) < 1e-13 * results.document.working_sides.max() ** results.document.power] = 0
    colouring = colour_rows(results.document, results.current)
    width = 1.3 if len(rows) <= 12 else 1.0  # Qt draws lines of one pixel several times faster
    return [
        Series(eps, curve, colour=colouring.shade(row), width=width, row=int(row))
        for row, curve in zip(rows, prices.T, strict=True)
    ]


def price_curve(results: Results, row: int) -> Series:
    return replace(_price_curves(results, np.array([row]))[0], label=point_name(results, row))


def distance_plot(results: Results) -> Plot:
    samples = results.samples
    eps = _floats(sample.eps for sample in samples)
    to_middle = worded("to {breniers_map}", results.document)
    series = [
        Series(eps, _floats(sample.to_knothe for sample in samples), "to Knothe's map", "warning"),
        Series(eps, _floats(sample.to_brenier for sample in samples), to_middle, "accent"),
    ]
    plot = against_eps(results, "L² distance against ε", "L² distance", series)
    return replace(plot, note=_exact_note(results))


def eigenvalue_plot(results: Results) -> Plot:
    """Past ε = 1 the samples hold ε times the eigenvalue, which shrinks only because the cost grows."""
    eps = _floats(sample.eps for sample in results.samples)
    values = _floats(sample.eigenvalue for sample in results.samples)
    series = [Series(eps, values, worded("least; × {growth} past ε = 1", results.document))]
    known = _finite(values)
    rules = [Rule(y=float(known.min()), label=f"lowest {format_eps(known.min())}")] if len(known) else []
    plot = against_eps(results, "Least eigenvalue against ε", "eigenvalue", series, rules)
    note = "one point has no Hessian" if len(results.document) == 1 else _exact_note(results)
    if results.document.density.kind == "atoms":
        note = "a source of atoms has no Hessian"
    if len(known) and known.max() > 100 * known.min() > 0:
        return replace(plot, log_y=True, note=note)
    return replace(plot, y_range=(0, 1.1 * known.max()) if known.any() else None, note=note)


def _is_uncorrected(results: Results) -> bool:
    """Whether the method's path is another than the exact one."""
    return results.document.solver.follows_path and not results.document.solver.exact


def _exact_note(results: Results) -> str:
    return "exact path" if _is_uncorrected(results) else ""


def order_plot(runs: Sequence[Run]) -> Plot:
    """The error table's worst errors against the step size, with the fitted power law."""
    finished = [run for run in runs if run.worst > NOISE]
    sizes, errors = _floats(1 / run.steps for run in finished), _floats(run.worst for run in finished)
    series = [Series(sizes, errors, "runs", "warning", "dots")]
    if (fit := fitted_order(runs)) is not None:
        order, constant = fit
        series.insert(0, Series(sizes, constant * sizes**order, f"fitted slope {order:.3f}"))
    return Plot(
        "Error against step size",
        "step size h",
        "worst error at ε = 1",
        tuple(series),
        log_x=True,
        log_y=True,
        x_range=_log_extent(sizes),
        y_range=_log_extent(errors),
        note="" if fit or not runs else "a slope needs two runs that reach ε = 1 with some error",
    )


def point_name(results: Results, row: int) -> str:
    return " ".join(results.document.labels[row][:40].split()) or f"point {row + 1:,}"


def against_eps(
    results: Results, title: str, y_label: str, series: Iterable[Series], rules: Iterable[Rule] = ()
) -> Plot:
    """A plot over the range where the cells move, widened to every step that the solver took."""
    taken = [step.eps for step in results.steps if 0 < step.eps < np.inf]
    reach = (min([results.span[0], *taken]), max([results.span[1], *taken]))
    return Plot(title, EPS_LABEL, y_label, tuple(series), tuple(rules), log_x=True, x_range=reach)


def _exact_nodes(results: Results) -> list[Step | Sample]:
    """The samples as far as they have come, then the solver's own steps, which are fewer."""
    reached = results.samples[-1].eps if results.samples else -1
    return [*results.samples, *(step for step in results.exact_steps if step.eps > reached)]


def parted(series: list[Series], eps: Floats) -> list[Series]:
    """The path is followed from both ends. Until it reaches ε = 1, no line may join its two branches."""
    cut = int(np.searchsorted(eps, 1))
    if cut in (0, len(eps)) or eps[cut] == 1:
        return series
    return [
        *(replace(one, x=one.x[:cut], y=one.y[:cut]) for one in series),
        *(replace(one, x=one.x[cut:], y=one.y[cut:], label="") for one in series),
    ]


def are_loose(steps: Sequence[Step]) -> bool:
    return any(step.error > EXACT for step in steps)


def trail(x: Floats, y: Floats, label: str, colour: str) -> Series:
    return Series(x, y, label, colour, "line+dots" if len(x) <= MOST_DOTS else "line")


def _extent(values: Floats, unit: float) -> tuple[float, float] | None:
    """The range of the values, but never so narrow, for their `unit`, that the solver's noise fills it."""
    known = _finite(values)
    if not len(known):
        return None
    middle = float(known.max() + known.min()) / 2
    half = 0.55 * float(np.ptp(known))
    if half <= EXACT * unit + 1e-14 * abs(middle):
        half = 0.01 * unit + 1e-12 * abs(middle)
    return middle - half, middle + half


def _log_extent(values: Floats) -> tuple[float, float]:
    return (float(values.min()) / 2.1, float(values.max()) * 2.1) if len(values) else (1e-4, 1e-1)


def thinned(count: int, most: int) -> NDArray[np.intp]:
    return np.linspace(0, count - 1, min(count, most)).round().astype(np.intp)


def _finite(values: Floats) -> Floats:
    return values[np.isfinite(values)]


def _floats(values: Iterable[float]) -> Floats:
    return np.fromiter(values, np.float64)
