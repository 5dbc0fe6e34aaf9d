"""The sizes past which a file is refused, before memory is spent on it."""

from knothe.transport.errors import InputError

MAX_POINTS = 5_000_000  # On the command line.
MAX_WINDOW_POINTS = 250_000  # In the window.
MAX_VERTICES = 250_000  # Of an outline.
MAX_REGIONS = 500_000  # Of a source.
MAX_SOURCE_VERTICES = 24_000_000  # Of all its regions together.
MAX_PIXELS = 64_000_000  # Of an image, or values of an array.
MAX_COLUMNS = 2_000  # Of a table.
MAX_CELLS = 50_000_000  # Of a table, or values of JSON.
MAX_FILE_BYTES = 1_000_000_000  # Of any file, and of what a compressed one expands to.
MAX_EXPANSION = 200
"""How many times its own size a compressed file may expand to; real ones expand 2 to 30 times."""
HARMLESS_BYTES = 20_000_000  # Up to this expanded size, any ratio of compression is accepted.
MAX_SOLID_VERTICES = 5_000  # Of a polyhedron: every cell is cut from the whole of it.
MAX_STEPS = 100_000_000  # Of Euler's scheme, in a saved document.


def check_limit(count: int, limit: int, things: str) -> None:
    """Refuse `count` things if that is more than `limit`."""
    if count > limit:
        raise InputError(f"There are {count:,} {things}; the limit is {limit:,}.")
