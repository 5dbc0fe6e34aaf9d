"""How many splits of real outlines are left with a scrap.

    python tests/benchmarks/connected.py FOLDER [STEP]

FOLDER holds the three maps. With STEP, only every STEP-th outline is split.
"""

import sys
import time
from collections import Counter
from pathlib import Path

import numpy as np
import shapely

import knothe
from knothe.files.domains import outline_of, parse_features
from knothe.model.coordinates import Coordinates
from knothe.transport.connected.parts import connected_parts
from knothe.transport.connected.result import Cause

MAPS = ("nc.gpkg", "london_boroughs.topojson", "countries_110m.json")
COUNTS = (2, 4, 12)


def outlines(path, step):
    """In km of an equal-area projection."""
    features = parse_features(path.read_bytes())
    for row in range(0, len(features), step):
        domain = outline_of(features, [row]).domain
        projected = Coordinates.equal_area(np.empty((0, 2)), domain).forward_shapes(domain)
        yield row, shapely.make_valid(projected, method="structure", keep_collapsed=False)


def measure(path, step):
    tallies, worst = {"one piece": Counter(), "islands": Counter()}, 0.0
    for row, domain in outlines(path, step):
        is_whole = shapely.get_num_geometries(domain) == 1
        tally = tallies["one piece" if is_whole else "islands"]
        for count in COUNTS:
            start = time.process_time()
            answer = knothe.solve(knothe.place(count, domain))
            placed = time.process_time()
            parts = connected_parts(answer)
            tally.update(placing=placed - start, connecting=time.process_time() - placed)
            # On an outline in one piece, the shapes themselves are the judge.
            severed = is_whole and shapely.get_num_geometries(parts.cells).max() > 1
            failed = bool(severed or Cause.SCRAP in parts.in_pieces.values())
            tally.update(splits=1, before=int(failed or parts.scraps > 0), after=int(failed))
            worst = max(worst, np.abs(shapely.area(parts.cells) * count / domain.area - 1).max())
            if failed:
                print(f"  feature {row + 1} in {count}: {parts.note}")
    for kind, tally in tallies.items():
        print(
            f"{path.name}, {kind}: {tally['splits']} splits, {tally['before']} with scraps, "
            f"{tally['after']} still so; connecting takes "
            f"{tally['connecting'] / max(tally['placing'], 1e-9):.2f} of the time of placing"
        )
    print(f"{path.name}: worst relative error of an area {worst:.1e}", flush=True)


if __name__ == "__main__":
    for name in MAPS:
        measure(Path(sys.argv[1]) / name, int(sys.argv[2]) if len(sys.argv) > 2 else 1)
