"""The scale of ε on sliders and in films: logarithmic where the cells move, from 0 through 1 to ∞."""

import math
from dataclasses import dataclass

import numpy as np

END = 0.06
"""The share of each half of a slider that runs linearly from the span out to 0, or in 1/ε out to ∞."""
THUMBNAILS = 9


@dataclass(frozen=True)
class EpsScale:
    """Positions run from 0 to 1, with ε = 1 in the middle."""

    span: tuple[float, float] = (1e-3, 1e3)
    smooth: bool = False
    """For films: go by asinh(ε / least), which leaves the span with no jump in speed."""

    def eps(self, position: float) -> float:
        upper = position > 0.5
        least, part = (1 / self.span[1], 2 - 2 * position) if upper else (self.span[0], 2 * position)
        if self.smooth and part < 1:
            small = least * math.sinh(part * math.asinh(1 / least))
        else:
            small = least * max(part, 0) / END if part <= END else float(least ** ((1 - part) / (1 - END)))
        return small if not upper else 1 / small if small else math.inf

    def position(self, eps: float) -> float:
        small, least = (1 / eps, 1 / self.span[1]) if eps > 1 else (eps, self.span[0])
        if self.smooth:
            part = math.asinh(small / least) / math.asinh(1 / least)
        else:
            part = END * small / least if small <= least else 1 - (1 - END) * math.log(small, least)
        return 1 - part / 2 if eps > 1 else part / 2

    def spaced(self, count: int, start: float = 0.0, end: float = math.inf) -> list[float]:
        """Evenly spaced values, with both ends, and ε = 1 itself if it lies between them."""
        first, last = self.position(start), self.position(end)
        places = np.linspace(first, last, count)
        if (first - 0.5) * (last - 0.5) < 0 and count > 2:
            middle = min(max(int(np.abs(places - 0.5).argmin()), 1), count - 2)
            places = np.interp(np.arange(count), [0, middle, count - 1], [first, 0.5, last])
        return [start, *map(self.eps, places[1:-1].tolist()), end]

    @property
    def thumbnails(self) -> list[float]:
        return self.spaced(THUMBNAILS)
