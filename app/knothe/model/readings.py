"""The numbers behind the charts, and how to get them with no window."""

from __future__ import annotations

from collections.abc import Sequence, Set
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from knothe.analysis.sampling import DIAGNOSTICS, Sample, sample_family
from knothe.transport.progress import Progress, Watch, unwatched

if TYPE_CHECKING:
    from knothe.model.document import Document
    from knothe.transport.history import Step, Stop
    from knothe.transport.tessellation import Tessellation


@dataclass(frozen=True, eq=False)
class Readings:
    """All that is known so far about one document; a chart plots as much of it as there is."""

    document: Document
    span: tuple[float, float] = (1e-3, 1e3)
    current: Tessellation | None = None
    """The method's cells at the document's ε."""
    exact: Tessellation | None = None
    steps: Sequence[Step] = ()
    exact_steps: Sequence[Step] = ()
    samples: Sequence[Sample] = ()
    residuals: Sequence[float] = ()
    stop: Stop | None = None


def take_readings(document: Document, needs: Set[str], watch: Watch = unwatched) -> Readings:
    """Solve the document by its own method, as far as a chart's `needs` call for."""
    from knothe.transport.methods.newton import exact

    problem = document.problem()
    readings = Readings(document, problem.span)
    if needs & {"current", "steps"}:
        readings = _run_method(readings, "steps" in needs, watch)
    if "exact" in needs:
        eps = document.eps if readings.current is None else readings.current.eps
        readings = replace(readings, exact=exact(problem, eps, near=readings.current, watch=watch))
    if "samples" in needs:
        readings = replace(readings, samples=tuple(sample_family(problem, needs & DIAGNOSTICS, watch)))
    return readings


def _run_method(readings: Readings, whole_path: bool, watch: Watch) -> Readings:
    from knothe.transport.families import path_of
    from knothe.transport.methods.euler import EulerPath
    from knothe.transport.methods.gradient import ascend
    from knothe.transport.methods.newton import exact

    document = readings.document
    problem, eps = document.problem(), document.eps
    if document.method == "euler":
        scheme = EulerPath(problem, document.steps)
        for _ in scheme.advance(watch):
            pass
        current = scheme.at(eps if scheme.stop is None else min(eps, scheme.stop.eps), watch)
        return replace(readings, current=current, steps=scheme.steps, stop=scheme.stop)
    if document.method == "adaptive":
        path = path_of(problem)
        for _ in path.advance(watch) if whole_path else ():
            pass
        return replace(readings, current=path.at(eps, watch), steps=path.steps)

    residuals = []

    def record(progress: Progress) -> None:
        residuals.append(progress.error)
        watch(progress)

    current = (exact if document.method == "newton" else ascend)(problem, eps, watch=record)
    return replace(readings, current=current, residuals=residuals)
