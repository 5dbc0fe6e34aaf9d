from fractions import Fraction

import numpy as np
import pytest

from knothe.geometry import elimination
from knothe.geometry.double_double import combine, running_sum
from knothe.geometry.elimination import factorise
from knothe.geometry.laplacian import conjugate_gradients


def grid_edges(side):
    index = np.arange(side * side, dtype=np.int32).reshape(side, side)
    along = np.column_stack([index[:, :-1].ravel(), index[:, 1:].ravel()])
    return along, np.column_stack([index[:-1].ravel(), index[1:].ravel()])


def solved(ends, weights, size):
    """The worst residual, worked out in exact fractions, and the iterations taken."""
    b = np.random.default_rng(0).normal(size=size)
    b -= b.mean()
    x, used = conjugate_gradients(ends, weights, factorise(size, ends, weights), b, np.full(size, 1e-10), 200)
    values, residual = [Fraction(high) + Fraction(low) for high, low in x], list(map(Fraction, b))
    for (i, j), weight in zip(ends, weights, strict=True):
        residual[i] -= Fraction(weight) * (values[i] - values[j])
        residual[j] += Fraction(weight) * (values[i] - values[j])
    return float(max(map(abs, residual))), used


@pytest.mark.parametrize("stiffness", [1, 1e6, 1e18])
def test_a_grid_with_stiff_rows(stiffness):
    along, across = grid_edges(30)
    weights = np.random.default_rng(1).uniform(0.1, 1, 2 * len(along))
    weights[: len(along)] *= stiffness
    residual, used = solved(np.vstack([along, across]), weights, 900)
    assert residual < 2e-10
    assert used < 40


def test_a_factor_in_bands_does_as_well(monkeypatch):
    ends = np.vstack(grid_edges(30))
    weights = np.random.default_rng(1).uniform(0.1, 1, len(ends))
    places, (_, plain) = factorise(900, ends, weights).places, solved(ends, weights, 900)
    monkeypatch.setattr(elimination, "BAND", 64)
    factor = factorise(900, ends, weights)
    assert (factor.places != places).any() and (factor.columns > factor.rows).all()
    residual, used = solved(ends, weights, 900)
    assert residual < 2e-10
    assert abs(used - plain) <= 1


def test_parallel_edges_a_loop_and_a_hub():
    spokes = np.column_stack([np.zeros(99), np.arange(1, 100)])
    ends = np.vstack([spokes, spokes[::2, ::-1], [(5, 5), (5, 6)]]).astype(np.int32)
    assert solved(ends, np.random.default_rng(4).uniform(0.1, 1, len(ends)), 100)[0] < 2e-10


@pytest.mark.parametrize("odd", [0, np.inf, np.nan])
def test_weights_beyond_doubles_leave_the_factor_a_graph(odd):
    ends = np.vstack(grid_edges(12))
    factor = factorise(144, ends, np.where(np.random.default_rng(5).random(len(ends)) < 0.5, odd, 1.0))
    assert sorted(factor.places) == list(range(144))
    assert ((factor.rows < factor.columns) & (factor.columns < 144)).all()


def test_a_chain_is_solved_at_once():
    ends = np.column_stack([np.arange(499), np.arange(1, 500)]).astype(np.int32)
    residual, used = solved(ends, 10 ** np.random.default_rng(2).uniform(0, 15, 499), 500)
    assert residual < 2e-10
    assert used == 1


def test_pairs_keep_thirty_digits():
    terms = np.random.default_rng(3).normal(size=200)
    sums = running_sum(terms)
    mixed = combine(1 / 3, sums, -0.7, sums[::-1].copy())
    exact = np.cumsum([Fraction(0), *map(Fraction, terms)])
    for (high, low), a, b in zip(mixed, exact, exact[::-1], strict=True):
        assert abs(Fraction(high) + Fraction(low) - Fraction(1 / 3) * a + Fraction(0.7) * b) < 1e-29
