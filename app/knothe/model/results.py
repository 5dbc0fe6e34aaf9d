"""What is known of a document."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from knothe.analysis.sampling import Sample
from knothe.model.document import Document
from knothe.model.eps_scale import EpsScale
from knothe.model.finished import Finished
from knothe.model.layers import Overlay, answer_in
from knothe.transport.borders import Change
from knothe.transport.history import Step, Stop
from knothe.transport.iterates import Iterate
from knothe.transport.problem import AnyProblem
from knothe.transport.progress import Stage
from knothe.transport.tessellation import Tessellation


@dataclass(frozen=True, eq=False)
class Results:
    """All that is known so far about one problem under one method. A chart plots as much as there is.

    In the window the rows are always those of the session's document. During a drag the positions, and while
    the slider moves `current.eps`, may be a frame behind it. A field that did not change is the same object.
    """

    document: Document
    problem: AnyProblem | None = None
    span: tuple[float, float] = EpsScale.span
    """The problem's span of ε, worked out here so that the window's thread need not."""
    pending: bool = False
    """Whether the worker has yet to say anything of this document."""
    current: Tessellation | None = None
    """The method's cells at the document's ε, or where Euler stopped. They may not be `exact`."""
    finished: Finished | None = None
    """`current` finished as the view asks, such as with whole rows. A frame of a drag has none."""
    overlays: Mapping[str, Overlay | None] = field(default_factory=dict)
    """By layer, those that have been solved; None where there is nothing to show."""
    steps: tuple[Step, ...] = ()
    """The method's path so far, if it follows one."""
    exact_steps: tuple[Step, ...] = ()
    """The exact path so far, whatever the method."""
    samples: tuple[Sample, ...] = ()
    residuals: tuple[float, ...] = ()
    """The worst relative mass error at the start that led to `current`, and after each step from there."""
    start: Stage | None = None
    """The kind of that start."""
    iterate: Iterate | None = None
    """In slow motion, the solver's step that `current` shows."""
    changes: tuple[Change, ...] | None = None
    """The changes of neighbours, if they are shown."""
    thumbnails: Mapping[int, Tessellation] = field(default_factory=dict)
    """By their place on the timeline, those that the path has reached."""
    stop: Stop | None = None
    ties: int = 0
    """Under Euler's scheme, how many points share their y with another, which the paper assumes none do."""
    seconds: float = 0.0
    """The time that `current` took."""
    error: str = ""
    """Why something could not be solved, as a sentence for the user."""

    @property
    def shown(self) -> Tessellation | None:
        """The cells that are drawn and written."""
        return self.finished or self.current

    @property
    def exact(self) -> Tessellation | None:
        """The exact answer at `current.eps`, if it is known."""
        found = self.current if self.current and self.current.exact else self.overlays.get("exact")
        return answer_in(found)
