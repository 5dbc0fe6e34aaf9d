"""The scale of the ε slider: logarithmic where the cells move, with 0, 1 and ∞ at its ends and middle."""

import math
from dataclasses import dataclass

END = 0.03
"""The share of the slider, at each end, that runs linearly from the span out to 0, and in 1/ε out to ∞."""
THUMBNAILS = 9


@dataclass(frozen=True)
class EpsScale:
    span: tuple[float, float] = (1e-3, 1e3)

    def eps(self, position: float) -> float:
        """ε at a position from 0 to 1."""
        if position <= 0.5:
            return _half_eps(position, self.span[0])
        inverse = _half_eps(1 - position, 1 / self.span[1])
        return 1 / inverse if inverse else math.inf

    def position(self, eps: float) -> float:
        if eps <= 1:
            return _half_position(eps, self.span[0])
        return 1 - _half_position(1 / eps, 1 / self.span[1])

    @property
    def thumbnails(self) -> tuple[float, ...]:
        """The values of ε that the timeline pictures: evenly spaced, from 0 through 1 to ∞."""
        return tuple(self.eps(index / (THUMBNAILS - 1)) for index in range(THUMBNAILS))


def _half_eps(position: float, least: float) -> float:
    if position <= END:
        return least * max(position, 0) / END
    return float(least ** ((0.5 - position) / (0.5 - END)))


def _half_position(eps: float, least: float) -> float:
    if eps <= least:
        return END * eps / least
    return 0.5 - (0.5 - END) * math.log(eps) / math.log(least)
