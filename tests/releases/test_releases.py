"""Ordinary commands give what earlier releases gave. record.py adds a release."""

import json

import pytest

from releases.record import COMMANDS, HERE, run

RELEASES = {path.stem: json.loads(path.read_bytes()) for path in HERE.glob("*.json")}
WRONG = {
    "solve hemispheres.csv": "26c3d02",  # South and west were positive.
    "solve towns.csv --mass pop --domain region.geojson --equal-area": "26c3d02",  # The Earth was a sphere.
    "solve stops.csv --x lon --y lat": "5e20576",  # Directions of travel were taken for hemispheres.
    "solve features.geojson --mass 3": "5e20576",  # The id took the third column's number.
    "solve sizes_bare.csv": "5e20576",  # The label was taken for the position.
    "solve dates.csv": "5e20576",  # The label was lost.
}
"""For a command on which releases differ, the one whose result is wrong."""
SHADE = 8  # Out of 255: how far the mean colour of a sixteenth of a figure may move.


def near(value, tolerance):
    if isinstance(value, list):
        return [near(item, tolerance) for item in value]
    return pytest.approx(value, rel=1e-7, abs=tolerance) if type(value) in (int, float) else value


@pytest.mark.parametrize("command", COMMANDS)
def test_a_command_gives_what_it_gave(command, tmp_path, qapp):
    right = [results[command] for name, results in RELEASES.items() if name != WRONG.get(command)]
    # A release that refused the command only counts if all did. Columns may be added, but none may go.
    right = [result for result in right if not result["status"]] or right
    found = run(command, tmp_path)
    assert right
    for result in right:
        for key, value in result.items():
            assert found[key] == near(value, SHADE if key == "shades" else 1e-8), key
