import gc
import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from knothe.drawing.colour.theme import coloured
from knothe.export.options import Size, Style, Subject
from knothe.export.page import Page
from knothe.export.subjects import compose
from knothe.model.document import Document
from knothe.model.solutions import Solutions
from transport import certificate

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

SHARED = Path(__file__).parents[2] / "shared"
SLOW_FOLDERS = ("gui", "packaging")
WARM_UPS = (
    "from knothe.warm_up import warm_up, warm_up_atoms; warm_up(); warm_up_atoms()",
    "from knothe.transport.space.warm_up import warm_up_space; warm_up_space();"
    "from knothe.transport.powers import warm_up_powers; warm_up_powers()",
)


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_setupnodes(config):
    """Fill the cache of kernels before the workers start, or each of them would compile every kernel."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # The workers already take every core.
    source = config.rootpath / "app"
    for process in [subprocess.Popen([sys.executable, "-c", script], cwd=source) for script in WARM_UPS]:
        process.wait()


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        folder = item.path.relative_to(Path(__file__).parent).parts[0]
        if not (folder in SLOW_FOLDERS or "shared" in item.fixturenames or item.get_closest_marker("long")):
            item.add_marker("quick")


def pytest_collection_finish():
    gc.freeze()  # Every full collection would visit all the tests and the libraries.


@pytest.fixture(scope="session")
def shared():
    """The folder of real data, which is not part of the repository."""
    if not SHARED.is_dir():
        pytest.skip("needs the real data in ../shared")
    return SHARED


@pytest.fixture(scope="session")
def certifier():
    """The module that checks optimality with nothing of the solver."""
    return certificate


@pytest.fixture(scope="session")
def reference():
    """Exact answers from pysdot 0.2.38, and the errors of an independent Euler scheme, by set of points."""
    return json.loads((Path(__file__).parent / "transport" / "reference.json").read_bytes())


@pytest.fixture
def quarters():
    """Four points whose cells are the quarters of the unit square at every ε: SW, SE, NW, NE."""
    return Document.from_points([(0.25, 0.25), (0.75, 0.25), (0.25, 0.75), (0.75, 0.75)])


@pytest.fixture
def seven():
    return Document.from_points(np.random.default_rng(3).uniform(0.05, 0.95, (7, 2)))


@pytest.fixture
def make_page(qapp):
    def make(document, layers=None, size=None, subject=None, **options):
        style = Style(layers=None if layers is None else frozenset(layers.split()), **options)
        return Page(
            compose(Solutions(coloured(document)), subject or Subject(), style), style, size or Size(600)
        )

    return make


@pytest.fixture
def rgb():
    """`rgb(image)`: the rows of a QImage's pixels. `rgb("#rrggbb")`: that colour."""

    def convert(value):
        if isinstance(value, str):
            return np.array(list(bytes.fromhex(value[1:])))
        data = value.constBits().asstring(value.sizeInBytes())
        return np.frombuffer(data, np.uint8).reshape(value.height(), value.width(), 4)[..., 2::-1].astype(int)

    return convert
