"""docs/paper.md says what its script prints."""

import re
import runpy
from pathlib import Path

DOCS = Path(__file__).parents[1] / "docs"


def test_the_tables_and_pictures_are_the_scripts(qapp, tmp_path, capsys):
    runpy.run_path(str(DOCS / "paper_figures.py"))["main"](tmp_path)
    page = (DOCS / "paper.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| (?:\d|L²).*", capsys.readouterr().out, re.MULTILINE)
    assert len(rows) == 10
    assert [row for row in rows if row not in page] == []
    assert {path.name for path in tmp_path.iterdir()} == set(re.findall(r"images/([\w-]+\.png)", page))
