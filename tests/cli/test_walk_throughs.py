"""The commands of docs/walk-throughs.md, read from the page, give what it says."""

import csv
import json
import re
import runpy
import shlex
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import shapely
from scipy import sparse
from scipy.optimize import linear_sum_assignment, linprog
from scipy.stats import rankdata

from knothe.cli import main

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "resources" / "examples"
PAGE = (ROOT / "docs" / "walk-throughs.md").read_text("utf-8")
SECTIONS = dict(section.split("\n", 1) for section in PAGE.split("\n## ")[1:])


def commands(text):
    blocks = re.findall(r"```sh\n(.*?)```", text.replace("\\\n", ""), re.DOTALL)
    return [shlex.split(line) for block in blocks for line in block.strip().splitlines()]


def columns(path, *names):
    with Path(path).open(encoding="utf-8-sig", newline="") as file:
        return np.array([[float(row[name]) for name in names] for row in csv.DictReader(file)]).T


def features(path):
    found = json.loads(Path(path).read_bytes())
    found = found.get("features", [found])
    shapes = np.array([shapely.geometry.shape(each.get("geometry", each)) for each in found])
    return shapes, [each.get("properties") for each in found]


def check_split(said):
    parts, _ = features("parts.geojson")
    islands = shapely.union_all(features(EXAMPLES / "islands.geojson")[0])
    assert shapely.area(parts) == pytest.approx([islands.area / 12] * 12)
    assert shapely.union_all(parts).symmetric_difference(islands).area < 1e-9 * islands.area


def check_stipple(said):
    picture = ElementTree.parse("moon.svg").getroot()
    assert picture.get("width") == "120mm"
    assert [float(dot.get("r")) for dot in picture.findall(".//{*}circle")] == [0.4] * 4000


def check_districts(said):
    parishes, properties = features(EXAMPLES / "parishes.geojson")
    people = np.array([each["people"] for each in properties])
    assert f"{people.sum():,} people" in PAGE
    assert columns("exact.csv", "amount")[0] == pytest.approx([people.sum() / 8] * 8)
    (owners,) = columns("members.csv", "point")
    districts, _ = features("districts.geojson")
    assert len(districts) == 8
    for number, district in enumerate(districts, 1):
        assert people[owners == number].sum() == pytest.approx(people.sum() / 8, rel=0.005)
        joined = shapely.union_all(parishes[owners == number])
        assert joined.geom_type == "Polygon"
        assert joined.symmetric_difference(district).area < 1e-9 * joined.area
    assert "no district in pieces" in said


def check_customers(said):
    *places, orders = columns(EXAMPLES / "customers.csv", "x", "y", "orders")
    *depots, capacities = columns(EXAMPLES / "depots.csv", "x", "y", "capacity")
    costs = ((np.array(places)[:, :, None] - np.array(depots)[:, None]) ** 2).sum(axis=0)
    nearest = np.bincount(costs.argmin(axis=1), orders)
    assert columns("nearest.csv", "amount")[0] == pytest.approx(nearest)
    assert f"get {nearest[5]:,.0f} orders, though it has room for {capacities[5]:,.0f}" in PAGE

    amounts, prices = columns("loads.csv", "amount", "price")
    assert (amounts <= capacities + 1e-6).all()
    assert np.isclose(amounts, capacities).tolist() == (prices < 0).tolist()
    assert (prices < 0).sum() == 5
    customer, depot, fraction = columns("zones.csv", "id", "point", "fraction")
    customer, depot = customer.astype(int) - 1, depot.astype(int) - 1
    assert (np.bincount(customer) > 1).sum() == 4
    cost = (fraction * orders[customer]) @ costs[customer, depot]
    by_depot, by_customer = sparse.kron([[1] * 1200], sparse.eye(8)), sparse.kron(sparse.eye(1200), [[1] * 8])
    assert cost == pytest.approx(linprog(costs.ravel(), by_depot, capacities, by_customer, orders).fun)
    assert f"rises by {cost / (orders @ costs.min(axis=1)) - 1:.0%}" in PAGE


def check_ranks(said):
    marks = columns(EXAMPLES / "marks.csv", "theory", "practice")
    ranks = columns("ranks.csv", "centroid_x", "centroid_y")
    assert ranks.mean(axis=1) == pytest.approx([50, 50])
    # No other pairing of marks with ranks correlates them better.
    assert linear_sum_assignment(marks.T @ ranks, maximize=True)[1].tolist() == list(range(200))
    assert columns("centiles.csv", "centroid_y")[0] == pytest.approx((rankdata(marks[1]) - 0.5) / 2)


CHECKS = {
    "Split an outline": check_split,
    "Stipple a picture": check_stipple,
    "Districts of equal population": check_districts,
    "Customers and capacities": check_customers,
    "Ranks of data": check_ranks,
}


@pytest.mark.parametrize("title", [title for title, text in SECTIONS.items() if commands(text)])
def test_a_walk_through_gives_what_it_says(title, qapp, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for program, *words in commands(SECTIONS[title]):
        assert program == "knothe"
        assert main([str(ROOT / word) if word.startswith("resources/") else word for word in words]) == 0
    CHECKS[title](capsys.readouterr().err)


def test_every_check_has_its_commands():
    assert [title for title in CHECKS if not commands(SECTIONS[title])] == []


def test_the_data_are_those_of_their_script(tmp_path):
    runpy.run_path(str(ROOT / "docs" / "example_data.py"))["main"](tmp_path)
    for name in ("customers.csv", "depots.csv", "marks.csv"):
        assert (tmp_path / name).read_text("utf-8") == (EXAMPLES / name).read_text("utf-8")
    # The order of the parishes is up to the version of GEOS.
    written, kept = (features(folder / "parishes.geojson")[0] for folder in (tmp_path, EXAMPLES))
    assert sorted(shapely.area(written)) == pytest.approx(sorted(shapely.area(kept)))
