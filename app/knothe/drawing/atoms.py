"""Where a source's atoms are drawn, how large, and in which colour. No Qt."""

import math
from dataclasses import dataclass
from typing import cast

import numpy as np

from knothe.drawing.contours import Floats, Rows
from knothe.drawing.scene import Scene
from knothe.drawing.styles import Stroke
from knothe.drawing.viewport import Viewport
from knothe.transport.atoms_source import Atoms

USUAL_RADII = 0.55, 2.6  # The limits on the radius of an atom of the mean weight.
SPLIT_WIDTH = 1.0  # Of the diamond round an atom that is split,
SPLIT_ROOM = 3.0  # and the room that it leaves.
RIMMED = 1.5  # Atoms whose usual radius is greater are set apart by a rim.
_ALL = slice(None)


@dataclass(frozen=True, eq=False)
class Marks:
    """The atoms in view, on the device."""

    rows: Rows
    centres: Floats
    radii: Floats
    colours: tuple[str, ...]
    places: Rows
    """Each one's place among the `colours`. The last is for an atom that goes to no point."""
    rim: Stroke
    split: Floats
    """The sides of the diamonds, as segments."""

    def discs(self) -> tuple[Floats, Rows]:
        """Rows of x, y and radius, and their places, by colour and then with the largest first."""
        order = np.lexsort((-self.radii, self.places))
        return np.column_stack([self.centres, self.radii])[order], self.places[order]


def positions(scene: Scene, rows: Rows | slice = _ALL) -> Floats:
    """At the scene's time, as each moves towards the point that gets most of it."""
    start = cast(Atoms, scene.density).positions[rows]
    if not scene.time or scene.answer is None:
        return start
    owners = scene.owners[rows]
    goals = np.where(owners[:, None] >= 0, scene.answer.problem.points[owners], start)
    return np.asarray(start + scene.time * (goals - start))


def in_view(scene: Scene, viewport: Viewport) -> Marks:
    """Area goes with weight, within limits."""
    weights, owners = cast(Atoms, scene.density).weights, scene.owners
    centres = viewport.to_device(positions(scene))
    rows = viewport.shows(centres)
    room = viewport.scale * math.sqrt(scene.domain.area / len(weights))
    usual = float(np.clip(0.16 * room, *USUAL_RADII))
    mean = weights.sum() / np.count_nonzero(weights)

    def radii(chosen: Rows) -> Floats:
        return np.asarray(usual * np.sqrt(weights[chosen] / mean).clip(0.45, 2.5))

    colours = (*scene.palette.marks, scene.theme.muted)
    places = np.append(scene.colouring.places, len(colours) - 1)[owners[rows]]
    split = scene.split_atoms[viewport.shows(centres[scene.split_atoms])]
    rim = Stroke(scene.theme.background, 0.5 * (usual > RIMMED))
    marked = diamonds(centres[split], radii(split) + SPLIT_ROOM)
    return Marks(rows, centres.take(rows, axis=0), radii(rows), colours, places, rim, marked)


def diamonds(centres: Floats, reaches: Floats) -> Floats:
    """Four segments round each centre."""
    directions = np.array([(1, 0), (0, 1), (-1, 0), (0, -1)])
    corners = centres[:, None] + reaches[:, None, None] * directions
    return np.stack([corners, np.roll(corners, 1, axis=1)], axis=2).reshape(-1, 2, 2)
