"""What can be asked of a figure or a film, and the limits of each. No Qt."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

from knothe.charts.catalogue import CHARTS
from knothe.drawing.colour.theme import DARK, LIGHT, Theme
from knothe.drawing.viewport import Bounds
from knothe.files.numbers import parse_eps, parse_number, quoted
from knothe.model.wording import worded
from knothe.transport.errors import InputError
from knothe.transport.problem import check_angle
from knothe.transport.tessellation import check_time

SUBJECTS = {
    "canvas": "Canvas",
    "evolution": "Evolution sheet",
    "comparison": "Comparison sheet",
    "knothe-brenier": "Knothe beside Brenier",
    "stipple": "Stipple",
    **{f"{name}-panel": f"{worded(chart.title)} panel" for name, chart in CHARTS.items()},
}
FILM_SUBJECTS = ("canvas", "knothe-brenier")
BACKGROUNDS = {"white": "White", "transparent": "Transparent", "light": "Light theme", "dark": "Dark theme"}
UNITS = ("px", "mm", "cm", "in")
MM_AN_INCH = 25.4

DPI_RANGE = (10, 4800)
PIXEL_RANGE = (16, 30_000)
MAX_PIXELS = 200_000_000
INCH_RANGE = (0.1, 200.0)  # PDF readers open no page over 200 inches.
DOT_RANGE = (0.01, 100.0)  # In mm.
MAX_FILM_SIDE = 4096
FILM_WIDTHS = {"gif": 640, "mp4": 1080, "sequence": 1080}
"""The kinds of film, and the width in pixels of each unless another is asked for."""
MAX_GRID = 12
MAX_COMPARISONS = 12
DURATION_RANGE = (0.1, 3600.0)
MAX_FPS = 120
MAX_GIF_FPS = 50  # Browsers slow down a faster one.

WHITE = replace(LIGHT, background="#ffffff")


@dataclass(frozen=True)
class Quantity:
    """What a film or the evolution sheet can sweep."""

    title: str
    ends: tuple[float, float]
    parse: Callable[[str], float]


def _parse_part(text: str) -> float:
    if not 0 <= (part := parse_number(text)) <= 1:
        raise InputError(f"The solver's steps run from 0, the first, to 1, the last, not to {quoted(text)}.")
    return part


SWEEPS = {
    "eps": Quantity("ε", (0.0, math.inf), parse_eps),
    "time": Quantity("time", (0.0, 1.0), lambda text: check_time(parse_number(text))),
    # Half a turn brings the same strips back.
    "angle": Quantity("angle", (0.0, 180.0), lambda text: check_angle(parse_number(text))),
    "solver": Quantity("solver's steps", (0.0, 1.0), _parse_part),
}


@dataclass(frozen=True)
class Size:
    width: float = 1800
    height: float | None = None
    """By default, what suits the subject."""
    unit: str = "px"
    dpi: float = 300

    def __post_init__(self) -> None:
        if not all(0 < side < math.inf for side in (self.width, self.height) if side is not None):
            raise InputError("The width and the height must be more than 0.")
        check_range("The resolution", self.dpi, DPI_RANGE, "dpi")

    @classmethod
    def parse(cls, text: str, dpi: float) -> Self:
        """From text such as 1600, 1920x1080, 12cm or 6x4in."""
        found = re.fullmatch(r"([\d.,e+]+)(?:[x×]([\d.,e+]+))?(px|mm|cm|in)?", text.lower().replace(" ", ""))
        if not found:
            raise InputError(f"{quoted(text)} is not a size such as 1600, 1920x1080, 12cm or 6x4in.")
        width, height, unit = found.groups()
        return cls(parse_number(width), parse_number(height) if height else None, unit or "px", dpi)

    @property
    def per_inch(self) -> float:
        return per_inch(self.unit, self.dpi)

    def share_of_width(self, millimetres: float) -> float:
        """That of a dot with this diameter."""
        check_range("A dot's diameter", millimetres, DOT_RANGE, "mm")
        return millimetres / MM_AN_INCH * self.per_inch / self.width


@dataclass(frozen=True)
class Style:
    background: str = "white"
    layers: frozenset[str] | None = None
    """By default, the document's."""
    legend: bool = True
    caption: bool = True
    colouring: str | None = None
    """By default, the document's."""

    @property
    def theme(self) -> Theme:
        return {"light": LIGHT, "dark": DARK}.get(self.background, WHITE)

    @property
    def transparent(self) -> bool:
        return self.background == "transparent"


@dataclass(frozen=True)
class Subject:
    name: str = "canvas"
    view: Bounds | None = None
    """The part of the plane that the canvas shows; by default, the domain and the points."""
    grid: tuple[int, int] = (3, 5)
    """The evolution sheet's rows and columns."""
    step_counts: tuple[int, ...] = ()
    """The comparison sheet's runs of Euler's scheme; by default, the usual ones for the document."""
    sweep: str = "eps"
    """What changes along the evolution sheet: one of the `SWEEPS`."""
    dot: float | None = None
    """The diameter of a stipple's dots over the page's width; by default, as on the canvas."""

    def __post_init__(self) -> None:
        if not all(1 <= count <= MAX_GRID for count in self.grid) or math.prod(self.grid) < 2:
            raise InputError(f"A sheet needs at least two pictures, in up to {MAX_GRID} rows and columns.")
        if len(self.step_counts) > MAX_COMPARISONS:
            raise InputError(f"A sheet compares at most {MAX_COMPARISONS} step counts.")


@dataclass(frozen=True)
class Sweep:
    """How ε, the time or the angle moves through a film."""

    start: float = 0.0
    end: float = math.inf
    duration: float = 6.0
    """In seconds, the way back included."""
    fps: int = 25
    bounce: bool = False
    quantity: str = "eps"
    """One of the `SWEEPS`."""

    def __post_init__(self) -> None:
        if self.start == self.end:
            raise InputError(
                f"A film needs two different values of {SWEEPS[self.quantity].title} to move between."
            )
        check_range("The duration", self.duration, DURATION_RANGE, "seconds")
        check_range("The frame rate", self.fps, (1, MAX_FPS), "frames a second")
        if self.frames < 2:
            raise InputError("A film needs at least two frames: raise the duration or the frame rate.")

    @property
    def frames(self) -> int:
        return round(self.duration * self.fps)


def per_inch(unit: str, dpi: float) -> float:
    return {"px": dpi, "mm": MM_AN_INCH, "cm": MM_AN_INCH / 10, "in": 1.0}[unit]


def check_range(name: str, value: float, limits: tuple[float, float], unit: str) -> None:
    if not limits[0] <= value <= limits[1]:
        raise InputError(f"{name} must be from {limits[0]:,g} to {limits[1]:,g} {unit}, not {value:,.10g}.")
