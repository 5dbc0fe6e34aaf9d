"""Optimal transport in the plane, from Knothe's strips to Brenier's map."""

from knothe.paper.gaussian_case import gaussian_map
from knothe.transport.api import euler, solve, trace
from knothe.transport.density import Gaussian
from knothe.transport.errors import ConvergenceError, InputError
from knothe.transport.problem import Problem
from knothe.transport.tessellation import Tessellation

__version__ = "1.0.0"

__all__ = [
    "ConvergenceError",
    "Gaussian",
    "InputError",
    "Problem",
    "Tessellation",
    "euler",
    "gaussian_map",
    "solve",
    "trace",
]
