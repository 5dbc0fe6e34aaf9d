"""Points behind cells in space, checked against rays that are cut by each cell's half-spaces."""

import numpy as np
import pytest
from scipy.spatial import ConvexHull

import knothe
from knothe.drawing.space.scene import DIMMED, MOST_DIMMED
from knothe.model.camera import Camera
from knothe.model.document import Document
from transport.space.checks import CUBE
