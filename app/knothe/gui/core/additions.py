"""What features add to the worker's results, so that every view of the results shows it too."""

from dataclasses import replace
from typing import Any

from knothe.model.layers import LAYERS
from knothe.model.results import Results
from knothe.transport.problem import AnyProblem


class Additions:
    """Fields of `Results` that belong to one problem, and lapse as soon as the results are of another."""

    def __init__(self) -> None:
        self._problem: AnyProblem | None = None
        self._fields: dict[str, Any] = {}
        self._merged: tuple[Results, Results] | None = None

    def add(self, results: Results, fields: dict[str, Any]) -> bool:
        """None takes a field away. The answer is whether anything changed."""
        kept = self._fields if results.problem is self._problem else {}
        if all(kept.get(name) is value for name, value in fields.items()):
            return False
        self._fields = {name: value for name, value in (kept | fields).items() if value is not None}
        self._problem, self._merged = results.problem, None
        return True

    def over(self, results: Results) -> Results:
        if not self._fields or results.problem is not self._problem:
            return results
        if self._merged is None or self._merged[0] is not results:
            self._merged = results, _with_iterate_shown(replace(results, **self._fields))
        return self._merged[1]


def _with_iterate_shown(results: Results) -> Results:
    """An iterate takes the place of the cells on screen. The exact ones stay those of the document's ε."""
    if (iterate := results.iterate) is None:
        return results
    overlays = {name: found for name, found in results.overlays.items() if LAYERS[name].eps is not None}
    return replace(
        results,
        current=iterate.cells,
        finished=None,
        overlays=overlays | {"exact": results.exact},
        residuals=iterate.errors,
        start=iterate.attempt.start,
    )
