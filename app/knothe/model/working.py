"""A document's domain and density in working coordinates."""

from dataclasses import dataclass
from functools import cached_property
from typing import cast

import shapely

from knothe.model.coordinates import Coordinates
from knothe.model.meridian import made_valid
from knothe.transport.density import UNIFORM, Density
from knothe.transport.problem import Domain, as_domain


@dataclass(frozen=True, eq=False)
class WorkingSource:
    """Handed on through every edit that leaves it alone, since the solver knows a source by its identity."""

    given_domain: Domain
    given_density: Density
    coordinates: Coordinates

    def serves(self, domain: Domain, density: Density, coordinates: Coordinates) -> bool:
        same = domain is self.given_domain and density is self.given_density
        return same and coordinates == self.coordinates

    def on(self, domain: Domain, density: Density, coordinates: Coordinates) -> "WorkingSource":
        """That of an edited document. A counted source is the same on any domain, and slow to project."""
        if self.serves(domain, density, coordinates):
            return self
        edited = WorkingSource(domain, density, coordinates)
        same = density.total is not None and self.serves(self.given_domain, density, coordinates)
        if same and "density" in vars(self):
            vars(edited)["density"] = self.density
        return edited

    @cached_property
    def domain(self) -> Domain:
        domain = self.given_domain
        if not self.coordinates.is_projection:
            return self.coordinates.forward_shapes(domain)
        domain = self.given_density.fitted(domain)
        west, south, east, north = domain.bounds
        if self.coordinates.projects_degrees and (south < -90 or north > 90):
            domain = as_domain(cast(Domain, domain.intersection(shapely.box(west, -90, east, 90))))
        projected = self.coordinates.forward_shapes(domain)
        # Edges that all but touch may cross once they are bent.
        return projected if projected.is_valid else cast(Domain, made_valid(projected))

    @cached_property
    def density(self) -> Density:
        density, change = self.given_density, self.coordinates
        if change.is_identity or density is UNIFORM:
            return density
        return density.carried(change, self.given_domain, self.domain)
