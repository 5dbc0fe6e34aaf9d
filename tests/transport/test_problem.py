import dataclasses
import math
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import shapely

import knothe

TWO = [(0.2, 0.3), (0.7, 0.6)]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"points": []}, "no points"),
        ({"points": [1, 2]}, r"shape \(N, 2\)"),
        ({"points": [(1, 2), (3,)]}, "equal length"),
        ({"points": [("a", "b")]}, "real numbers"),
        ({"points": [(1j, 0)]}, "real numbers"),
        ({"points": np.ma.masked_equal([(1, 2)], 2)}, "masked"),
        ({"points": [(0, 0), (math.nan, 1)]}, r"Row 2 \(index 1\).*NaN"),
        ({"points": [(math.inf, 1)]}, "Row 1 .*infinite"),
        ({"points": [(1e20, 0)], "domain": shapely.box(0, 0, 1, 1)}, "Row 1 .*away"),
        ({"masses": [1]}, "2 points, but the masses"),
        ({"masses": [1, -1]}, "Row 2 .*negative mass"),
        ({"masses": [math.nan, 1]}, "Row 1 .*NaN"),
        ({"masses": [math.inf, 1]}, "Row 1 .*infinite"),
        ({"masses": [0, 0]}, "Every mass is zero"),
        ({"domain": []}, "no area"),
        ({"domain": shapely.Polygon()}, "no area"),
        ({"domain": [(0, 0), (1, 1), (2, 2)]}, "no area"),
        ({"domain": [(0, 0), (1, 0), (math.nan, 1)]}, "finite"),
        ({"domain": shapely.LineString(TWO)}, "not a LineString"),
        ({"domain": [(0, 0), (2, 2), (2, 0), (0, 2)]}, r"crosses itself at \(1, 1\)"),
        ({"density": [1, 2]}, "2-D"),
        ({"density": [[1, -2]]}, r"-2 at index \[0, 1\]"),
        ({"density": [[1, math.nan]]}, r"nan at index \[0, 1\]"),
        ({"density": [[0, 0]]}, "zero all over"),
    ],
)
def test_bad_input_names_its_cause(arguments, message):
    with pytest.raises(knothe.InputError, match=message):
        knothe.Problem(**{"points": TWO, **arguments})


@pytest.mark.parametrize("eps", [-1, -math.inf, math.nan, "small", None])
def test_bad_eps(eps):
    problem = knothe.Problem(TWO)
    for at in (lambda eps: knothe.solve(problem, eps), knothe.trace(problem).at, knothe.euler(problem).at):
        with pytest.raises(knothe.InputError, match="ε"):
            at(eps)


def test_unknown_method():
    with pytest.raises(knothe.InputError, match="'simplex'"):
        knothe.solve(knothe.Problem(TWO), method="simplex")


@pytest.mark.parametrize(
    ("mean", "cov", "message"),
    [
        ((0, 0, 0), np.eye(2), "mean"),
        ((0, 0), np.eye(3), "2×2"),
        ((0, 0), [[1, 0.5], [0, 1]], "symmetric"),
        ((0, 0), [[1, 2], [2, 1]], "positive definite"),
        ((100, 0), np.eye(2), "zero all over"),
        ((0, 0), 1e12 * np.eye(2), "uniform"),
    ],
)
def test_bad_gaussian(mean, cov, message):
    with pytest.raises(knothe.InputError, match=message):
        knothe.solve(knothe.Problem(TWO, density=knothe.Gaussian(mean, cov)))


def test_an_image_that_is_bright_only_outside_the_domain():
    corner = [(0, 0), (1, 0), (1, 0.4), (0.4, 0.4), (0.4, 1), (0, 1)]
    with pytest.raises(knothe.InputError, match="zero all over"):
        knothe.solve(knothe.Problem(TWO, domain=corner, density=[[0, 1], [0, 0]]))


@pytest.mark.parametrize(
    ("points", "bounds"),
    [
        (TWO, (0, 0, 1, 1)),
        ([(0, 10), (20, 110)], (-1, 5, 21, 115)),
        ([(0, 5), (20, 5)], (-1, -6, 21, 16)),
        ([(3, 3)], (2.45, 2.45, 3.55, 3.55)),
    ],
)
def test_default_domain(points, bounds):
    assert knothe.Problem(points).domain.bounds == pytest.approx(bounds)


def test_problems_and_answers_cannot_be_changed():
    points = np.array(TWO)
    problem = knothe.Problem(points, [1e308, 1e308])
    points[0] = 9
    answer = knothe.solve(problem)
    assert problem.points[0].tolist() == [0.2, 0.3]
    assert problem.masses.tolist() == [0.5, 0.5]
    with pytest.raises(ValueError, match="read-only"):
        answer.prices[1] = 0
    with pytest.raises(dataclasses.FrozenInstanceError):
        answer.cost = 0


def test_the_library_loads_no_qt_and_no_compiler_until_it_solves():
    program = "import sys, knothe; print([m for m in ('PyQt6', 'numba', 'scipy') if m in sys.modules])"
    source = Path(knothe.__file__).parents[1]
    assert subprocess.check_output([sys.executable, "-c", program], cwd=source, text=True).strip() == "[]"


def test_what_is_known_of_a_domain_goes_with_it():
    for corners in 20 * [[(0, 0), (1, 0), (1, 1), (0, 1)], [(0, 0), (1, 0), (0.2, 0.2), (0, 1)]]:
        assert knothe.Problem([(0.1, 0.1)], domain=shapely.Polygon(corners)).convex == (corners[2] == (1, 1))
