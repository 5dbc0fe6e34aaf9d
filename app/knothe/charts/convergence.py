"""The plots of the mass error: step by step at one ε, and along the path."""

from dataclasses import replace

import numpy as np

from knothe.charts.curves import ERROR_FLOOR, MOST_VERTICES, against_eps, are_loose, parted, thinned, trail
from knothe.charts.plots import Plot, Rule, Series
from knothe.drawing.scene import EXACT
from knothe.geometry.arrays import Floats
from knothe.model.results import Results
from knothe.transport.progress import Stage

# O keeps each mass between half and twice its share: errors of −50% and +100%.
BOUNDS_OF_O = (Rule(y=1.0, label="bounds of O", colour="ink"), Rule(y=0.5, colour="ink"))
EXACT_RULE = Rule(y=EXACT, label="exact")
STARTS: dict[Stage | None, str] = {
    "strips": "Knothe's map",
    "guess": "first guess",
    "warm": "last answer",
    "prediction": "prediction",
    "rejected": "prediction",
    "interpolation": "prediction",
}
"""What each kind of start is called in the key."""


def convergence_plot(results: Results) -> Plot:
    """The worst mass error of the start, and after each step that led from it to the cells on screen."""
    method = results.document.solver
    if method.takes_steps:
        return _euler_steps(results)
    errors = _floored(results.residuals)
    shown = thinned(len(errors), MOST_VERTICES)
    name = "Newton steps" if method.exact and results.start else "steps"
    series = [trail(shown.astype(np.float64), errors[shown], name, "accent")]
    if len(errors) and results.start:
        series.append(Series(np.zeros(1), errors[:1], STARTS[results.start], "warning", "dots"))
    return Plot(
        "Mass error against iteration",
        "iteration",
        "worst error",
        tuple(series),
        (EXACT_RULE,),
        log_y=True,
        x_range=(0, max(5, len(errors) - 1)),
        y_range=_whole_range(errors),
    )


def _euler_steps(results: Results) -> Plot:
    """Nothing is corrected, so the steps are those of the path, as far as the cells on screen."""
    count, now = results.document.view.steps, results.current
    reached = results.document.view.eps if now is None else now.eps
    nodes = [(step.eps, step.error) for step in results.steps if step.eps < reached]
    nodes += [] if now is None else [(now.eps, now.max_relative_error)]
    eps, errors = np.reshape(nodes, (-1, 2)).T
    numbers = count * np.where(eps <= 1, eps, 2 - 1 / np.maximum(eps, 1))
    return Plot(
        "Mass error against step",
        "step",
        "worst error",
        (trail(numbers, _floored(errors), "Euler steps", "warning"),),
        BOUNDS_OF_O,
        log_y=True,
        x_range=(0, max(5.0, float(numbers.max(initial=0)))),
        y_range=_euler_range(errors),
    )


def error_plot(results: Results) -> Plot:
    """The worst mass error along the path, or along the iterations of a method that has no path."""
    method, steps = results.document.solver, results.steps
    if not method.follows_path:
        return convergence_plot(results)
    eps, errors = np.array([step.eps for step in steps]), _floored([step.error for step in steps])
    if method.exact:
        guesses = errors if are_loose(steps) else _floored([step.predicted_error for step in steps])
        quiet = Series(eps, guesses, "starting guesses", "muted", dash="dotted", width=1.0)
        series = [_answers(results), *parted([quiet], eps)]
        rules, limits = [EXACT_RULE], _whole_range(guesses)
    else:
        series, rules = [trail(eps, errors, method.title, "warning")], list(BOUNDS_OF_O)
        limits = _euler_range(errors)
        if results.stop is not None:
            rules.append(Rule(x=results.stop.eps, label="stopped", colour="mismatch", dash="dotted"))
    plot = against_eps(results, "Mass error against ε", "worst error", series, rules)
    return replace(plot, log_y=True, y_range=limits)


def _answers(results: Results) -> Series:
    """Those that the other panels and the timeline show."""
    found = {sample.eps: sample.error for sample in results.samples}
    found |= {answer.eps: answer.max_relative_error for answer in results.thumbnails.values()}
    eps, errors = np.reshape(sorted(found.items()), (-1, 2)).T
    return Series(eps, _floored(errors), "answers", "accent", "dots")


def _floored(errors: Floats | list[float] | tuple[float, ...]) -> Floats:
    return np.maximum(np.asarray(errors, np.float64), ERROR_FLOOR)


def _whole_range(errors: Floats) -> tuple[float, float]:
    """From rounding to 100% at least, so that the axis holds still from one answer to the next."""
    return ERROR_FLOOR / 2, 2 * float(errors[np.isfinite(errors)].max(initial=1.0))


def _euler_range(errors: Floats) -> tuple[float, float]:
    """The first steps are exact to rounding, and to show them would squash the rest of the curve."""
    least = min(max(float(errors.max()), ERROR_FLOOR) / 30, 1e-2) if len(errors) else 1e-2
    return least / 2, _whole_range(errors)[1]
