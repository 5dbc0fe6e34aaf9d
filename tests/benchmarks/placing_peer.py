"""Time sdot's quantisation, in its own environment: `placing_peer.py COUNT COST`.

It prints the CPU seconds and the rounds until the cost is at most COST, after a warm-up.
"""

import sys
import time
import warnings

from sdot import Box, quantization


class Reached(Exception):
    pass


def timed(count, goal):
    began = time.process_time()

    def check(iteration, positions, plan):
        if float(plan.cost) <= goal:
            raise Reached(time.process_time() - began, iteration)

    try:
        quantization(Box([0, 0], [1, 1]), count, tol=0, seed=0, callback=check)
    except Reached as reached:
        return reached.args
    sys.exit("sdot did not reach that cost.")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    count, goal = int(sys.argv[1]), float(sys.argv[2])
    timed(count, 1.1 * goal)
    print(*timed(count, goal))
