"""Solves what the figures of one document show, and keeps it for the next figure. No Qt."""

from __future__ import annotations

from collections.abc import Iterable, Set
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from knothe.analysis.sampling import Sample, sample_family
from knothe.charts.catalogue import CHARTS
from knothe.charts.curves import correlation_plot
from knothe.charts.plots import Plot
from knothe.drawing.scene import Scene, build_scene, format_eps
from knothe.drawing.theme import coloured
from knothe.export.options import Style
from knothe.model.readings import Readings, take_readings
from knothe.transport.errors import ConvergenceError
from knothe.transport.progress import Watch

if TYPE_CHECKING:
    from knothe.model.document import Document
    from knothe.transport.history import Stop
    from knothe.transport.methods import Run
    from knothe.transport.methods.euler import EulerPath
    from knothe.transport.tessellation import Tessellation

KEPT_CELLS = 300_000
"""Answers are kept while they hold fewer cells than this in all."""
KEPT_ANSWERS = 32


@dataclass(frozen=True, eq=False)
class Comparison:
    """A row of the comparison sheet."""

    name: str
    answer: Tessellation
    """At ε = 1, or where the scheme stopped."""
    exact: Tessellation
    curve: Plot


class Studio:
    """Use one from one thread at a time. It loads the solver only when it first has to solve."""

    def __init__(self, document: Document, known: Iterable[Tessellation | None] = ()) -> None:
        """`known` are answers to the document's problem, exact or by its method, to save solving again."""
        self.document = coloured(document)
        self.problem = self.document.problem()
        self.span = self.problem.span
        self._answers = {("exact" if one.exact else document.method, one.eps): one for one in known if one}
        self._path: Run | None = None
        self._schemes: dict[int, EulerPath] = {}
        self._readings: dict[str, Readings] = {}
        self._samples: tuple[Sample, ...] = ()

    def exact(self, eps: float, watch: Watch) -> Tessellation:
        if ("exact", eps) not in self._answers:
            from knothe.transport.families import path_of

            self._path = self._path or path_of(self.problem)
            self._keep("exact", eps, self._path.at(eps, watch))
        return self._answers["exact", eps]

    def answer(self, eps: float, watch: Watch) -> Tessellation:
        """By the document's method. Past the end of Euler's path, its last cells."""
        method = self.document.method
        if method == "euler":
            return self._euler(self.document.steps, eps, watch)
        if method != "gradient":
            return self.exact(eps, watch)
        if (method, eps) not in self._answers:
            from knothe.transport.methods.gradient import ascend

            self._keep(method, eps, ascend(self.problem, eps, watch=watch))
        return self._answers[method, eps]

    def stop_before(self, eps: float, watch: Watch) -> Stop | None:
        """Why the document's method does not reach `eps`, if it does not."""
        if self.document.method == "euler" and self.answer(eps, watch).eps != eps:
            return self._schemes[self.document.steps].stop
        return None

    def scene(self, eps: float, style: Style, watch: Watch) -> Scene:
        answer = self.answer(eps, watch)
        scene = self.scene_of(answer, style, watch)
        if answer.eps != eps:
            stopped = f"Euler stopped short of ε = {format_eps(eps)}"
            return replace(scene, warning="; ".join(filter(None, (stopped, scene.warning))))
        return scene

    def scene_of(self, answer: Tessellation, style: Style, watch: Watch) -> Scene:
        layers: Set[str] = self.document.layers if style.layers is None else style.layers
        exact = pieces = None
        if layers & {"exact", "mismatch"}:
            exact = answer if answer.exact else self.exact(answer.eps, watch)
            if "mismatch" in layers and not answer.exact:
                from knothe.analysis.diagnostics import mismatch

                pieces = mismatch(answer, exact)
        return build_scene(
            self.document,
            answer,
            strips=self.exact(0.0, watch) if "strips" in layers else None,
            brenier=self.exact(1.0, watch) if "brenier" in layers else None,
            exact=exact,
            mismatch=pieces,
            theme=style.theme,
            layers=layers,
            legend=style.legend,
            caption=style.caption,
        )

    def readings(self, chart: str, watch: Watch) -> Readings:
        if chart not in self._readings:
            self._readings[chart] = take_readings(self.document, CHARTS[chart].needs, watch)
        return self._readings[chart]

    def comparison(self, steps: int | None, watch: Watch) -> Comparison:
        """Euler's scheme with so many steps from ε = 0 to 1, or for None the exact path."""
        if not self._samples:
            samples = []
            for sample in sample_family(self.problem, watch=watch):
                samples.append(sample)
                if sample.eps >= 1:
                    break
            self._samples = tuple(samples)
        readings = Readings(replace(self.document, method="newton"), samples=self._samples)
        if steps is None:
            exact = self.exact(1.0, watch)
            return Comparison("Exact", exact, exact, correlation_plot(readings))
        answer = self._euler(steps, 1.0, watch)
        taken = [step for step in self._schemes[steps].steps if step.eps <= 1]
        curve = correlation_plot(
            replace(readings, document=replace(self.document, method="euler"), steps=taken)
        )
        name = f"Euler, {steps:,} step" + "s" * (steps > 1)
        return Comparison(name, answer, self.exact(answer.eps, watch), curve)

    def _euler(self, steps: int, eps: float, watch: Watch) -> Tessellation:
        from knothe.transport.methods.euler import EulerPath

        if steps not in self._schemes:
            self._schemes[steps] = EulerPath(self.problem, steps)
        scheme = self._schemes[steps]
        try:
            return scheme.at(eps, watch)
        except ConvergenceError:
            if scheme.stop is None:
                raise
            return scheme.at(scheme.stop.eps, watch)

    def _keep(self, method: str, eps: float, answer: Tessellation) -> None:
        """The oldest go first, but never the two that overlays show: a film asks for thousands."""
        passing = [key for key in self._answers if key[1] not in (0, 1)]
        if len(passing) >= min(KEPT_ANSWERS, KEPT_CELLS // len(self.problem) + 1):
            del self._answers[passing[0]]
        self._answers[method, eps] = answer
