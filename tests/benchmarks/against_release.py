"""This checkout against a release, in turns, as ratios of their times and memory.

    python tests/benchmarks/against_release.py COMMIT [--only window|commands|solver|compiling]...

Each side runs its own copy of the benchmarks, with this environment's libraries. The window needs a display.
"""

import argparse
import io
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
FIRST_SOLVE = "import knothe; knothe.solve(knothe.Problem([(0.2, 0.3), (0.7, 0.6), (0.4, 0.9)]))"


def run(tree, *arguments, **variables):
    """The seconds that Python took in that tree, and what it printed."""
    environment = os.environ | {"PYTHONPATH": str(tree / "app"), "PYTHONDONTWRITEBYTECODE": "", **variables}
    began = time.perf_counter()
    done = subprocess.run(
        [sys.executable, *arguments], cwd=tree, env=environment, capture_output=True, check=True
    )
    return time.perf_counter() - began, done.stdout.decode()


def window(tree, scratch):
    for line in run(tree, "tests/benchmarks/window.py", "start", "drag", "cities")[1].splitlines()[2:]:
        name, measured = line.strip("| ").split(" | ")
        yield f"{name} ({measured.split()[1]})", float(measured.split()[0])


def commands(tree, scratch):
    examples = "resources/examples/"
    for words in (
        ["solve", examples + "ten.csv"],
        ["solve", examples + "key.csv", "--domain", examples + "key.geojson", "-o", f"{scratch}/a.geojson"],
        ["solve", "--count", "7", "--domain", examples + "islands.geojson", "-o", f"{scratch}/a.geojson"],
        ["render", examples + "pinwheel.csv", "-o", f"{scratch}/a.png"],
    ):
        name = " ".join(Path(word).name for word in words)
        yield f"`knothe {name}` (s)", run(tree, "-m", "knothe", *words)[0]


def solver(tree, scratch):
    for work, count in (("solve", 100_000), ("trace", 10_000)):
        seconds, peak = run(tree, "tests/benchmarks/solver.py", "--child", work, str(count))[1].split()
        yield f"`{work}`, N = {count:,} (s)", float(seconds)
        yield f"`{work}`, N = {count:,}, peak memory (MB)", float(peak) / 1e6


def compiling(tree, scratch):
    with tempfile.TemporaryDirectory() as empty:
        yield "The first solve, which compiles (s)", run(tree, "-c", FIRST_SOLVE, NUMBA_CACHE_DIR=empty)[0]


def main():
    parts = {part.__name__: part for part in (window, commands, solver, compiling)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("commit")
    parser.add_argument("--only", choices=parts, action="append")
    parser.add_argument("--turns", type=int, default=3, help="the least figure of so many is taken")
    arguments = parser.parse_args()
    archive = subprocess.run(["git", "archive", arguments.commit], cwd=ROOT, capture_output=True, check=True)
    print("| Work | Release | Checkout | Ratio |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        release = Path(scratch, "release")
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(release, filter="data")
        Path(scratch, "shared").symlink_to(ROOT.parent / "shared")
        for name in arguments.only or parts:
            turns = [
                [dict(parts[name](tree, scratch)) for tree in (release, ROOT)] for _ in range(arguments.turns)
            ]
            for row in (row for row in turns[0][0] if row in turns[0][1]):
                old, new = (min(turn[side][row] for turn in turns) for side in (0, 1))
                print(f"| {row} | {old:.3g} | {new:.3g} | {new / old:.2f} |", flush=True)


if __name__ == "__main__":
    main()
