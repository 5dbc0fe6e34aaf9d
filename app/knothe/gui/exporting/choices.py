"""The export dialog's settings, as typed and as remembered."""

import json
from dataclasses import asdict, dataclass, replace

from knothe.drawing.viewport import Bounds
from knothe.export.films import Film
from knothe.export.options import (
    BACKGROUNDS,
    FILM_WIDTHS,
    SUBJECTS,
    SWEEPS,
    UNITS,
    Size,
    Style,
    Subject,
    Sweep,
)
from knothe.gui.core.settings import settings
from knothe.model.document import Document
from knothe.model.stipple import is_stipple
from knothe.paper.error_table import parse_step_counts

STIPPLE_MM = 190.0  # A width that fits A4 and Letter paper.
FORMATS = {
    "image": {"png": "PNG image", "svg": "SVG drawing", "pdf": "PDF document", "tex": "TikZ for LaTeX"},
    "film": {"mp4": "MP4 video", "gif": "Animated GIF", "sequence": "PNG sequence"},
}


@dataclass(frozen=True)
class Choices:
    format: str
    subject: str = "canvas"
    width: float = float(Size.width)
    height: float = 0.0
    """0 leaves it to the subject."""
    unit: str = Size.unit
    dpi: int = int(Size.dpi)
    background: str = Style.background
    same_layers: bool = True
    layers: str = ""
    """Their names, between spaces. They count only without `same_layers`."""
    legend: bool = True
    caption: bool = True
    zoomed: bool = False
    rows: int = Subject.grid[0]
    columns: int = Subject.grid[1]
    step_counts: str = ""
    dot: float = 0.0
    """The diameter of a stipple's dots in mm; 0 leaves them as on the canvas."""
    colouring: str = ""
    """Empty for that of the canvas."""
    sweep: str = Sweep.quantity
    start: str = "0"
    end: str = "∞"
    duration: float = Sweep.duration
    fps: int = Sweep.fps
    bounce: bool = False

    @property
    def is_film(self) -> bool:
        return self.format in FORMATS["film"]

    def size(self) -> Size:
        return Size(self.width, self.height or None, self.unit, self.dpi)

    def style(self) -> Style:
        layers = None if self.same_layers else frozenset(self.layers.split())
        return Style(self.background, layers, self.legend, self.caption, self.colouring or None)

    def what(self, view: Bounds) -> Subject:
        """Only the fields that the subject uses are read, so a slip in another does not stand in its way."""
        if self.subject == "evolution":
            return Subject(self.subject, grid=(self.rows, self.columns), sweep=self.sweep)
        if self.subject == "comparison" and self.step_counts.strip():
            return Subject(self.subject, step_counts=parse_step_counts(self.step_counts))
        if self.subject == "stipple" and self.dot:
            return Subject(self.subject, dot=self.size().share_of_width(self.dot))
        return Subject(self.subject, view if self.zoomed else None)

    def film(self, view: Bounds) -> Film:
        start, end = map(SWEEPS[self.sweep].parse, (self.start, self.end))
        sweep = Sweep(start, end, self.duration, self.fps, self.bounce, self.sweep)
        return Film(
            self.format, sweep, self.style(), self.size(), view if self.zoomed else None, self.subject
        )


def suited(choices: Choices, document: Document) -> Choices:
    """A stipple is first offered as one, for a plotter, and nothing else is."""
    if choices.is_film or is_stipple(document.view.layers) == (choices.subject == "stipple"):
        return choices
    if choices.subject == "stipple":
        return replace(choices, subject="canvas")
    return replace(choices, subject="stipple", format="svg", width=STIPPLE_MM, height=0.0, unit="mm")


def remember(mode: str, choices: Choices) -> None:
    settings().setValue(f"export/{mode}", json.dumps(asdict(choices)))


def recall(mode: str) -> Choices:
    """The last choices for an "image" or a "film", with the default for any that makes no sense."""
    choices = Choices("png") if mode == "image" else Choices("mp4", width=float(FILM_WIDTHS["mp4"]))
    try:
        saved = dict(json.loads(settings().value(f"export/{mode}")))
    except (TypeError, ValueError):
        return choices
    allowed = {
        "format": FORMATS[mode],
        "subject": SUBJECTS,
        "unit": UNITS,
        "background": BACKGROUNDS,
        "sweep": SWEEPS,
    }
    for name, default in asdict(choices).items():
        value = saved.get(name)
        if type(value) is not type(default) or (isinstance(value, int) and not 0 <= value < 10**6):
            continue
        if name not in allowed or value in allowed[name]:
            choices = replace(choices, **{name: saved[name]})
    return choices
