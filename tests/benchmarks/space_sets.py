"""The seeded inputs in space that Knothe and its peer are both timed on. Needs only numpy."""

import numpy as np

FRAMES = np.geomspace(1e-3, 1e3, 31)


def point_set(kind, count):
    rng = np.random.default_rng(0)
    if kind == "uniform":
        return rng.random((count, 3))
    centres = 0.15 + 0.7 * rng.random((5, 3))
    return centres[rng.integers(5, size=count)] + 0.03 * rng.normal(size=(count, 3))


POINTS = {
    "uniform": lambda rng, xyz: xyz,
    "clusters": lambda rng, xyz: (
        rng.random((6, 3))[rng.integers(6, size=len(xyz))]
        + 10 ** rng.uniform(-3, -1) * rng.normal(size=xyz.shape)
    ).clip(0, 1),
    "one cluster": lambda rng, xyz: (0.3 + 0.05 * rng.normal(size=xyz.shape)).clip(0, 1),
    "one decimal": lambda rng, xyz: xyz.round(1),
    "two decimals": lambda rng, xyz: xyz.round(2),
    "32 bits": lambda rng, xyz: xyz.astype(np.float32),
    "one decimal, 32 bits": lambda rng, xyz: xyz.round(1).astype(np.float32),
    "one decimal, some in 32 bits": lambda rng, xyz: np.where(
        rng.random((len(xyz), 1)) < 0.5, xyz.round(1), xyz.round(1).astype(np.float32)
    ),
}
MASSES = {
    "equal": lambda rng, count: None,
    "lognormal": lambda rng, count: rng.lognormal(0, rng.choice([0.5, 1, 2]), count),
    "Zipf": lambda rng, count: 1 / rng.permutation(np.arange(1, count + 1)),
}


def hard_problem(seed):
    """A description, and the points, the masses and the vertices of the domain."""
    rng = np.random.default_rng(seed)
    count = int(rng.choice([30, 100, 200, 500, 2000], p=[0.2, 0.25, 0.25, 0.22, 0.08]))
    kind, weights = rng.choice(list(POINTS)), rng.choice(list(MASSES))
    points, masses = POINTS[kind](rng, rng.random((count, 3))), MASSES[weights](rng, count)
    sides = np.ones(3)
    if rng.random() < 0.4:
        sides[rng.choice(3, rng.integers(1, 3), replace=False)] = 10.0 ** -rng.integers(1, 5)
    corners = sides * [(x, y, z) for x in (0, 1) for y in (0, 1) for z in (0, 1)]
    return f"{count} points, {kind}, {weights} masses, sides {sides.tolist()}", (
        points * sides,
        masses,
        corners,
    )
