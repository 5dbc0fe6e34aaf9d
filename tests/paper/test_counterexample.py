import numpy as np
import pytest

from knothe.paper.counterexample import segment_points, solve_counterexample


def by_quadrature(count):
    """The distance between the two formulas, each rounded to the nearest point."""
    x = (np.arange(4000 * count) + 0.5) / (2000 * count) - 1
    targets = segment_points(count)[:, 0]
    knothe, limit = (targets[((image + 1) * count / 2).astype(int)] for image in (2 * x - np.sign(x), x))
    return np.sqrt(np.mean((knothe - limit) ** 2))


@pytest.mark.parametrize("eps", [0, 1e-6, 1, np.inf])
@pytest.mark.parametrize("count", [1, 2, 5, 12])
def test_the_distance_matches_the_formulas_at_every_eps(count, eps):
    assert solve_counterexample(count, eps).distance == pytest.approx(by_quadrature(count), abs=1e-8)


def test_the_distance_tends_to_one_over_root_three():
    gaps = [abs(solve_counterexample(count, 0).distance - 3**-0.5) for count in (4, 40, 400)]
    assert gaps[0] > 10 * gaps[1] > 100 * gaps[2]
    assert gaps[2] < 1e-5


def test_knothes_map_spreads_each_quadrant_over_the_whole_segment():
    upper, lower = solve_counterexample(4, 0).by_rows
    x = np.array([0.1, 0.4, 0.6, 0.9])
    assert upper.locate(np.column_stack([x - 1, x])).tolist() == [0, 1, 2, 3]
    assert lower.locate(np.column_stack([x, -x])).tolist() == [0, 1, 2, 3]
