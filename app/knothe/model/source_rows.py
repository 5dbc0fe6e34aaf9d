"""What a counted source was read from."""

from dataclasses import dataclass

from knothe.model.attributes import Attribute


@dataclass(frozen=True)
class SourceRows:
    unit: str = ""
    """What its amounts are called, such as the column that they came from."""
    attributes: tuple[Attribute, ...] = ()
    """Every column of its file, with an entry for each region or atom."""
