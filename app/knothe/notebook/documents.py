"""From a saved document to a problem, and from a problem to the window."""

import os
import subprocess
import sys
import tempfile
import threading
from pathlib import Path
from typing import Any

import numpy as np

from knothe.files.formats import read_document
from knothe.files.limits import MAX_WINDOW_POINTS, check_limit
from knothe.files.storage import write_document
from knothe.files.text import StrPath
from knothe.locations import has_display
from knothe.model.document import Document
from knothe.transport.errors import InputError
from knothe.transport.problem import AnyProblem


def load(path: StrPath) -> AnyProblem:
    """The problem of a `.knothe` document, in the coordinates of its cost."""
    return read_document(path).problem()


def show(problem: AnyProblem) -> None:
    """Open the window on a copy of the problem, and return at once.

    It runs in a process of its own, which shares no event loop with the caller and may outlive it.
    """
    if not isinstance(problem, AnyProblem):
        raise InputError(f"knothe.show needs a Problem or a Problem3D, not a {type(problem).__name__}.")
    check_limit(len(problem), MAX_WINDOW_POINTS, "points")
    if not has_display():
        raise InputError("There is no display to open the window on. An answer's plot() needs none.")
    handle, name = tempfile.mkstemp(".knothe")
    os.close(handle)
    write_document(document_of(problem), name)
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
    command = [sys.executable, "-P", "-m", "knothe.gui.shown", name]
    # A session of its own keeps the notebook's interrupt from reaching it.
    child = subprocess.Popen(command, env=environment, stdin=subprocess.DEVNULL, start_new_session=True)
    threading.Thread(target=_wait, args=(child, Path(name)), daemon=True).start()


def _wait(child: subprocess.Popen[bytes], copy: Path) -> None:
    child.wait()
    copy.unlink(missing_ok=True)


def document_of(problem: AnyProblem) -> Document:
    given: Any = problem
    masses = problem.masses / problem.masses.max()
    if problem.points.shape[1] == 3:
        return Document.from_points(problem.points, masses, domain=given.domain)
    settings = {"density": given.source_density, "angle": problem.angle, "power": problem.power}
    if given.bounds is not None:
        total = problem.amount or given.domain.area
        settings["bounds"] = np.where(given.bounds < (np.inf, 1), total * given.bounds, np.inf)
    return Document.from_points(problem.points, masses, domain=given.domain, **settings)
