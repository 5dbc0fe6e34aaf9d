"""Comparing two answers to one problem, and the conditioning of the paper's ODE."""

import math

import numpy as np

from knothe.geometry.arrays import Floats
from knothe.transport.atoms_source import has_atoms
from knothe.transport.continuation.newton import Hessian
from knothe.transport.tessellation import Tessellation


def map_distance(a: Tessellation, b: Tessellation) -> float:
    """The L² distance, under the source, between the maps of two answers to the same `Problem` object."""
    (i, j, weights), points = a.overlaps(b), a.problem.points
    return math.sqrt(max((weights * np.square(points[i] - points[j]).sum(axis=1)).sum(), 0.0))


def least_eigenvalue(answer: Tessellation) -> float:
    """Of the paper's matrix M: minus the dual's Hessian in the prices, less its first row and column.

    Past ε = 1 it is the matrix of the cost divided by its weight along x. It is NaN for one cell, where M is
    empty, and for a source of atoms, whose dual has no Hessian.
    """
    if has_atoms(answer.problem):
        return math.nan
    from scipy.sparse.linalg import LinearOperator, eigsh

    state, first, unit = answer.solver_state()
    if (count := len(state.shares)) == 1:
        return math.nan
    if state.ratios.min() <= 0:
        return 0.0
    hessian = Hessian()

    def inverse(b: Floats) -> Floats:
        full = np.insert(b.ravel(), first, -b.sum())
        x = hessian.solve(state, full, np.full(count, 1e-10 * np.abs(b).max()))
        return np.delete((x - x[first]).sum(axis=1), first)

    # The largest eigenvalue of the inverse has a positive eigenvector, so Lanczos starts from ones.
    ones = np.ones(count - 1)
    if len(ones) == 1:
        largest = inverse(ones)[0]
    else:
        operator = LinearOperator((len(ones), len(ones)), inverse, dtype=float)
        largest = eigsh(operator, 1, v0=ones, ncv=min(len(ones), 6), tol=1e-6, return_eigenvectors=False)[0]
    return float(1 / (largest * unit))
