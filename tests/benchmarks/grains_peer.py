"""Time Lloyd's method with pysdot, in its own environment: `grains_peer.py FILE`.

FILE is a .npy of x, y, z and share, and is replaced by the moved points. It prints the CPU seconds and the
worst relative error of a volume.
"""

import sys
import time

import numpy as np
from pysdot import OptimalTransport
from pysdot.domain_types import ConvexPolyhedraAssembly

ROUNDS = 5
ERROR = 0.01  # Of the least share.

if __name__ == "__main__":
    table = np.load(sys.argv[1])
    points, shares = table[:, :3].copy(), table[:, 3].copy()
    cube = ConvexPolyhedraAssembly()
    cube.add_box([0, 0, 0], [1, 1, 1])
    began = time.process_time()
    for number in range(ROUNDS + 1):
        solver = OptimalTransport(positions=points, masses=shares, weights=np.zeros(len(shares)), domain=cube)
        solver.set_stopping_criterion(ERROR * shares.min(), "max delta masses")
        solver.adjust_weights()
        points = solver.get_centroids() if number < ROUNDS else points
    taken = time.process_time() - began
    np.save(sys.argv[1], points)
    print(taken, np.abs(solver.pd.integrals() / shares - 1).max())
