"""How long the changes of neighbours take to find, in processor time. Prints a Markdown table.

python tests/benchmarks/changes.py
"""

import sys
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[2] / "app"))

import knothe
from knothe.transport import patterns

if __name__ == "__main__":
    knothe.trace(knothe.Problem(patterns.uniform(3))).changes()  # This loads the kernels.
    print("| Points | Changes | Seconds |\n|---|---|---|")
    for count in (16, 60, 200):
        path = knothe.trace(knothe.Problem(patterns.uniform(count, seed=1)))
        began = time.process_time()
        found = len(path.changes())
        print(f"| {count} | {found:,} | {time.process_time() - began:.1f} |", flush=True)
