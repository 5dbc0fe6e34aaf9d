"""What the continuation asks of a problem."""

from typing import Protocol, TypeVar

from knothe.geometry.arrays import Floats, Neighbours, Pairs
from knothe.transport.continuation.state import State
from knothe.transport.history import Step
from knothe.transport.progress import Watch

S = TypeVar("S", bound=State)
Answer = TypeVar("Answer", covariant=True)


class Family(Protocol[S, Answer]):
    """One branch of a problem, with ε in (0, 1]. The `turned` one stands for the user's ε from inf to 1."""

    turned: bool
    shares: Floats
    first_eps: float
    """About where the cells first change neighbours."""

    def start(self) -> S:
        """Knothe's limit."""

    def evaluate(self, eps: float, lift: Pairs, neighbours: Neighbours) -> S | None:
        """The state of these potentials, given likely neighbours. It may be None if a cell is empty.

        A family may instead mend cells that are empty or nearly so, by changing their potentials.
        """

    def evaluate_anyway(self, eps: float, lift: Pairs, neighbours: Neighbours) -> S:
        """As `evaluate`, even when cells are empty."""

    def solve_afresh(self, eps: float, watch: Watch) -> S | None:
        """The exact state, found without following the path; None if that fails."""

    def answer(self, state: S, eps: float, *, exact: bool = True) -> Answer:
        """The state in the user's terms, at the user's ε. One that claims to be exact is checked."""

    def record(self, state: S, eps: float, predicted_error: float, iterations: int) -> Step: ...
