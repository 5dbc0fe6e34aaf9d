"""Warnings that the domain, as it is measured, is not the one that the user probably means."""

import numpy as np
import shapely

from knothe.geometry.arrays import Floats
from knothe.model import ellipsoid, meridian
from knothe.model.coordinates import could_be_degrees
from knothe.model.document import Document, Domain
from knothe.model.systems import WGS84, System, system_of
from knothe.transport.errors import InputError
from knothe.transport.problem import power_refusal

NOTICED_IN_DEGREES = 1.001  # The ratio of true areas from which an outline in degrees gets a warning.
NOTICED_IN_PROJECTION = 1.01  # National grids are designed to keep within this.
NOTICED_STRETCH = 1.01  # A ratio of two lengths under this counts as 1.
_SAMPLES = 40  # Along each side of the domain's box.
_MOST_VERTICES = 4_000  # Of the outline, that are sampled too.
_STEP = 1e-4  # In degrees, of the differences that give a projection's derivative.


def area_warning(document: Document, in_degrees: bool = False) -> str:
    """How far an outline's areas are from those on the globe, or "" if they are near or it is no map.

    `in_degrees` says that a document of no known system looks like longitudes and latitudes.
    """
    if document.density.total is not None:  # Counts are shared out equally, whatever the areas.
        return ""
    is_map = document.crs or in_degrees
    if not is_map or document.in_space or document.coordinates.is_projection or document.has_default_domain:
        return ""
    try:
        system = None if document.crs in ("", WGS84) else system_of(document.crs)
    except InputError:
        return ""
    samples = _samples(document.outline)
    if system is not None and system.is_projected:
        areas, noticed = _true_areas(samples, system), NOTICED_IN_PROJECTION
        cause = f"{system.name} does not keep areas"
    else:
        degrees = samples if system is None else system.to_degrees(samples)
        if not could_be_degrees(np.round(degrees, 3)):
            return ""
        areas, noticed = ellipsoid.area_element(np.radians(degrees[:, 1])), NOTICED_IN_DEGREES
        cause = "The outline is in longitude and latitude"
    areas = areas[np.isfinite(areas)]
    if not len(areas) or areas.max() < noticed * areas.min():
        return ""
    ratio = areas.max() / max(areas.min(), 1e-9 * areas.max())
    return f"{cause}, so parts that are equal here differ on the globe by {_how_much(ratio)}."


def stretch_warning(document: Document, eps: float) -> str:
    """That standardising has stretched a domain which is not in the points' units, and how to keep it."""
    if document.coordinates.kind != "standardised" or not len(document) or document.has_default_domain:
        return ""
    scale, (low, high) = np.array(document.coordinates.scale), np.reshape(document.domain.bounds, (2, -1))
    is_square = (high - low).max() < NOTICED_STRETCH * (high - low).min()
    outside = ((document.points < low) | (document.points > high)).any(axis=1).mean()
    stretch = scale.max() / scale.min()
    if stretch < NOTICED_STRETCH or not (is_square or outside > 0.5):
        return ""
    if document.in_space or document.angle or document.power != 2 or not 0 < eps < np.inf:
        remedy = "standardise the columns in the file instead"
    else:
        # The cells depend on the cost only through eps·x·u + y·v, so scaling the points rescales eps.
        remedy = f"leave the axes as given, with eps {eps * scale[1] / scale[0]:.9g} in place of {eps:g}"
    return (
        f"Standardising rescales the domain with the points, stretching it by a factor of {stretch:.3g}. "
        f"To rank standardised points on the domain as it is, {remedy}."
    )


def bending_refusal(document: Document) -> str:
    """Why the power must be 2, if the projection alone is the cause."""
    if not document.coordinates.is_projection:
        return ""
    given, working = (
        power_refusal(document.power, document.points, domain, document.density)
        for domain in (document.outline, document.working_domain)
    )
    if given or not working:
        return ""
    return "A power other than 2 needs a convex domain, and the equal-area projection bends this one's edges."


def _how_much(ratio: float) -> str:
    if ratio >= 100:
        return "a factor of 100 or more"
    return f"up to a factor of {ratio:.1f}" if ratio >= 1.995 else f"up to {100 * (ratio - 1):.2g}%"


def _samples(domain: Domain) -> Floats:
    """Places on the outline and within it."""
    low, high = np.reshape(domain.bounds, (2, 2))
    grid = np.stack(np.meshgrid(*np.linspace(low, high, _SAMPLES).T), axis=-1).reshape(-1, 2)
    rim = shapely.get_coordinates(shapely.segmentize(domain, (high - low).max() / _SAMPLES))
    return np.vstack([rim[:: 1 + len(rim) // _MOST_VERTICES], grid[shapely.contains_xy(domain, *grid.T)]])


def _true_areas(places: Floats, system: System) -> Floats:
    """In proportion to the area on the globe of a unit square of the map at each place."""
    steps = _STEP * system.degree * np.array([(0, 0), (1, 0), (0, 1)])
    here, *others = system.to_degrees(places + steps[:, None])
    (a, b), (c, d) = (meridian.wrapped(other - here).T for other in others)
    areas = np.abs(a * d - b * c) * ellipsoid.area_element(np.radians(here[:, 1]))
    return np.asarray(areas[np.abs(here[:, 1]) < 89])  # Nearer a pole, longitudes turn within one step.
