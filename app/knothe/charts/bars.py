"""The plot of each cell's error, or under bounds its load, as bars."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from knothe.charts.curves import ERROR_FLOOR, point_name
from knothe.charts.plots import Plot, Rule, Series
from knothe.drawing.colour.colour_by import colour_rows
from knothe.drawing.scene import format_error
from knothe.model.loads import load_text, loads_of
from knothe.model.results import Results

MOST_BARS = 120


def cell_plot(results: Results) -> Plot:
    """Each cell's signed error now. Of many cells, the worst in each run of consecutive rows is shown."""
    count = len(results.document)
    plot = Plot("Relative error per cell", "point", "error", x_range=(0.4, max(count, 1) + 0.6))
    if results.shown is None:
        return plot
    size = np.nan_to_num(np.abs(_heights(results)))
    run = -(-count // MOST_BARS)
    runs = np.pad(size, (0, -count % run), constant_values=-1).reshape(-1, run)
    rows = runs.argmax(axis=1) + run * np.arange(len(runs))
    if results.document.has_bounds:
        basis = "share" if results.document.bounds is None else "capacity"
        return replace(
            plot,
            title="Load per cell",
            y_label=f"% of {basis}",
            series=(_bars(results, rows),),
            rules=(Rule(y=100.0, colour="ink"),),
            y_range=(0, 1.1 * size.max(initial=100)),
            note=f"each bar is the fullest of {run:,}" * (run > 1),
        )
    # Whole powers of two keep the axis still while the slider moves.
    reach = float(2 ** np.ceil(np.log2(max(size.max(), ERROR_FLOOR))))
    notes = ["every cell is exact" if results.shown.exact else f"worst {format_error(size.max())}"]
    if run > 1:
        notes.append(f"each bar is the worst of {run:,}")
    bounds = (Rule(y=1.0, label="bounds of O", colour="ink"), Rule(y=-0.5, colour="ink"))
    return replace(
        plot,
        series=(_bars(results, rows),),
        rules=bounds if reach >= 0.5 else (),
        y_range=(-reach, reach),
        note="; ".join(notes),
    )


def _heights(results: Results) -> NDArray[np.float64]:
    if results.shown is None:
        return np.zeros(len(results.document))
    if results.document.has_bounds:
        return 100 * loads_of(results.document, results.shown).load
    return results.shown.relative_errors


def _bars(results: Results, rows: NDArray[np.intp]) -> Series:
    shades = tuple(map(colour_rows(results.document, results.shown).shade, rows.tolist()))
    return Series(rows.astype(np.float64) + 1, _heights(results)[rows], kind="bars", shades=shades)


def cell_bar(results: Results, row: int) -> Series:
    bar = _bars(results, np.array([row]))
    bounded = results.document.has_bounds
    value = (load_text(bar.y[0] / 100) or "no capacity") if bounded else format_signed_error(bar.y[0])
    label = f"{point_name(results, row)}: {value}"
    return replace(bar, label=label, colour=bar.shades[0], row=row)


def format_signed_error(error: float) -> str:
    return ("+" if error > 0 else "−" if error < 0 else "") + format_error(abs(error))
