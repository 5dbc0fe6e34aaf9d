"""Writes the made-up data of the walk-throughs. The county is that of the window's examples, in metres.

python docs/example_data.py [FOLDER]      # the files go to resources/examples by default
"""

import json
import sys
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import shapely

from knothe.gui.experiments.examples_counted import COUNTED_EXAMPLES, SEATS

METRES = 1000  # To the km. Numbers as small as the county's in km would be taken for degrees in GeoJSON.
CAPACITIES = 1500, 2500, 1500, 2500, 2000, 2000, 2000, 1500
RESULTS = 200
PARISHES, CUSTOMERS = COUNTED_EXAMPLES


def write_table(path: Path, header: str, rows: Iterable[Iterable[object]]) -> None:
    lines = [header, *(",".join(map(str, row)) for row in rows)]
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")


def write_parishes(folder: Path) -> None:
    parishes = PARISHES.document().density.given
    features = []
    for number, (polygon, count) in enumerate(zip(parishes.polygons, parishes.counts, strict=True), 1):
        rounded = shapely.transform(polygon, lambda corners: np.rint(METRES * corners))
        feature = {
            "type": "Feature",
            "properties": {"name": f"Parish {number}", "people": int(count)},
            "geometry": shapely.geometry.mapping(shapely.orient_polygons(rounded)),
        }
        features.append(json.dumps(feature, separators=(",", ":")).replace(".0", ""))
    text = '{"type":"FeatureCollection","features":[\n' + ",\n".join(features) + "\n]}\n"
    (folder / "parishes.geojson").write_text(text, encoding="utf-8")


def write_customers(folder: Path) -> None:
    customers = CUSTOMERS.document().density.given
    places, orders = customers.positions, customers.weights
    rows = np.column_stack([np.arange(len(orders)) + 1, np.rint(METRES * places), orders]).astype(int)
    write_table(folder / "customers.csv", "id,x,y,orders", rows)
    depots = [
        (f"Depot {letter}", round(METRES * x), round(METRES * y), capacity)
        for letter, (x, y), capacity in zip("ABCDEFGH", SEATS, CAPACITIES, strict=True)
    ]
    write_table(folder / "depots.csv", "name,x,y,capacity", depots)


def write_marks(folder: Path) -> None:
    """Two marks out of 100 that tend to rise together."""
    ability = np.random.default_rng(7).multivariate_normal(
        (0.1, 0.3), [(0.5, 0.3), (0.3, 0.4)], RESULTS, method="cholesky"
    )
    marks = np.round(100 / (1 + np.exp(-ability)), 1)
    write_table(folder / "marks.csv", "id,theory,practice", ((n, *row) for n, row in enumerate(marks, 1)))


def main(folder: Path) -> None:
    for write in (write_parishes, write_customers, write_marks):
        write(folder)


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parents[1] / "resources" / "examples")
