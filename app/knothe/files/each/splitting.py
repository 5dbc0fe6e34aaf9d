"""The parts of each feature, or the reason why it has none."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from knothe.files.added_columns import added_columns
from knothe.files.domains import outline_of
from knothe.files.each.processes import on_all_cores
from knothe.files.gis.features import Features, Part
from knothe.files.numbers import quoted
from knothe.files.result_columns import own_columns
from knothe.files.results import cell_shapes
from knothe.geometry.arrays import Floats
from knothe.model.amounts import amount_inside
from knothe.model.document import Document
from knothe.model.measures import is_on_globe, parts_of_area
from knothe.model.placing import Parts, Report, placed
from knothe.model.solutions import Solutions
from knothe.transport.density import UNIFORM, Density
from knothe.transport.errors import ConvergenceError, InputError

_RENAMED = {"row": "part"}
_LEFT_OUT = ("relative_error",)


@dataclass(frozen=True, eq=False)
class Split:
    """One feature's parts, in the file's coordinates."""

    shapes: NDArray[np.object_]
    points: Floats
    columns: dict[str, NDArray[Any]]
    is_repaired: bool
    is_on_globe: bool


@dataclass(frozen=True, eq=False)
class Recipe:
    """How every feature is split: into parts of an `area` if one is given, and otherwise into `count`."""

    count: int = 1
    area: float | None = None
    seed: int = 0
    connected: bool = False
    on_globe: bool = False
    """Whether each feature is measured in an equal-area projection of its own."""
    crs: str = ""
    density: Density = UNIFORM

    def split(self, polygons: Sequence[Part], tick: Callable[[], None]) -> Split | str:
        """Or a sentence on why it cannot be."""
        try:
            return self._split(polygons, tick)
        except (InputError, ConvergenceError) as error:
            return str(error)
        except shapely.errors.GEOSException as error:
            return f"Its outline could not be cut: {error}."

    def _split(self, polygons: Sequence[Part], tick: Callable[[], None]) -> Split:
        outline = outline_of(Features([polygons]))
        document = Document.from_points(
            domain=outline.domain, crs=self.crs, density=self.density, connected=self.connected
        )
        document = document.projected() if self.on_globe else document
        if amount_inside(document) == 0:
            raise InputError("Nothing of the source lies within it.")
        parts = Parts.equal(self.count) if self.area is None else parts_of_area(document, self.area)
        document, _ = placed(document, parts, self.seed, lambda *_: tick())
        answer, rows = Solutions(document).shown(1.0, lambda _: tick()), slice(len(document))
        columns = {
            _RENAMED.get(column.name, column.name): column.values(document, answer, rows)
            for column in (*own_columns(document, "points"), *added_columns(document))
            if column.name not in _LEFT_OUT
        }
        shapes = cell_shapes(document, answer, rows)
        return Split(shapes, document.points, columns, bool(outline.notes), is_on_globe(document))


@dataclass(frozen=True, eq=False)
class Splits:
    features: Features
    recipe: Recipe
    done: dict[int, Split]
    """By the feature's row, as are the `failures`."""
    failures: dict[int, str]

    @property
    def complaints(self) -> list[str]:
        """A sentence for each feature that was not split."""
        column = self.features.name_column()
        names = self.features.columns[column] if column else [""] * len(self.features)
        return [
            f"Feature {self.features.place(row):,}{f', {quoted(names[row])},' * bool(names[row])} "
            f"was not split. {reason}"
            for row, reason in self.failures.items()
        ]

    @property
    def summary(self) -> str:
        splits, count = self.done.values(), len(self.done) + len(self.failures)
        parts = sum(len(split.shapes) for split in splits)
        broken = sum(int((split.columns["pieces"] > 1).sum()) for split in splits)
        repaired = sum(split.is_repaired for split in splits)
        return (
            f"Split {len(splits):,} of {count:,} feature{'s' * (count > 1)} into {parts:,} "
            f"part{'s' * (parts != 1)}, with {f'{broken:,}' if broken else 'none'} in several pieces."
        ) + f" Outlines that were repaired first: {repaired:,}." * bool(repaired)


def extent_of(features: Features, rows: Sequence[int], declared: str = "") -> Document:
    """A document on the box round some features. `declared` is the system of a file that states none."""
    box = shapely.box(*shapely.total_bounds([part for row in rows for part in features.parts[row]]))
    return Document.from_points(domain=box, crs=features.crs or declared)


def split_each(features: Features, rows: Sequence[int], recipe: Recipe, report: Report) -> Splits:
    """It raises only if no feature can be split."""

    def tell(done: int) -> None:
        report(done / len(rows), f"Split {done:,} of {len(rows):,} features")

    results = on_all_cores(recipe.split, [features.parts[row] for row in rows], tell)
    found = dict(zip(rows, results, strict=True))
    splits = Splits(
        features,
        recipe,
        {row: each for row, each in found.items() if isinstance(each, Split)},
        {row: each for row, each in found.items() if isinstance(each, str)},
    )
    if not splits.done:
        raise InputError(f"No feature could be split. {splits.complaints[0]}")
    return splits
