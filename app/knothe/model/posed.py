"""A document's problem in working coordinates, which is worked out once for all the edits that keep it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from knothe.geometry.arrays import Floats
from knothe.model.solid import Solid
from knothe.model.working import WorkingSource
from knothe.transport.problem import AnyProblem, Domain, Problem

POSING = ("coordinates", "domain", "points", "masses", "density", "angle", "power")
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
    def problem(self) -> AnyProblem:
        masses, angle, power = (self.given[name] for name in ("masses", "angle", "power"))
        if isinstance(self.region, Solid):
            from knothe.transport.space.problem import Problem3D

            return Problem3D(self.points, masses, self.region.vertices)
        return Problem(self.points, masses, self.region, self.source.density, angle=angle, power=power)
