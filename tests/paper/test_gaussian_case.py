import numpy as np
import pytest

from knothe.paper.gaussian_case import fit_gaussian, gaussian_map
from knothe.transport.errors import InputError


def random_cov(dimension, seed=0):
    root = np.random.default_rng(seed).normal(size=(dimension, dimension + 2))
    return root @ root.T


def upper_factor(cov):
    return np.linalg.cholesky(cov[::-1, ::-1])[::-1, ::-1]


@pytest.mark.parametrize("eps", [0, 1e-12, 1e-3, 0.3, 1, 7, 1e12])
@pytest.mark.parametrize(("a", "b", "c"), [(2, 0.9, 1), (1, 0, 1), (0.1, -0.5, 4)])
def test_the_plane_matches_the_papers_formula(a, b, c, eps):
    root = np.sqrt(a * c - b * b)
    printed = np.array([[a * eps + root, b], [b * eps, c + eps * root]])
    printed /= np.sqrt(a * eps**2 + c + 2 * eps * root)
    np.testing.assert_allclose(gaussian_map([[a, b], [b, c]], [eps, 1]), printed, atol=1e-14)


@pytest.mark.parametrize("dimension", [1, 2, 3, 7, 40])
def test_the_map_pushes_forward_and_is_optimal(dimension):
    cov = random_cov(dimension)
    weights = np.random.default_rng(1).uniform(0.1, 10, dimension)
    matrix = gaussian_map(cov, weights)
    np.testing.assert_allclose(matrix @ matrix.T, cov, atol=1e-11)
    # Optimal means that x ↦ WTx is the gradient of a convex function.
    gradient = weights[:, None] * matrix
    np.testing.assert_allclose(gradient, gradient.T, atol=1e-11)
    assert np.linalg.eigvalsh(gradient).min() > 0


@pytest.mark.parametrize("dimension", [2, 3, 6, 12])
@pytest.mark.parametrize("eps", [1e-3, 1e-6, 1e-12, 1e-20])
def test_the_limit_is_the_triangular_factor(dimension, eps):
    cov = random_cov(dimension)
    matrix = gaussian_map(cov, eps ** np.arange(dimension)[::-1])
    assert np.abs(matrix - upper_factor(cov)).max() < 20 * eps + 1e-13


def test_an_infinite_weight_gives_the_other_knothe_map():
    cov = random_cov(2)
    np.testing.assert_allclose(gaussian_map(cov, [np.inf, 1]), np.linalg.cholesky(cov), atol=1e-14)


@pytest.mark.parametrize(
    ("cov", "weights", "cause"),
    [
        ([[1, 2], [2, 1]], [1, 1], "positive definite"),
        ([[1, 0.5], [0, 1]], [1, 1], "symmetric"),
        ([[1, 0], [0, np.nan]], [1, 1], "finite"),
        ([1, 1], [1, 1], "square"),
        ("text", [1], "real numbers"),
        (np.eye(2), [1], "2 weights"),
        (np.eye(2), [-1, 1], "negative"),
        (np.eye(2), [np.nan, 1], "NaN"),
        (np.eye(3), [0, 0, 1], "At most one"),
    ],
)
def test_bad_input_names_its_cause(cov, weights, cause):
    with pytest.raises(InputError, match=cause):
        gaussian_map(cov, weights)


@pytest.mark.parametrize("eps", [0.2, 1, 5])
def test_the_solvers_fitted_map_approaches_the_closed_form(eps):
    fits = [fit_gaussian([[2, 0.9], [0.9, 1]], eps, count) for count in (25, 100, 400)]
    gaps = [fit.gap for fit in fits]
    assert gaps[0] > 2 * gaps[1] > 4 * gaps[2]
    assert gaps[2] < 0.01
    # Much nearer to its own closed form than to that of another ε.
    other = gaussian_map([[2, 0.9], [0.9, 1]], [2 * eps, 1])
    assert np.abs(fits[2].matrix - other).max() > 3 * np.abs(fits[2].matrix - fits[2].closed_form).max()
