"""A document's problem in working coordinates, which is worked out once for all the edits that keep it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from knothe.geometry.arrays import Floats
from knothe.model.bounds import as_shares, round_shares
from knothe.model.solid import Solid
from knothe.model.working import WorkingSource
from knothe.transport.problem import AnyProblem, Domain, Problem, checked_points, shares_of

POSING = ("coordinates", "domain", "points", "masses", "density", "angle", "power", "bounds", "tolerance")
"""The fields of a document that its problem depends on."""


@dataclass(frozen=True, eq=False)
class Posed:
    given: dict[str, Any]
    kept_source: WorkingSource | None = None

    def following(self, given: dict[str, Any]) -> "Posed":
        """That of an edited document, which keeps whatever the edit left alone."""
        if all(value is self.given.get(name) for name, value in given.items()):
            return self
        source = given["domain"], given["density"], given["coordinates"]
        kept = self.kept_source
        return Posed(given, kept.on(*source) if kept else WorkingSource(*source))

    @property
    def source(self) -> WorkingSource:
        assert self.kept_source is not None
        return self.kept_source

    @cached_property
    def points(self) -> Floats:
        points: Floats = np.ascontiguousarray(self.given["coordinates"].forward(self.given["points"]))
        points.flags.writeable = False
        return points

    @cached_property
    def region(self) -> Domain | Solid:
        if isinstance(solid := self.given["domain"], Solid):
            return Solid(self.given["coordinates"].forward(solid.vertices))
        return self.source.domain

    @cached_property
    def area(self) -> float:
        """The domain's, in km² under a projection and otherwise in the file's units squared."""
        return float(
            (self.source.domain if self.given["coordinates"].is_projection else self.given["domain"]).area
        )

    @cached_property
    def weights(self) -> Floats:
        """What the points are drawn by. Beside capacities the masses play no part."""
        bounds = self.given["bounds"]
        return np.asarray(self.given["masses"] if bounds is None else bounds[:, 1] > 0, float)

    @cached_property
    def problem(self) -> AnyProblem:
        masses, angle, power = (self.given[name] for name in ("masses", "angle", "power"))
        if isinstance(self.region, Solid):
            from knothe.transport.space.problem import Problem3D

            return Problem3D(self.points, masses, self.region.vertices)
        density, bounds = self.source.density, self._bounds()
        masses = masses if bounds is None else None
        return Problem(self.points, masses, self.region, density, angle=angle, power=power, bounds=bounds)

    def _bounds(self) -> Floats | None:
        bounds, tolerance = self.given["bounds"], self.given["tolerance"]
        if bounds is None and not tolerance:
            return None
        count = len(checked_points(self.points))
        if bounds is None:
            return round_shares(shares_of(self.given["masses"], count), tolerance).clip(max=1)
        amount = self.source.density.amount_within(self.source.domain)
        return as_shares(bounds, self.area if amount is None else amount, self.unit)

    @property
    def unit(self) -> str:
        """That of the bounds. An image or a Gaussian has none of its own, so its mean density counts as 1."""
        if self.given["density"].total is not None:
            return "the source's counts"
        area = "km²" if self.given["coordinates"].is_projection else "the file's units squared"
        return area if self.given["density"].given is None else f"{area}, at the mean density"
