"""Record what a release gives for the commands in commands.txt.

PYTHONPATH=<that release's checkout>/app python tests/releases/record.py <its name>
"""

import contextlib
import csv
import io
import json
import shlex
import sys
import tempfile
from pathlib import Path

import numpy as np
import shapely
from PIL import Image

from knothe.cli import main

HERE = Path(__file__).resolve().parent
COMMANDS = [line for line in (HERE / "commands.txt").read_text("utf-8").splitlines() if line[:1].isalpha()]
NOISE = {"relative_error"}  # It differs from one exact answer to the next.
PLACED = {
    "row",
    "label",
    "mass",
    "measured",
    "exact",
}  # Only these are promised of points that Knothe places.


def run(command, folder):
    """The exit status and what was written, as plain values. OUT stands for a file in `folder`."""
    words = [str(folder / word) if word.startswith("OUT.") else word for word in shlex.split(command)]
    with (
        contextlib.chdir(HERE / "inputs"),
        contextlib.redirect_stdout(io.StringIO()) as printed,
        contextlib.redirect_stderr(io.StringIO()),
    ):
        status = main(words)
    if status:
        return {"status": status}
    written = next(folder.glob("OUT.*"), None)
    found = (
        READERS[written.suffix](written)
        if written
        else by_column(csv.DictReader(io.StringIO(printed.getvalue())))
    )
    placed = not {"--count", "--relax"}.isdisjoint(words)
    return {"status": 0} | {k: v for k, v in found.items() if k not in NOISE and (k in PLACED or not placed)}


def by_column(rows):
    rows = list(rows)
    return {name: [plain(name, row[name]) for row in rows] for name in rows[0]}


def plain(name, cell):
    with contextlib.suppress(ValueError, TypeError):
        return cell if name == "label" or isinstance(cell, bool) else float(f"{float(cell):.12g}")
    return cell


def read_csv(path):
    return by_column(csv.DictReader(io.StringIO(path.read_text("utf-8-sig"))))


def read_geojson(path):
    features = json.loads(path.read_bytes())["features"]
    cells = [shapely.geometry.shape(feature["geometry"]) for feature in features]
    measures = [{"cell area": c.area, "cell x": c.centroid.x, "cell y": c.centroid.y} for c in cells]
    return by_column(feature["properties"] | own for feature, own in zip(features, measures, strict=True))


def read_image(path):
    with Image.open(path) as image:
        shades = np.asarray(image.convert("RGB").resize((4, 4), Image.Resampling.BOX))
        return {
            "size": list(image.size),
            "frames": getattr(image, "n_frames", 1),
            "shades": shades.ravel().tolist(),
        }


READERS = {".csv": read_csv, ".geojson": read_geojson, ".png": read_image, ".gif": read_image}


def record(name):
    lines = []
    for command in COMMANDS:
        with tempfile.TemporaryDirectory() as folder:
            lines.append(
                f"{json.dumps(command)}: {json.dumps(run(command, Path(folder)), ensure_ascii=False)}"
            )
    (HERE / f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n", "utf-8")


if __name__ == "__main__":
    record(sys.argv[1])
