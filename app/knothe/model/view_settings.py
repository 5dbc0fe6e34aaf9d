"""How a document is shown: saved with it, but no part of its problem or of its undo history."""

from dataclasses import dataclass, field

from knothe.model.camera import Camera

DEFAULT_LAYERS = frozenset({"cells", "strips", "brenier", "points", "density", "borders", "atoms"})
SPACE_LAYERS = frozenset({"cells", "points"})  # The default in three dimensions.


@dataclass(frozen=True)
class ViewSettings:
    method: str = "adaptive"
    steps: int = 500
    eps: float = 1.0
    layers: frozenset[str] = DEFAULT_LAYERS
    colouring: str = "auto"
    """How the cells are coloured. With "auto" that depends on their number."""
    time: float = 0.0
    """How far each cell is shown carried towards its point, from 0 to 1."""
    dot_size: float = 1.0
    """The diameter of a stipple's dots, over that at which they hold as much ink as the density."""
    camera: Camera = field(default_factory=Camera)
    whole: bool = False
    """Whether each region or atom of the source goes to one point. See `model.finishing`."""
    connected: bool = False
    """Whether severed scraps are handed to their neighbours, which is another way of finishing."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "layers", frozenset(self.layers))
