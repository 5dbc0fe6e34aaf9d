"""The seeded inputs that Knothe and its peer are both timed on. Needs only numpy."""

import csv
import json

import numpy as np

FRAMES = np.geomspace(1e-6, 1e6, 61)


def point_set(kind, count):
    rng = np.random.default_rng(0)
    if kind == "uniform":
        return rng.random((count, 2))
    if kind == "clustered":
        centres = 0.15 + 0.7 * rng.random((5, 2))
        return centres[rng.integers(5, size=count)] + 0.03 * rng.normal(size=(count, 2))
    if kind == "lattice":
        side = round(count**0.5)
        return (np.mgrid[:side, :side].reshape(2, -1).T + 0.5) / side
    angles = 2 * np.pi * np.arange(count) / count
    return 0.5 + 0.4 * np.column_stack([np.cos(angles), np.sin(angles)])


def weighted_cities(shared):
    """The points and populations of the US cities, and the GeoJSON geometry of the country."""
    with (shared / "data" / "us_cities_2014.csv").open(encoding="utf-8") as file:
        table = np.array([(row["lon"], row["lat"], row["pop"]) for row in csv.DictReader(file)], float)
    country = json.loads((shared / "data" / "usa.geo.json").read_text("utf-8"))
    return table[:, :2], table[:, 2], country["features"][0]["geometry"]
