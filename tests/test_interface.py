"""What programs written against a release rely on."""

import inspect
import re
from pathlib import Path

import pytest

import knothe

ROOT = Path(__file__).parents[1]

PROMISED = {
    "Problem": {"points": ..., "masses": None, "domain": None, "density": None, "angle": 0.0, "power": 2.0},
    "Problem3D": {"points": ..., "masses": None, "domain": None},
    "Gaussian": {"mean": ..., "cov": ...},
    "Atoms": {"positions": ..., "weights": None},
    "Regions": {"polygons": ..., "counts": ...},
    "load": {"path": ...},
    "show": {"problem": ...},
    "solve": {"problem": ..., "eps": 1.0, "method": "newton"},
    "diagram": {"problem": ..., "prices": ..., "eps": 1.0},
    "trace": {"problem": ...},
    "euler": {"problem": ..., "steps": 500},
    "place": {"parts": ..., "domain": None, "density": None, "seed": 0},
    "relax": {"problem": ...},
    "gaussian_map": {"cov": ..., "weights": ...},
}


@pytest.mark.parametrize("name", PROMISED)
def test_arguments_keep_their_names_order_and_defaults(name):
    parameters = inspect.signature(getattr(knothe, name)).parameters.values()
    found = [(p.name, ... if p.default is p.empty else p.default) for p in parameters]
    assert found[: len(PROMISED[name])] == list(PROMISED[name].items())


def test_every_public_name_is_in_the_manual():
    manual = (ROOT / "docs" / "library.md").read_text("utf-8")
    assert [name for name in knothe.__all__ if not re.search(f"`{name}[`(]", manual)] == []


@pytest.mark.parametrize("page", ["README.md", "docs/library.md"])
def test_the_example_on_a_page_runs(page, capsys):
    exec(re.search(r"```python\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)[1], {})
    assert float(capsys.readouterr().out.split()[0]) > 0


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))], ids=lambda page: page.name
)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#\s]*)#?([^)\s]*)\)", page.read_text("utf-8")):
        linked = page.parent / (target or page.name)
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
