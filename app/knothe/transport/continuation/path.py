"""The path of the answers, from ε = 0 to inf."""

import copy
import math
from bisect import bisect_right
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing
from functools import cached_property, partial
from itertools import groupby, zip_longest
from typing import Any, Generic, Protocol

from knothe.geometry.arrays import Pairs
from knothe.geometry.double_double import combine
from knothe.transport.continuation.family import Answer, Family
from knothe.transport.continuation.newton import Hessian, polish, progress_of, tangent
from knothe.transport.continuation.state import State
from knothe.transport.continuation.stepper import Node, Stepper
from knothe.transport.continuation.threads import in_order, side_by_side
from knothe.transport.eps import LEAST_EPS, check_eps, fold, unfold
from knothe.transport.history import Step
from knothe.transport.progress import Progress, Stage, Watch, unwatched

CLOSEST_NODES = 1.05
"""Nodes are kept at least this ratio of ε apart, which bounds memory where the steps are tiny."""
INTERPOLATED_POLISHES = 100  # The most Newton steps from the interpolant, before solving afresh instead.
CHAIN = 4  # So many answers are solved one from another, whatever the number of cores,
NEIGHBOURING = 0.8  # if they are this near in log ε.
SLOPE_ERROR = 0.05  # The relative mass error that the slope at an answer may leave, for each unit of log ε.
SLOPE_DAMPING = 0.01  # The weight of the source's gaps in that slope.


class Half(Protocol[Answer]):
    """What a `Path` asks of either branch."""

    steps: list[Step]

    @property
    def complete(self) -> bool: ...

    @property
    def fraction(self) -> float: ...

    def reaches(self, eps: float) -> bool: ...

    def extend(self, watch: Watch) -> Step: ...

    def answers(self, values: Sequence[float], watch: Watch) -> Sequence[Answer]:
        """At some of the user's ε. Once the branch reaches them all, any number of threads may ask."""


class Branch(Generic[Answer]):
    """The nodes from one Knothe map to ε = 1. Its family is made only when it is first needed."""

    def __init__(self, make_family: Callable[[], Family[Any, Answer]]) -> None:
        self._make_family = make_family
        self._stepper: Stepper[State] | None = None
        self._nodes: list[Node] = []
        self._errors: list[list[float]] = []
        self.steps: list[Step] = []

    @cached_property
    def family(self) -> Family[Any, Answer]:
        return self._make_family()

    @property
    def complete(self) -> bool:
        return self.reaches(1.0)

    @property
    def fraction(self) -> float:
        return self._stepper.fraction if self._stepper else 0.0

    def reaches(self, eps: float) -> bool:
        return bool(self._nodes) and self._nodes[-1].eps >= eps

    def extend(self, watch: Watch) -> Step:
        """Add one node."""
        stepper = self._stepper = self._stepper or Stepper(self.family)
        while True:
            arrival = stepper.step(1.0, watch)
            eps = arrival.state.eps
            if not self._nodes or eps >= min(CLOSEST_NODES * self._nodes[-1].eps, 1):
                break
        assert stepper.node
        self._nodes.append(stepper.node)
        self._errors.append(arrival.errors)
        eps = unfold(self.family.turned, eps)
        self.steps.append(self.family.record(arrival.state, eps, arrival.errors[0], len(arrival.errors) - 1))
        return self.steps[-1]

    def answers(self, values: Sequence[float], watch: Watch) -> list[Answer]:
        """An exact answer is a better start for the next than a loose node is."""
        family, found, last = copy.copy(self.family), [], None  # A family may keep count of its own steps.
        for eps, following in zip_longest(values, values[1:]):
            hessian = Hessian()
            state = self._at(family, fold(eps)[1], watch, hessian, last)
            found.append(family.answer(state, eps))
            last = None
            if following is not None and abs(math.log(fold(following)[1] / state.eps)) < NEIGHBOURING:
                slope = tangent(state, hessian, SLOPE_ERROR * state.shares / state.eps, SLOPE_DAMPING)
                last = Node(state.eps, state.lift, slope, state.neighbours)
        return found

    def at(self, eps: float, watch: Watch) -> State:
        return self._at(self.family, eps, watch, Hessian())

    def _at(
        self,
        family: Family[State, Answer],
        eps: float,
        watch: Watch,
        hessian: Hessian,
        near: Node | None = None,
    ) -> State:
        while not self.reaches(eps):
            self.extend(watch)
        index = bisect_right(self._nodes, eps, key=lambda node: node.eps) - 1
        below = self._nodes[index]
        if below.eps == eps:
            start = family.evaluate(eps, below.lift, below.neighbours)
            # The steps that led to this node are the first of those that lead to the answer.
            for step, error in enumerate(self._errors[index]):
                stage: Stage = "correction" if step else "prediction" if index else "strips"
                watch(Progress(self.steps[index].eps, error, 0.0, stage))
        else:
            low, high = below, self._nodes[index + 1]
            if near is not None and near.eps != eps:
                low, high = (near, high) if near.eps < eps else (low, near)
            middle = high.eps / 10 if low.eps == LEAST_EPS else math.sqrt(low.eps * high.eps)
            start = family.evaluate(eps, _hermite(low, high, eps), (low if eps < middle else high).neighbours)
            if start:
                watch(progress_of(family, start, "interpolation"))
        if start and (state := polish(family, start, watch, INTERPOLATED_POLISHES, hessian=hessian)).exact:
            return state
        if afresh := family.solve_afresh(eps, watch):
            return afresh
        origin = below if below.eps < eps else self._nodes[index - 1] if index else None
        return Stepper(family, origin).walk(eps, watch)


def _hermite(below: Node, above: Node, eps: float) -> Pairs:
    """The cubic in ε with the nodes' values and slopes."""
    width = above.eps - below.eps
    t = (eps - below.eps) / width
    # Weights that add up to exactly 1 leave alone what the two nodes have in common.
    values = combine(1.0, below.lift, t * t * (3 - 2 * t), combine(1.0, above.lift, -1.0, below.lift))
    slopes = combine((1 - t) ** 2, below.tangent, t * (t - 1), above.tangent)
    return combine(1.0, values, t * width, slopes)


class Path(Generic[Answer]):
    """Follows the prices from each Knothe map to Brenier's. Only a complete one may be shared by threads."""

    stop = None

    def __init__(
        self, family_of: Callable[[bool], Any], size: int, half: Callable[[Any], Half[Answer]] = Branch
    ) -> None:
        """`family_of(turned)` makes either family of a problem with `size` points, for `half` to follow."""
        self._size = size
        self._branches = half(partial(family_of, False)), half(partial(family_of, True))

    @property
    def complete(self) -> bool:
        return all(branch.complete for branch in self._branches)

    @property
    def steps(self) -> tuple[Step, ...]:
        """The nodes so far, by increasing ε."""
        lower, upper = self._branches
        return (*lower.steps, *(step for step in reversed(upper.steps) if step.eps > 1))

    def reaches(self, eps: float) -> bool:
        """Whether `at` has the nodes that it needs for this ε."""
        turned, folded = fold(eps)
        return self._branches[turned].reaches(folded)

    def finish(self) -> None:
        """As `advance` to its end, but neither branch waits for the other's steps."""

        def follow(branch: Half[Answer], watch: Watch) -> None:
            while not branch.complete:
                branch.extend(watch)

        side_by_side([partial(follow, branch) for branch in self._branches], unwatched, self._size)

    def advance(self, watch: Watch = unwatched) -> Iterator[Step]:
        """Follow both branches to their end, yielding each new node. It can be abandoned and called again."""
        lower, upper = self._branches

        def overall(progress: Progress) -> None:
            watch(Progress(progress.eps, progress.error, (lower.fraction + upper.fraction) / 2))

        while going := [branch for branch in self._branches if not branch.complete]:
            steps = side_by_side([branch.extend for branch in going], overall, self._size)
            for branch, step in zip(going, steps, strict=True):
                if branch is lower or step.eps > 1:
                    yield step

    def at(self, eps: float, watch: Watch = unwatched) -> Answer:
        """The exact answer at any ε, polished from the nodes on either side."""
        eps = check_eps(eps)
        return self._branches[eps > 1].answers([eps], watch)[0]

    def sampled(self, values: Sequence[float], watch: Watch = unwatched) -> Generator[Answer, None, None]:
        """The answer at each ε in turn, with the next ones under way on other cores until it is closed."""
        for turned, group in groupby(map(check_eps, values), lambda eps: eps > 1):
            branch, own = self._branches[turned], list(group)
            while not branch.reaches(max(fold(eps)[1] for eps in own)):
                branch.extend(watch)
            jobs = [
                partial(branch.answers, own[first : first + CHAIN]) for first in range(0, len(own), CHAIN)
            ]
            with closing(in_order(jobs, watch, self._size)) as chains:
                for chain in chains:
                    yield from chain
