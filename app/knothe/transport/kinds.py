"""Either kind of problem and of answer, for annotations. Space's own modules are not loaded for them."""

from typing import TYPE_CHECKING, TypeAlias, Union

if TYPE_CHECKING:
    from knothe.transport.problem import Problem
    from knothe.transport.space.problem import Problem3D
    from knothe.transport.space.tessellation import Tessellation3D
    from knothe.transport.tessellation import Tessellation

# Unlike a string, a Union can stand in `… | None` at run time.
AnyProblem: TypeAlias = Union["Problem", "Problem3D"]
AnyTessellation: TypeAlias = Union["Tessellation", "Tessellation3D"]
