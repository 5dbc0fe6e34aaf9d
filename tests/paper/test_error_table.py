import csv
import io

import numpy as np
import pytest

from knothe.locations import resource
from knothe.paper.error_table import (
    Run,
    as_csv,
    as_latex,
    fitted_order,
    parse_step_counts,
    run_euler,
    usual_steps,
)
from knothe.transport.errors import InputError
from knothe.transport.problem import Problem

# From an independent implementation of the scheme.
FIVE_AFTER_100 = [-0.0095158, 0.0355941, 0.0028445, -0.0266193, -0.0023035]


def sample(name):
    return Problem(np.loadtxt(resource(f"examples/{name}.csv"), delimiter=",", skiprows=1))


@pytest.mark.parametrize(
    ("text", "counts"),
    [
        ("100, 500", (100, 500)),
        ("100,500,2000", (100, 500, 2000)),
        ("500 100; 100", (100, 500)),
        ("2,000, 3,000 10,000", (2000, 3000, 10_000)),
        ("100,000 1,000,000", (100_000, 1_000_000)),
        ("10,20,40", (10, 20, 40)),
        ("50,100,200", (50, 100, 200)),
        ("2,500", (2500,)),
    ],
)
def test_typed_lists(text, counts):
    assert parse_step_counts(text) == counts


@pytest.mark.parametrize("text", ["", " , ", "0", "-5", "1.5", "ten", "99999999999", "²"])
def test_bad_lists_are_refused(text):
    with pytest.raises(InputError, match="step"):
        parse_step_counts(text)


def test_the_papers_counts_are_offered_for_its_samples():
    assert usual_steps(15, 3000) == (3000, 10_000)
    assert usual_steps(15, 40) == (40, 200)


def test_a_run_matches_the_reference():
    run = run_euler(sample("five"), 100)
    np.testing.assert_allclose(run.errors, FIVE_AFTER_100, atol=1e-6)
    assert run.worst == pytest.approx(0.0355941, abs=1e-6)
    assert run.stop is None


def test_the_order_is_one_and_a_stopped_run_is_left_out():
    runs = [run_euler(sample("ten"), steps) for steps in (3, 2000, 4000, 8000)]
    assert runs[0].errors is None
    assert 0 < runs[0].stop.eps <= 1
    assert fitted_order(runs)[0] == pytest.approx(1, abs=0.05)
    assert fitted_order(runs[:2]) is None
    assert next(csv.DictReader(io.StringIO(as_csv(runs, 10))))["stopped_at_eps"] == str(runs[0].stop.eps)
    assert r"\multicolumn{5}{c|}{left $\mathcal{O}$ at" in as_latex(runs, 10)


def test_the_fit_recovers_a_power_law():
    runs = [Run(steps, 0, np.array([-3 / steps**2, 0])) for steps in (10, 30, 200)]
    assert fitted_order(runs) == pytest.approx((2, 3))


def test_csv_keeps_every_digit():
    errors = np.random.default_rng(0).normal(size=7) / 100
    (row,) = csv.DictReader(io.StringIO(as_csv([Run(2000, 0.25, errors)], 7)))
    assert (row["steps"], row["seconds"]) == ("2000", "0.25")
    assert [float(row[f"cell_{cell}"]) for cell in range(1, 8)] == errors.tolist()


def test_latex_continues_below_after_five_cells():
    lines = as_latex([Run(2000, 0.25, np.array([-0.0441, 0.02, 0, 0, 0, 3e-8, 0.5]))], 7).splitlines()
    rows = [line for line in lines if "&" in line]
    assert [row.count("&") for row in rows] == [6] * 4
    assert rows[1].startswith(r"2,000 & $-4.41\%$ & $2.00\%$")
    assert rows[3].startswith(r"2,000 & $3 \times 10^{-6}\%$ & $50.00\%$")
