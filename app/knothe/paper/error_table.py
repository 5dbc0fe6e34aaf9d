"""The paper's error table: what Euler's scheme leaves in each cell at ε = 1, for several step counts."""

import re
import time
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from knothe.transport.api import euler
from knothe.transport.errors import ConvergenceError, InputError
from knothe.transport.history import Stop
from knothe.transport.problem import AnyProblem
from knothe.transport.progress import Watch, unwatched

PAPER_STEPS = {5: (100, 500), 10: (2000, 3000), 15: (3000, 10_000)}
"""The step counts that the paper ran, by its number of points."""
MOST_TABLE_STEPS = 10_000_000
NOISE = 1e-12  # A smaller error is rounding, and says nothing of the scheme's order.
LATEX_CELLS = 5  # Cells on one line of a LaTeX table; the others continue below.


@dataclass(frozen=True, eq=False)
class Run:
    """One line of the table."""

    steps: int
    seconds: float
    errors: NDArray[np.float64] | None
    """Each cell's signed relative error at ε = 1, or None if the scheme stopped before."""
    stop: Stop | None = None

    @property
    def worst(self) -> float:
        return np.nan if self.errors is None else float(np.abs(self.errors).max())


def usual_steps(points: int, steps: int) -> tuple[int, ...]:
    """Step counts to offer for comparison: the paper's if `steps` is one of them, else `steps` and 5×."""
    printed = PAPER_STEPS.get(points, ())
    return printed if steps in printed else (steps, min(5 * steps, MOST_TABLE_STEPS))


def parse_step_counts(text: str) -> tuple[int, ...]:
    """Distinct counts in increasing order, from a typed list such as "100, 500, 2,000"."""
    # A comma marks thousands in "2,500" and before "000", but parts the counts in "100,500" and "50,100,200".
    joined = re.sub(r"(?<![\d,])(\d{1,2}),(?=\d{3}(?!,?\d))", r"\1", text)
    words = re.findall(r"[^\s,;]+", re.sub(r"(?<=\d),(?=0\d\d(?!\d))", "", joined))
    if not words:
        raise InputError("Type one or more step counts, such as 100, 500.")
    for word in words:
        if not re.fullmatch(r"[0-9]{1,9}", word) or not 1 <= int(word) <= MOST_TABLE_STEPS:
            raise InputError(f"“{word[:20]}” is not a whole number of steps from 1 to {MOST_TABLE_STEPS:,}.")
    return tuple(sorted({int(word) for word in words}))


def run_euler(problem: AnyProblem, steps: int, watch: Watch = unwatched) -> Run:
    """Follow the scheme from ε = 0 to 1, and time it."""
    start = time.perf_counter()
    path = euler(problem, steps)
    try:
        errors = path.at(1.0, watch).relative_errors
    except ConvergenceError:
        if path.stop is None:
            raise
        errors = None
    seconds = time.perf_counter() - start
    # A scheme that leaves O on its very last step has cells at ε = 1, but they are no result.
    stop = path.stop if path.stop is not None and path.stop.eps <= 1 else None
    return Run(steps, seconds, errors if stop is None else None, stop)


def fitted_order(runs: Sequence[Run]) -> tuple[float, float] | None:
    """The least-squares (order, constant) of worst error = constant × hᵒʳᵈᵉʳ, given two usable runs."""
    usable = [run for run in runs if run.worst > NOISE]
    if len({run.steps for run in usable}) < 2:
        return None
    log_h, log_error = np.log([(1 / run.steps, run.worst) for run in usable]).T
    order, offset = np.polyfit(log_h, log_error, 1)
    return float(order), float(np.exp(offset))


def percent(error: float) -> str:
    """An error as the paper prints it, with more digits where two decimals would show only zeros."""
    return f"{100 * error:.1g}%" if NOISE < abs(error) < 5e-5 else f"{100 * error:z.2f}%"


def as_csv(runs: Sequence[Run], cells: int) -> str:
    """One line a run, with errors as plain fractions. A run that stopped says at which ε."""
    lines = [["steps", "seconds", "worst", "stopped_at_eps", *(f"cell_{row + 1}" for row in range(cells))]]
    for run in runs:
        stopped = "" if run.stop is None else repr(float(run.stop.eps))
        worst, *errors = (
            [""] * (cells + 1) if run.errors is None else map(repr, [run.worst, *run.errors.tolist()])
        )
        lines.append([str(run.steps), f"{run.seconds:.4g}", worst, stopped, *errors])
    return "".join(",".join(line) + "\n" for line in lines)


def as_latex(runs: Sequence[Run], cells: int) -> str:
    """A tabular that needs no package, in blocks of five cells as in the paper."""
    width = min(cells, LATEX_CELLS)
    lines = [rf"\begin{{tabular}}{{r|{'r' * width}|r}}", r"\hline"]
    for first in range(0, cells, width):
        rows = range(first, min(first + width, cells))
        blank = [""] * (width - len(rows))
        lines.append(_latex_line("Steps", *(f"Cell {row + 1}" for row in rows), *blank, "Time") + r" \hline")
        for run in runs:
            if run.errors is not None:
                entries = [*(_latex_percent(run.errors[row]) for row in rows), *blank]
            else:
                where = "" if run.stop is None else rf" at $\varepsilon = {_latex_number(run.stop.eps)}$"
                entries = [rf"\multicolumn{{{width}}}{{c|}}{{left $\mathcal{{O}}$" + where + "}"]
            lines.append(_latex_line(f"{run.steps:,}", *entries, f"{run.seconds:.3f}~s"))
        lines.append(r"\hline")
    return "\n".join([*lines, r"\end{tabular}", ""])


def _latex_line(*entries: str) -> str:
    return " & ".join(entries) + r" \\"


def _latex_percent(error: float) -> str:
    return rf"${_latex_powers(percent(error)[:-1])}\%$"


def _latex_number(value: float) -> str:
    return _latex_powers(f"{value:.3g}")


def _latex_powers(number: str) -> str:
    return re.sub(r"e(-?)\+?0*(\d+)", r" \\times 10^{\1\2}", number)
