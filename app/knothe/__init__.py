"""Optimal transport of area, people or demand to points, from Knothe's strips to Brenier's map."""

# The names are imported when first used, so that the command starts at once. Even `typing` takes time.
TYPE_CHECKING = False
if TYPE_CHECKING:
    from knothe.analysis.placement import place
    from knothe.analysis.relaxation import relax
    from knothe.notebook.documents import load, show
    from knothe.paper.gaussian_case import gaussian_map
    from knothe.transport.api import diagram, euler, solve, trace
    from knothe.transport.atoms_source import Atoms
    from knothe.transport.density import Gaussian
    from knothe.transport.errors import ConvergenceError, InputError
    from knothe.transport.problem import Problem
    from knothe.transport.regions import Regions
    from knothe.transport.space.problem import Problem3D
    from knothe.transport.tessellation import Tessellation

__version__ = "1.1.1"

__all__ = [
    "Atoms",
    "ConvergenceError",
    "Gaussian",
    "InputError",
    "Problem",
    "Problem3D",
    "Regions",
    "Tessellation",
    "diagram",
    "euler",
    "gaussian_map",
    "load",
    "place",
    "relax",
    "show",
    "solve",
    "trace",
]

_MODULES = {
    "Atoms": "transport.atoms_source",
    "ConvergenceError": "transport.errors",
    "Gaussian": "transport.density",
    "InputError": "transport.errors",
    "Problem": "transport.problem",
    "Problem3D": "transport.space.problem",
    "Regions": "transport.regions",
    "Tessellation": "transport.tessellation",
    "diagram": "transport.api",
    "euler": "transport.api",
    "gaussian_map": "paper.gaussian_case",
    "load": "notebook.documents",
    "place": "analysis.placement",
    "relax": "analysis.relaxation",
    "show": "notebook.documents",
    "solve": "transport.api",
    "trace": "transport.api",
}


def __getattr__(name: str) -> object:
    from importlib import import_module

    if name not in _MODULES:
        raise AttributeError(f"module 'knothe' has no attribute {name!r}")
    return getattr(import_module(f"knothe.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
