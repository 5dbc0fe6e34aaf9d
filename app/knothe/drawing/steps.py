"""One of the solver's iterates as a picture, a title and a sentence. No Qt."""

from collections.abc import Set
from dataclasses import replace
from typing import NamedTuple

from knothe.drawing.scene import EXACT, Scene, format_eps, format_error
from knothe.model.document import Document
from knothe.model.wording import worded
from knothe.transport.iterates import Iterate
from knothe.transport.progress import Stage

SECONDS_A_STEP = 1.5  # Long enough to take in the picture,
WHOLE_SECONDS = 90.0  # unless the whole run would then take longer than this.


class Account(NamedTuple):
    """Templates, of the iterate's ε, its step, its error, the error before, and what Knothe's cells are."""

    title: str
    sentence: str


ACCOUNTS: dict[Stage, Account] = {
    "strips": Account(
        "Knothe's {strips}",
        "The solver starts at ε = {eps} from Knothe's {strips}, whose prices follow from sorting the points.",
    ),
    "guess": Account(
        "First guess", "The solver guesses prices at ε = {eps}, and the worst cell is {error} off its share."
    ),
    "warm": Account(
        "Last answer", "The solver starts from its last answer, and the worst cell is {error} off its share."
    ),
    "prediction": Account(
        "Prediction",
        "The paper's equation predicts the prices at ε = {eps}, and the worst cell is {error} off its share.",
    ),
    "rejected": Account(
        "Step too long",
        "The prediction at ε = {eps} all but empties a cell, so the solver will try a shorter step.",
    ),
    "interpolation": Account(
        "Interpolation",
        "The path has passed ε = {eps}, so the prices there are interpolated, with a worst error of {error}.",
    ),
    "correction": Account(
        "Newton step {step:,}",
        "Newton step {step:,} takes the worst error from {before} to {error}{verdict}.",
    ),
    "euler": Account(
        "Euler step {step:,}",
        "Euler step {step:,} follows the paper's equation to ε = {eps} with no correction, and the worst "
        "cell is {error} off its share.",
    ),
    "gradient": Account(
        "Gradient step {step:,}",
        "Gradient step {step:,} raises the prices of cells that hold too little, and the worst error goes "
        "from {before} to {error}{verdict}.",
    ),
}


def account(iterate: Iterate, document: Document) -> Account:
    errors = iterate.errors
    words = {
        "eps": format_eps(iterate.eps),
        "step": iterate.step,
        "error": format_error(errors[-1]),
        "before": format_error(errors[max(len(errors) - 2, 0)]),
        "verdict": _verdict(iterate),
        "strips": worded("{strips}", document),
    }
    return Account(*(text.format(**words) for text in ACCOUNTS[iterate.stage]))


def _verdict(iterate: Iterate) -> str:
    if iterate.cells.exact:
        return f", so the cells at ε = {format_eps(iterate.eps)} are exact"
    # With many points a node of the path is only a starting guess, and is corrected no further.
    return ", and the solver leaves it at that" * (iterate.step == len(iterate.attempt.errors) - 1)


def seconds_a_step(count: int) -> float:
    """The pace at which so many iterates are played."""
    return min(SECONDS_A_STEP, WHOLE_SECONDS / count)


def step_layers(layers: Set[str]) -> frozenset[str]:
    """The errors and the borders' speeds take the place of whatever would compete with them."""
    return frozenset(layers - {"strips", "brenier", "exact", "mismatch", "arrows"}) | {"errors", "speeds"}


def with_step(scene: Scene, iterate: Iterate) -> Scene:
    """The scene of an iterate's cells. One attempt has one scale of errors, so they fade as it converges.

    Cells with no error left get their own colours back.
    """
    if iterate.cells.max_relative_error <= EXACT and "errors" in scene.layers:
        return replace(scene, layers=scene.layers - {"errors", "speeds"} | {"cells"}, errors=None)
    scale = max(min(max(iterate.attempt.errors), 1.0), EXACT)
    return replace(scene, least_error_scale=scale, moves=None if scene.time else iterate.moves)
