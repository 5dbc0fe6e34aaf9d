from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from knothe.charts.bars import MOST_BARS
from knothe.charts.catalogue import CHARTS
from knothe.charts.curves import MOST_CURVES
from knothe.model.document import Document
from knothe.model.results import Results
from knothe.model.solutions import Solutions
from knothe.transport import patterns

A, B = 0.2, 0.3
PAIR = Document.from_points([(0.5 - A, 0.5 - B), (0.5 + A, 0.5 + B)], eps=0.5)
SEVEN = Document.from_points(patterns.uniform(7, seed=2), eps=0.3)


SOLVED = {}


def plot_of(name, document):
    """The charts of one document share its solutions, as they do in an export."""
    chart, solutions = CHARTS[name], SOLVED.setdefault(id(document), Solutions(document))
    return chart.plot(solutions.results(chart.needs))


def labelled(plot, label):
    return next(series for series in plot.series if series.label == label)


@pytest.mark.parametrize("name", CHARTS)
@pytest.mark.parametrize("document", [Document.from_points(), SEVEN])
def test_a_chart_has_its_labels_before_it_has_data(name, document):
    plot = CHARTS[name].plot(Results(document))
    assert plot.title and plot.x_label and plot.y_label
    assert not any(len(series.x) for series in plot.series)


@pytest.mark.parametrize("name", CHARTS)
@pytest.mark.parametrize(
    "document",
    [
        Document.from_points([(0.3, 0.3)], eps=0.0),
        Document.from_points(patterns.lattice(4), eps=np.inf),
        Document.from_points(patterns.lattice(4), method="euler"),
        Document.from_points([(0.1, 0.2), (0.7, 0.6), (0.7, 0.6), (0.4, 0.9)], [0, 1, 2, 1], method="newton"),
        SEVEN.viewed(method="euler", steps=1),
        SEVEN.viewed(method="gradient"),
    ],
)
def test_awkward_documents_give_usable_ranges(name, document):
    plot = plot_of(name, document)
    for limits, log in ((plot.x_range, plot.log_x), (plot.y_range, plot.log_y)):
        assert limits is None or (0 if log else -np.inf) < limits[0] < limits[1] < np.inf
    assert all(series.x.shape == series.y.shape for series in plot.series)


def test_the_supporting_line_touches_the_curve_from_above():
    plot = plot_of("correlation", SEVEN)
    curve, (line,) = labelled(plot, "exact"), plot.rules
    assert line.slope == -0.3
    room = line.y + line.slope * (curve.x - line.x) - curve.y
    assert -1e-9 < room.min() < 1e-5 < room.max()


def test_the_correlation_axes_fit_the_curve_in_map_coordinates_and_hide_noise_on_a_lattice():
    plot = plot_of("correlation", Document.from_points(300 * SEVEN.points + (470_000, 5_100_000)))
    assert np.ptp(labelled(plot, "exact").y) > 0.8 * np.ptp(plot.y_range)
    assert np.ptp(plot_of("correlation", Document.from_points(patterns.lattice(36))).y_range) > 1e-3


def test_eulers_curve_strays_from_the_exact_one_and_its_error_meets_the_bounds():
    euler = SEVEN.viewed(method="euler", steps=3)
    error = plot_of("error", euler)
    assert {rule.y for rule in error.rules} >= {0.5, 1.0}
    assert labelled(error, "Euler").y[-1] >= 0.5
    assert "stopped" in {rule.label for rule in error.rules}
    assert len(labelled(plot_of("correlation", euler), "Euler").x) >= 2


def test_prices_run_into_their_limits_at_both_ends():
    for curve in plot_of("prices", SEVEN).series:
        assert (curve.x[0], curve.x[-1]) == (0, np.inf)
        assert curve.y[1] == pytest.approx(curve.y[0], abs=5e-3)
        assert curve.y[-2] == pytest.approx(curve.y[-1], abs=5e-3)


def test_a_lattice_has_flat_prices():
    curves = plot_of("prices", Document.from_points(patterns.lattice(36))).series
    assert {price for curve in curves for price in curve.y} == {0}


def test_distances_for_two_points_match_the_area_between_their_borders():
    plot = plot_of("distance", PAIR)
    knothe, brenier = labelled(plot, "to Knothe's map"), labelled(plot, "to Brenier's map")
    early = knothe.x <= 1
    # The border turns about the centre with slope −εA/B, sweeping a quarter of its change in slope.
    for series, origin in ((knothe, 0), (brenier, 1)):
        swept = np.abs(series.x[early] - origin) * A / B / 4
        np.testing.assert_allclose(series.y[early] ** 2, swept * 4 * (A**2 + B**2), atol=1e-9)


def test_the_eigenvalue_for_two_points_is_the_papers_one_entry():
    (curve,) = plot_of("eigenvalue", PAIR).series
    # Length over 2|A(y₂ − y₁)| is 1 / (4 max(εA, B)) for a border that crosses the unit square.
    eps = np.minimum(curve.x, 1e300)
    np.testing.assert_allclose(curve.y, np.maximum(eps, 1) / (4 * np.maximum(eps * A, B)), rtol=1e-7)


def test_residuals_replace_the_path_for_newton():
    plot = plot_of("error", SEVEN.viewed(method="newton"))
    assert plot.x_label == "iteration"
    assert plot.series[0].y[0] > 1e-3 > 1e-9 > plot.series[0].y[-1]


@pytest.mark.parametrize("count", [7, 600])
@pytest.mark.parametrize("eps", [0.3, 1.0])
def test_convergence_runs_from_the_prediction_down_to_exact_cells(count, eps):
    document = Document.from_points(patterns.uniform(count, seed=2), eps=eps)
    results = Solutions(document).results(CHARTS["convergence"].needs)
    plot = CHARTS["convergence"].plot(results)
    errors = labelled(plot, "Newton steps").y
    assert labelled(plot, "prediction").y[0] == errors[0] > 1e-4
    assert errors[-1] == pytest.approx(results.current.max_relative_error, abs=1e-12) and errors[-1] < 1e-9


def test_along_the_path_the_answers_lead_and_the_bounds_of_o_are_left_out():
    plot = plot_of("error", Document.from_points(patterns.uniform(500)))
    assert plot.series[0].label == "answers" and len(plot.series[0].x) > 20 and plot.series[0].y.max() < 1e-9
    assert labelled(plot, "starting guesses").y.max() > 1e-3
    assert [rule.label for rule in plot.rules if rule.label] == ["exact"]


def test_eulers_convergence_counts_its_steps_up_to_the_cells_shown():
    plot = plot_of("convergence", SEVEN.viewed(method="euler", steps=100))
    assert labelled(plot, "Euler steps").x[[0, -1]] == pytest.approx([0, 30])
    assert {rule.y for rule in plot.rules} == {0.5, 1.0}


def test_many_points_give_few_curves_and_keep_the_worst_bar():
    document = Document.from_points(patterns.uniform(700), method="euler", steps=10)
    results = Solutions(document).results({"current", "steps"})
    (bars,) = CHARTS["cells"].curves(results).series
    assert len(bars.x) <= MOST_BARS
    assert np.abs(bars.y).max() == results.current.max_relative_error
    np.testing.assert_array_equal(bars.y, results.current.relative_errors[bars.x.astype(int) - 1])
    assert len(CHARTS["prices"].curves(results).series) == MOST_CURVES


@pytest.mark.parametrize("name", ["error", "correlation", "prices"])
def test_no_line_joins_the_halves_of_an_unfinished_path(name):
    whole = Solutions(SEVEN).results({"steps"})

    def segments(steps):
        plot = CHARTS[name].curves(replace(whole, exact_steps=steps, steps=steps))
        lines = [np.column_stack([one.x, one.y]).tolist() for one in plot.series if "line" in one.kind]
        return {(*a, *b) for line in lines for a, b in pairwise(line)}

    assert set() < segments([step for step in whole.steps if step.eps != 1]) < segments(whole.steps)
