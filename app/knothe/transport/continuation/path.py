"""The whole family of answers, from ε = 0 to inf."""

import math
from bisect import bisect_right
from collections.abc import Iterator

from knothe.geometry.arrays import Floats
from knothe.geometry.double_double import combine
from knothe.transport.continuation.newton import polish
from knothe.transport.continuation.stepper import Node, Stepper
from knothe.transport.continuation.threads import side_by_side
from knothe.transport.history import Step
from knothe.transport.plane.cells import State, evaluate
from knothe.transport.plane.family import LEAST_EPS, family_of, fold, unfold
from knothe.transport.plane.solution import record, tessellate
from knothe.transport.problem import Problem, check_eps
from knothe.transport.progress import Progress, Watch, unwatched
from knothe.transport.tessellation import Tessellation

CLOSEST_NODES = 1.05
"""Nodes are kept at least this ratio of ε apart, which bounds memory where the steps are tiny."""
INTERPOLATED_POLISHES = 15


class Branch:
    """The nodes of one half, which starts from its own Knothe map and ends at ε = 1."""

    def __init__(self, problem: Problem, turned: bool) -> None:
        self._problem, self._turned = problem, turned
        self._stepper: Stepper | None = None
        self._nodes: list[Node] = []
        self.steps: list[Step] = []

    @property
    def complete(self) -> bool:
        return bool(self._nodes) and self._nodes[-1].eps == 1

    @property
    def fraction(self) -> float:
        return self._stepper.fraction if self._stepper else 0.0

    def extend(self, watch: Watch) -> Step:
        """Add one node."""
        stepper = self._stepper = self._stepper or Stepper(
            self._problem, family_of(self._problem, self._turned)
        )
        while True:
            arrival = stepper.step(1.0, watch)
            eps = arrival.state.eps
            if not self._nodes or eps >= min(CLOSEST_NODES * self._nodes[-1].eps, 1):
                break
        assert stepper.node
        self._nodes.append(stepper.node)
        self.steps.append(
            record(arrival.state, unfold(self._turned, eps), arrival.predicted_error, arrival.iterations)
        )
        return self.steps[-1]

    def at(self, eps: float, watch: Watch) -> State:
        while not self._nodes or self._nodes[-1].eps < eps:
            self.extend(watch)
        family = family_of(self._problem, self._turned)
        index = bisect_right(self._nodes, eps, key=lambda node: node.eps) - 1
        below = self._nodes[index]
        if below.eps == eps:
            start = evaluate(family, eps, below.lift, below.neighbours)
        else:
            above = self._nodes[index + 1]
            lower = above.eps / 10 if below.eps == LEAST_EPS else math.sqrt(below.eps * above.eps)
            start = evaluate(
                family, eps, _hermite(below, above, eps), (below if eps < lower else above).neighbours
            )
        if start and (state := polish(start, watch, INTERPOLATED_POLISHES)).worst_over_tolerance <= 1:
            return state
        origin = below if below.eps < eps else self._nodes[index - 1] if index else None
        return Stepper(self._problem, family, origin).walk(eps, watch)


def _hermite(below: Node, above: Node, eps: float) -> Floats:
    """The cubic in ε with the nodes' values and slopes."""
    width = above.eps - below.eps
    t = (eps - below.eps) / width
    # Weights that add up to exactly 1 leave alone what the two nodes have in common.
    values = combine(1.0, below.lift, t * t * (3 - 2 * t), combine(1.0, above.lift, -1.0, below.lift))
    slopes = combine((1 - t) ** 2, below.tangent, t * (t - 1), above.tangent)
    return combine(1.0, values, t * width, slopes)


class Path:
    """Follows the prices from each Knothe map to Brenier's. Use it from one thread at a time."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self._branches = Branch(problem, turned=False), Branch(problem, turned=True)

    @property
    def complete(self) -> bool:
        return all(branch.complete for branch in self._branches)

    @property
    def steps(self) -> tuple[Step, ...]:
        """The nodes so far, by increasing ε."""
        lower, upper = self._branches
        return (*lower.steps, *(step for step in reversed(upper.steps) if step.eps > 1))

    def advance(self, watch: Watch = unwatched) -> Iterator[Step]:
        """Follow both halves to their end, yielding each new node. It can be abandoned and called again."""
        lower, upper = self._branches

        def overall(progress: Progress) -> None:
            watch(Progress(progress.eps, progress.error, (lower.fraction + upper.fraction) / 2))

        while going := [branch for branch in self._branches if not branch.complete]:
            steps = side_by_side([branch.extend for branch in going], overall, len(self.problem))
            for branch, step in zip(going, steps, strict=True):
                if branch is lower or step.eps > 1:
                    yield step

    def at(self, eps: float, watch: Watch = unwatched) -> Tessellation:
        """The exact answer at any ε, polished from the nodes on either side."""
        eps = check_eps(eps)
        turned, folded = fold(eps)
        return tessellate(self.problem, self._branches[turned].at(folded, watch), eps)
