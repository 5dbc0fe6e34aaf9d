"""Examples whose source holds counts. Their places and people are made up, from a seed."""

from typing import Any

import numpy as np
import shapely

from knothe.geometry.arrays import Floats
from knothe.gui.experiments.examples import CELLS_ALONE, Example
from knothe.model.attributes import Attribute
from knothe.model.source_rows import SourceRows
from knothe.transport.atoms_source import Atoms
from knothe.transport.regions import Regions

TOWNS = np.array([(13.0, 12.0), (29.0, 21.0), (31.0, 9.0)])  # In km.
TOWN_SHARES = 0.6, 0.25, 0.15
TOWN_RADII = np.array([2.6, 1.8, 1.4])
RURAL_SHARE = 0.35  # Of the parishes and the customers.
SEATS = (11, 10), (15, 10.5), (11, 14), (15, 14.5), (20, 17), (29, 21), (31, 9), (7, 17)
AXES = "east (km)", "north (km)"


def _county() -> shapely.Polygon:
    turn = np.linspace(0, 2 * np.pi, 90, endpoint=False)
    reach = 1 + 0.09 * np.sin(3 * turn + 5) + 0.05 * np.sin(5 * turn) + 0.02 * np.sin(11 * turn)
    return shapely.Polygon(
        (20, 15) + reach[:, None] * np.column_stack([19 * np.cos(turn), 13 * np.sin(turn)])
    )


def _settled(count: int, random: np.random.Generator) -> Floats:
    """Places in the county, most of them in and about its towns."""
    town = random.choice(len(TOWNS), 3 * count, p=TOWN_SHARES)
    urban = TOWNS[town] + TOWN_RADII[town, None] * random.normal(size=(3 * count, 2))
    rural = (40, 30) * random.random((3 * count, 2))
    places = np.where(random.random((3 * count, 1)) < RURAL_SHARE, rural, urban)
    return np.asarray(places[shapely.contains_xy(_county(), places)][:count])


def _rows(kind: str, unit: str, amounts: Floats) -> SourceRows:
    names = tuple(f"{kind} {number}" for number in range(1, len(amounts) + 1))
    counts = Attribute(unit, tuple(f"{amount:.0f}" for amount in amounts), numeric=True)
    return SourceRows(unit, (Attribute("name", names), counts))


def _parishes() -> dict[str, Any]:
    random, county = np.random.default_rng(3), _county()
    tiles = shapely.voronoi_polygons(shapely.MultiPoint(_settled(400, random)), extend_to=county)
    parishes = shapely.intersection(shapely.get_parts(tiles), county)
    # A parish in a town is small, and yet holds more people than one in the country.
    people = np.rint(500 * shapely.area(parishes) ** -0.25 * random.lognormal(0, 0.4, len(parishes)))
    source = {"density": Regions(parishes, people), "source": _rows("Parish", "people", people)}
    return {
        "points": np.array(SEATS, float),
        "domain": county,
        "layers": CELLS_ALONE,
        "axis_names": AXES,
        **source,
    }


def _customers() -> dict[str, Any]:
    random = np.random.default_rng(5)
    places = _settled(1200, random)
    orders = np.ceil(random.lognormal(2, 0.9, len(places)))
    source = {"density": Atoms(places, orders), "source": _rows("Customer", "orders", orders)}
    depots = {"points": np.array(SEATS, float), "labels": [f"Depot {letter}" for letter in "ABCDEFGH"]}
    return {"domain": _county(), "layers": CELLS_ALONE, "axis_names": AXES, **depots, **source}


COUNTED_EXAMPLES = (
    Example(
        "Equal populations",
        "A made-up county of 400 parishes is shared among eight seats, so that each has as many people. "
        "Cells are small in the towns. Solve > Whole rows splits no parish.",
        _parishes,
    ),
    Example(
        "Customers and depots",
        "Each of eight depots takes an equal share of the orders of 1,200 made-up customers. Drag a depot, "
        "and customers change colour. Those in a diamond are split: point at one to see how.",
        _customers,
    ),
)
