"""Either kind of problem and of answer, for annotations. Space's own modules are not loaded for them."""

from typing import TYPE_CHECKING, TypeAlias

if TYPE_CHECKING:
    from knothe.transport.problem import Problem
    from knothe.transport.space.problem import Problem3D
    from knothe.transport.space.tessellation import Tessellation3D
    from knothe.transport.tessellation import Tessellation

AnyProblem: TypeAlias = "Problem | Problem3D"
AnyTessellation: TypeAlias = "Tessellation | Tessellation3D"
