"""The documents of the Examples menu."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from knothe.drawing.theme import assign_colours
from knothe.files.formats import read_density
from knothe.locations import resource
from knothe.model.document import DEFAULT_LAYERS, Document
from knothe.paper.error_table import PAPER_STEPS
from knothe.transport import patterns
from knothe.transport.density import Gaussian

CELLS_ALONE = DEFAULT_LAYERS - {"strips", "brenier"}


@dataclass(frozen=True)
class Example:
    title: str
    note: str
    """What to look at."""
    ingredients: Callable[[], dict[str, Any]]
    """The arguments of `Document.from_points`, made only when the example is chosen."""

    def document(self) -> Document:
        ingredients = self.ingredients()
        colours = assign_colours(ingredients["points"])
        return Document.from_points(**ingredients, colours=colours, title=self.title, note=self.note)


def opening_document() -> Document:
    """What a new window shows: ten points, part of the way from Knothe's strips to Brenier's cells."""
    points = sample_points("ten")
    return Document.from_points(
        points, colours=assign_colours(points), steps=PAPER_STEPS[10][0], eps=0.1, title="Ten points"
    )


def sample_points(name: str) -> NDArray[np.float64]:
    """The "five", "ten" or "fifteen" points that stand in for the paper's unpublished ones."""
    return np.loadtxt(resource(f"examples/{name}.csv"), delimiter=",", skiprows=1)


def _paper_sample(name: str) -> dict[str, Any]:
    points = sample_points(name)
    layers = DEFAULT_LAYERS | {"mismatch"}
    return {"points": points, "method": "euler", "steps": PAPER_STEPS[len(points)][0], "layers": layers}


def _pattern(name: str, count: int, eps: float = 1.0) -> dict[str, Any]:
    return {"points": patterns.generate(name, count, seed=1), "eps": eps, "layers": CELLS_ALONE}


def _islands() -> dict[str, Any]:
    outline = shapely.from_geojson(resource("examples/islands.geojson").read_text(encoding="utf-8"))
    candidates = patterns.uniform(200, seed=4)
    on_land = candidates[shapely.contains_xy(outline, candidates)]
    return {"points": on_land[:30], "domain": outline, "layers": CELLS_ALONE}


def _picture() -> dict[str, Any]:
    return _pattern("Uniform", 200) | {"density": read_density(resource("examples/moon.png"))}


def _table() -> dict[str, Any]:
    return _pattern("Uniform", 24) | {
        "density": np.array([[1.0, 2.0, 6.0], [2.0, 0.0, 2.0], [6.0, 2.0, 1.0]])
    }


def _bell() -> dict[str, Any]:
    bell = Gaussian(np.array([0.5, 0.5]), np.array([[0.04, 0.02], [0.02, 0.03]]))
    return _pattern("Uniform", 60) | {"density": bell}


PAPER_EXAMPLES = (
    Example(
        "Five points",
        "The paper's first experiment: 100 uncorrected Euler steps from the strips to Brenier's cells. "
        "The shaded slivers go to the wrong point. Set 500 steps, or open Solve > Error table, "
        "and the errors shrink about fivefold.",
        partial(_paper_sample, "five"),
    ),
    Example(
        "Ten points",
        "Three points near the bottom have almost the same height, so their strips tilt at a tiny ε "
        "and even 2,000 uniform steps are too coarse there. The mass error panel shows the damage done "
        "in the first few steps and never repaired. The paper's other count is 3,000.",
        partial(_paper_sample, "ten"),
    ),
    Example(
        "Fifteen points",
        "The paper's largest experiment, which took it hours with 3,000 or 10,000 Euler steps. "
        "The Cells panel shows which cells carry the error. Switch to the adaptive method to see "
        "how few steps an exact answer needs.",
        partial(_paper_sample, "fifteen"),
    ),
)

PATTERN_EXAMPLES = (
    Example(
        "Lattice",
        "The grid's own squares are optimal at every ε, so the slider moves nothing. "
        "Each row shares one height, which the paper rules out. Drag one point a little, "
        "then slide towards ε = 0 and watch its row come apart.",
        partial(_pattern, "Lattice", 36),
    ),
    Example(
        "Clusters",
        "Every point must get the same area, however crowded it is. Most cells therefore miss "
        "their own points, and the prices make up the difference. Turn on the arrows layer to see "
        "which cell goes where.",
        partial(_pattern, "Clusters", 60),
    ),
    Example(
        "Spiral",
        "Near ε = 0 only height matters, and the strips ignore the spiral. Press play: its turns "
        "appear as ε nears 1 and dissolve again into vertical strips.",
        partial(_pattern, "Spiral", 120),
    ),
    Example(
        "1,000 random points",
        "The strips start to break up at an ε far below one in a million. That is why the solver steps "
        "in log ε, as the ticks under the slider show. Choose the Euler method to see uniform steps "
        "fail at once.",
        partial(_pattern, "Uniform", 1000),
    ),
)

SOURCE_EXAMPLES = (
    Example(
        "Islands",
        "The source is three islands, one with a bay and a lake. Water weighs nothing, so a cell may "
        "reach across it and come in several pieces. Move the slider and watch cells change shore.",
        _islands,
    ),
    Example(
        "Image density",
        "The source is a picture of a moon over hills, weighed by its ink. All 200 cells hold the same mass, "
        "so they crowd onto the moon and the hills and stretch over the sky.",
        _picture,
    ),
    Example(
        "Array density",
        "The source is a 3 × 3 table of weights: 6 in two corners, 1 in the others, 2 along the sides "
        "and 0 in the middle. Cells are small where it is heavy, and cross the empty square for free.",
        _table,
    ),
    Example(
        "Gaussian density",
        "The source is a tilted Gaussian, cut off by the square. Cells are small along its ridge and "
        "large in its tails. At ε = 0 the cuts between the strips are the quantiles of its height.",
        _bell,
    ),
)
