"""The documents of the gallery of examples."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from knothe.drawing.colour.theme import assign_colours
from knothe.files.formats import read_density
from knothe.locations import resource
from knothe.model.attributes import Attribute
from knothe.model.document import Document
from knothe.model.view_settings import DEFAULT_LAYERS
from knothe.paper.error_table import PAPER_STEPS
from knothe.transport import patterns
from knothe.transport.density import Gaussian

CELLS_ALONE = DEFAULT_LAYERS - {"strips", "brenier"}
# One in each tenth of y and of x, and spread so that each lies in its own cell at every ε.
OPENING_POINTS = (
    (0.35, 0.06), (0.76, 0.15), (0.07, 0.26), (0.54, 0.35), (0.93, 0.46),
    (0.25, 0.54), (0.65, 0.65), (0.14, 0.76), (0.85, 0.85), (0.45, 0.93),
)  # fmt: skip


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
    points = np.array(OPENING_POINTS)
    return Document.from_points(points, colours=assign_colours(points), eps=0.1, title="Ten points")


def sample_points(name: str) -> NDArray[np.float64]:
    """The "pinwheel", the "key", or the "five", "ten" or "fifteen" that stand in for the paper's points."""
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
    return {"points": on_land[:30], "domain": outline, "layers": CELLS_ALONE, "colouring": "distinct"}


def _picture() -> dict[str, Any]:
    return _pattern("Uniform", 200) | {"density": read_density(resource("examples/moon.png"))}


def _table() -> dict[str, Any]:
    return _pattern("Uniform", 24) | {
        "density": np.array([[1.0, 2.0, 6.0], [2.0, 0.0, 2.0], [6.0, 2.0, 1.0]])
    }


def _bell() -> dict[str, Any]:
    bell = Gaussian(np.array([0.5, 0.5]), np.array([[0.04, 0.02], [0.02, 0.03]]))
    return _pattern("Uniform", 60) | {"density": bell}


def _schools() -> dict[str, Any]:
    table = np.loadtxt(resource("examples/schools.csv"), str, delimiter=",", skiprows=1)
    return {
        "points": table[:, 1:3].astype(float),
        "labels": table[:, 0].tolist(),
        "bounds": np.array([(0, float(capacity or "inf")) for capacity in table[:, 3]]),
        "domain": shapely.box(0, 0, 10, 8),
        "layers": CELLS_ALONE | {"voronoi", "full", "labels"},
    }


def _pinwheel() -> dict[str, Any]:
    points = sample_points("pinwheel")
    arms = Attribute("arm", tuple("ABC"[row % 3] for row in range(len(points))))
    return {"points": points, "attributes": (arms,), "layers": CELLS_ALONE}


def _vector_ranks() -> dict[str, Any]:
    x, y = patterns.sunflower_normal(600).T
    crescent = np.column_stack([0.28 * x, 0.11 * y + 0.09 * x**2 - 0.3])
    disc = shapely.Point(0, 0).buffer(1, quad_segs=16)
    return {
        "points": crescent,
        "domain": disc,
        "colouring": "origin",
        "time": 0.6,
        "layers": CELLS_ALONE - {"points"} | {"axes"},
    }


def _moving_mass() -> dict[str, Any]:
    return _pattern("Clusters", 250) | {"time": 0.35}


def _key() -> dict[str, Any]:
    return {
        "points": sample_points("key"),
        "colouring": "origin",
        "time": 0.5,
        "layers": frozenset({"cells"}),
    }


def _parcel() -> dict[str, Any]:
    corners = [(0, 20), (110, 0), (190, 35), (205, 120), (130, 105), (95, 160), (15, 130)]
    points = [(100, 12), (60, 35), (160, 70), (110, 80), (45, 80), (80, 120), (35, 120)]
    settings = {"eps": 0.0, "angle": 25.0, "axis_names": ("east (m)", "north (m)")}
    layers = frozenset({"cells", "brenier", "points", "axes"})
    return {
        "points": np.array(points, float),
        "domain": shapely.Polygon(corners),
        "layers": layers,
        **settings,
    }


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
        "and even 2,000 uniform steps are too coarse there. The Convergence panel shows the damage done "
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
        "An overfull school",
        "Central is the nearest school for nearly 20 of the town's 80 km², but can serve only 12. Its "
        "price falls until the rest go elsewhere. Raise its capacity, and the cells return to Voronoi's.",
        _schools,
    ),
    Example(
        "Strips on a bearing",
        "A parcel of land is cut into seven strips of equal area, at 25°. Drag the dial in the corner, "
        "or type an angle. The strips swing round, while Brenier's outlined cells stay still.",
        _parcel,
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

PICTURE_EXAMPLES = (
    Example(
        "Colour by position",
        "Each cell takes the colour of the place it goes to, so the colours jump where the map tears the "
        "square between the three arms. Slide ε to see the tears move, or colour by arm or by distance.",
        _pinwheel,
    ),
    Example(
        "Vector ranks",
        "A disc is on its way to a crescent, and each piece keeps the colour of where it came from. "
        "That place in the disc is its point's vector rank. Press T to go back and forth.",
        _vector_ranks,
    ),
    Example(
        "Mass in motion",
        "The square is a third of the way to five clusters. Press T to play, and see that no two cells ever "
        "collide. View > Knothe beside Brenier plays both transports at once.",
        _moving_mass,
    ),
    Example(
        "A square onto a key",
        "The 2,000 points are spread evenly over a key, so the cells show the map between two shapes. "
        "Press T to carry the square there, at ε = 0 for Knothe's map and at 1 for Brenier's. "
        "Edit > Generate points takes any picture or outline as the target.",
        _key,
    ),
)
