"""The one case with a closed form: from the standard normal law to another centred Gaussian."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from knothe.transport.density import Gaussian
from knothe.transport.errors import ConvergenceError, InputError
from knothe.transport.methods import METHODS
from knothe.transport.patterns import sunflower_normal
from knothe.transport.problem import Problem
from knothe.transport.progress import Watch, unwatched
from knothe.transport.tessellation import Tessellation

Matrix = NDArray[np.float64]

MAX_SWEEPS = 60  # Jacobi's method converges quadratically and needs about ten.
SOURCE_REACH = 5.0  # Cutting the standard normal law off here changes its variance by 1.5e-5.


def gaussian_map(cov: ArrayLike, weights: ArrayLike) -> Matrix:
    """The matrix T of the optimal map x ↦ Tx from N(0, I) to N(0, cov) for the cost Σ weights[i]·Δx[i]².

    It works in any dimension and for weights of any ratio. One weight may be 0 and one may be infinite,
    which gives the limit: in the plane, weights (0, 1) give Knothe's triangular map and (1, 1) Brenier's.
    """
    factor = _cholesky(cov)
    scale = _checked_weights(weights, len(factor))
    # With W = diag(weights) and cov = LLᵀ, T = W⁻¹(W·cov·W)^½ = LUVᵀ, where LᵀW = USVᵀ.
    order = np.argsort(-scale, kind="stable")
    left, right = _singular_vectors(factor.T[:, order], scale[order])
    result: Matrix = factor @ left @ right[np.argsort(order)].T
    # WT is symmetric, so in a limit these entries are zero, and not merely rounded to it.
    result[(np.isinf(scale)[:, None] | (scale == 0)) & ~np.eye(len(scale), dtype=bool)] = 0
    return result


@dataclass(frozen=True, eq=False)
class Fit:
    """The solver's answer for a discretised Gaussian target, beside the closed form."""

    cells: Tessellation
    matrix: Matrix
    closed_form: Matrix

    @property
    def gap(self) -> float:
        """The L² distance between the two linear maps, relative to the closed form's norm."""
        return float(np.linalg.norm(self.matrix - self.closed_form) / np.linalg.norm(self.closed_form))


def fit_gaussian(cov: ArrayLike, eps: float, count: int, watch: Watch = unwatched) -> Fit:
    """Send N(0, I) to `count` points that stand for N(0, cov), and fit a linear map to the result."""
    closed_form = gaussian_map(cov, (eps, 1))
    points = sunflower_normal(count) @ gaussian_map(cov, (1, 1)).T
    square = SOURCE_REACH * np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)])
    problem = Problem(points, domain=square, density=Gaussian(np.zeros(2), np.eye(2)))
    cells = METHODS["newton"].start(problem).at(eps, watch)
    return Fit(cells, _fitted_map(cells), closed_form)


def _fitted_map(tessellation: Tessellation) -> Matrix:
    """The linear map nearest in L² to a tessellation's map T, for a standard normal source: E[T(x)·xᵀ]."""
    result: Matrix = (tessellation.problem.points.T * tessellation.masses) @ tessellation.centroids
    return result


def _cholesky(cov: ArrayLike) -> Matrix:
    matrix = _numbers(cov, "covariance")
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or not matrix.size:
        raise InputError(f"The covariance must be a square matrix, not of shape {matrix.shape}.")
    if not np.isfinite(matrix).all():
        raise InputError("The covariance must be finite.")
    deviations = np.sqrt(np.abs(np.diag(matrix)))
    if (np.abs(matrix - matrix.T) > 1e-10 * np.outer(deviations, deviations)).any():
        raise InputError("The covariance must be symmetric.")
    try:
        return np.linalg.cholesky(matrix).astype(np.float64)
    except np.linalg.LinAlgError:
        raise InputError("The covariance must be positive definite.") from None


def _checked_weights(weights: ArrayLike, dimension: int) -> Matrix:
    scale = _numbers(weights, "weights")
    if scale.shape != (dimension,):
        raise InputError(f"A {dimension}×{dimension} covariance needs a list of {dimension} weights.")
    if not (scale >= 0).all():
        raise InputError("The weights must not be negative or NaN.")
    if (scale == 0).sum() > 1 or np.isinf(scale).sum() > 1:
        raise InputError("At most one weight may be 0 and one infinite: the limit depends on their order.")
    return scale


def _numbers(values: ArrayLike, name: str) -> Matrix:
    try:
        return np.array(values, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError(f"The {name} must be an array of real numbers.") from None


def _singular_vectors(columns: Matrix, scale: Matrix) -> tuple[Matrix, Matrix]:
    """U and V of columns·diag(scale) = USVᵀ, for a decreasing scale, by one-sided Jacobi rotations.

    A library SVD loses the light columns once the scales differ by 1e16, and that is the regime of
    Knothe's limit. Here the scales enter only as ratios r ≤ 1, and at r = 0 a rotation is a step of
    Gram–Schmidt.
    """
    size = len(scale)
    left, right = columns / np.abs(columns).max(), np.eye(size)
    for _ in range(MAX_SWEEPS):
        skew = 0.0
        for total in range(1, 2 * size - 2):
            # The pairs i < j with one sum share no column, so they turn together.
            i = np.arange(max(0, total - size + 1), (total + 1) // 2)
            j = total - i
            ratio = scale[j] / scale[i]
            heavy, light = left[:, i], left[:, j]
            ii, jj, ij = (heavy * heavy).sum(0), (light * light).sum(0), (heavy * light).sum(0)
            skew = max(skew, float(np.max(np.abs(ij) / np.sqrt(ii * jj))))
            gap = ratio**2 * jj - ii
            reach = np.copysign(np.abs(gap) + np.hypot(gap, 2 * ratio * ij), gap)
            shear = np.divide(2 * ij, reach, out=np.zeros_like(ij), where=reach != 0)  # tan θ / r
            cos = 1 / np.hypot(1, shear * ratio)
            sin = cos * shear * ratio
            left[:, i], left[:, j] = cos * heavy - sin * ratio * light, cos * (shear * heavy + light)
            first, second = right[:, i], right[:, j]
            right[:, i], right[:, j] = cos * first - sin * second, sin * first + cos * second
        if skew < 1e-15 * size:
            return left / np.linalg.norm(left, axis=0), right
    raise ConvergenceError("The Gaussian map did not converge: the covariance is too near to singular.")
