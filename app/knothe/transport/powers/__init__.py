"""The family for the cost ε·|Δx|^p + |Δy|^p, whose cells are curved. Importing this loads no kernel."""


def warm_up_powers() -> None:
    """Compile, or load, every kernel that other powers need beyond those of `knothe.warm_up`."""
    from knothe.transport.families import path_of
    from knothe.transport.methods.newton import exact
    from knothe.transport.problem import Problem

    points = [(0.2, 0.3), (0.7, 0.3), (0.4, 0.8), (0.4, 0.8), (0.9, 0.1)]
    problem = Problem(points, domain=[(0, 0), (1, 0), (1, 1), (0.2, 0.9)], power=3)
    for answer in (exact(problem, 0.9, near=exact(problem, 1.0)), path_of(problem).at(2.0)):
        answer.locate(points)
        len(answer.cells)
