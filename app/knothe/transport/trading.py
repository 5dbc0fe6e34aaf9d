"""Trading whole regions across the borders of districts, for balance, without parting any district."""

from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from knothe.geometry.arrays import Floats, Ints
from knothe.transport.progress import Progress, Watch

CLOSE_ENOUGH = 5e-3  # Nearer than this part of its share, a district's shape matters more than its balance.
OVERSEAS = 0.05  # A district keeps a piece on other land if that holds more than this part of its share.
TRIED = 40  # The most trades of one kind that are tried between two districts at a time.
OFFERED = 150  # The most lots that a district offers to another: those nearest to the exact border.

Lot = tuple[int, ...]
"""Regions that change hands together: one, or an empty one and one behind it. It is () for nothing."""


class Market:
    """Every trade lowers Σ excess²/share and leaves the worse of its two districts no worse."""

    def __init__(
        self,
        rows: Ints,
        amounts: Floats,
        shares: Floats,
        neighbours: list[list[int]],
        net_costs: Callable[[Ints, int], Floats],
    ) -> None:
        """`shares` are in the unit of the `amounts`. `net_costs` gives regions' cost less price at a row."""
        self.rows: list[int] = rows.tolist()
        self._amounts: list[float] = amounts.tolist()
        self._shares, self._neighbours, self._net_costs = (
            shares.clip(1e-15 * shares.sum()),
            neighbours,
            net_costs,
        )
        self._excess = np.bincount(rows.clip(0), amounts, len(shares)) - shares
        self._borders: list[dict[int, set[int]]] = [{} for _ in shares]
        """At [i][j], the regions of district i that touch district j, and some that once did."""
        for unit in range(len(rows)):
            self._note_borders(unit)

    def join_pieces(self) -> None:
        """Hand each stray piece of a district to the district whose main piece it touches most."""
        pieces = sorted(self._pieces(), key=lambda piece: (self._amount(piece), len(piece)))
        lands = self._lands()
        mains = {self.rows[piece[0]]: piece for piece in pieces}
        overseas = {
            (self.rows[piece[0]], lands[piece[0]]): piece
            for piece in pieces
            if self._amount(piece) > OVERSEAS * self._shares[self.rows[piece[0]]]
        }
        joined = {unit for piece in (*mains.values(), *overseas.values()) for unit in piece}
        strays, waited = deque(piece for piece in pieces if piece[0] not in joined), 0
        while waited < len(strays):
            piece = strays.popleft()
            around = (other for unit in piece for other in self._neighbours[unit] if other in joined)
            if touched := Counter(self.rows[other] for other in around):
                self._move(piece, touched.most_common(1)[0][0])
                joined.update(piece)
                waited = 0
            else:
                strays.append(piece)
                waited += 1

    def trade(self, watch: Watch) -> None:
        """Until no pair of districts can gain, or all are close enough."""
        changed = set(range(len(self._shares)))
        while changed:
            errors = self._excess / self._shares
            if (worst := float(np.abs(errors).max())) <= CLOSE_ENOUGH:
                break
            pairs = sorted({(min(i, j), max(i, j)) for i in changed for j in self._borders[i]})
            changed = set()
            for i, j in sorted(pairs, key=lambda pair: -abs(errors[pair[0]] - errors[pair[1]])):
                watch(Progress(np.nan, worst, 0.0))
                if abs(errors[i] - errors[j]) > CLOSE_ENOUGH / 2 and self._trade_once(i, j):
                    changed |= {i, j}

    def _trade_once(self, i: int, j: int) -> bool:
        """A gift if one will do, and otherwise an exchange."""
        (gifts, given, gift_costs), (returns, returned, return_costs) = self._lots(i, j), self._lots(j, i)
        (mine, theirs), (my_share, their_share) = self._excess[[i, j]], self._shares[[i, j]]
        moved, costs = given[:, None] - returned, gift_costs[:, None] + return_costs
        before = mine**2 / my_share + theirs**2 / their_share
        gains = before - (mine - moved) ** 2 / my_share - (theirs + moved) ** 2 / their_share
        worse = np.maximum(np.abs(mine - moved) / my_share, np.abs(theirs + moved) / their_share)
        useful = (gains > 1e-9 * before) & (worse <= max(abs(mine) / my_share, abs(theirs) / their_share))
        is_exchange = (given[:, None] > 0) & (returned > 0)
        for kind in (~is_exchange, is_exchange):
            a, b = np.nonzero(useful & kind)
            # The best trade gains most for what it does to the border.
            for k in np.argsort(costs[a, b] / gains[a, b], kind="stable")[:TRIED]:
                if self._can_move(gifts[a[k]], i, j):
                    self._move(gifts[a[k]], j)
                    if self._can_move(returns[b[k]], j, i):
                        self._move(returns[b[k]], i)
                        return True
                    self._move(gifts[a[k]], i)
        return False

    def _lots(self, i: int, j: int) -> tuple[list[Lot], Floats, Floats]:
        """What district i could give to j, from nothing on: the lots, their amounts and their costs."""
        rows, amounts = self.rows, self._amounts
        front = self._borders[i][j] = {
            unit for unit in self._borders[i].get(j, ()) if rows[unit] == i and self._contacts((unit,), j)
        }
        lots: list[Lot] = []
        for unit in sorted(front):
            behind = (other for other in self._neighbours[unit] if rows[other] == i and other not in front)
            lots += [(unit,)] if amounts[unit] else [(unit, other) for other in behind if amounts[other]]
        last = np.array([lot[-1] for lot in lots], np.int64)
        costs = self._net_costs(last, j) - self._net_costs(last, i)
        nearest = np.argsort(costs, kind="stable")[:OFFERED]
        lots = [(), *(lots[k] for k in nearest)]
        # A lot costs more the deeper it lies, and twice as much for each contact that it adds to the border.
        depths = costs[nearest].clip(0)
        depths = 1 + depths / (depths.mean() if depths.any() else 1.0)
        contacts = [self._contacts(lot, i) - self._contacts(lot, j) for lot in lots[1:]]
        costs = np.append(0.0, depths * 2.0 ** np.clip(contacts, -9, 9))
        return lots, np.array([self._amount(lot) for lot in lots]), costs

    def _can_move(self, lot: Lot, giver: int, taker: int) -> bool:
        """Whether the lot touches the taker, and the giver's regions round it stay joined without it."""
        if not lot:
            return True
        rows = self.rows
        around = {other for unit in lot for other in self._neighbours[unit] if rows[other] == giver} - {*lot}
        if around and all(rows[unit] == giver for unit in lot) and self._contacts(lot, taker):
            for unit in self._reached(min(around), {*lot}):
                around.discard(unit)
                if not around:
                    return True
        return False

    def _move(self, units: Iterable[int], row: int) -> None:
        for unit in units:
            self._excess[self.rows[unit]] -= self._amounts[unit]
            self._excess[row] += self._amounts[unit]
            self.rows[unit] = row
            self._note_borders(unit)

    def _note_borders(self, unit: int) -> None:
        row = self.rows[unit]
        for other in self._neighbours[unit]:
            if (across := self.rows[other]) != row:
                self._borders[row].setdefault(across, set()).add(unit)
                self._borders[across].setdefault(row, set()).add(other)

    def _contacts(self, lot: Lot, row: int) -> int:
        return sum(self.rows[other] == row for unit in lot for other in self._neighbours[unit])

    def _amount(self, units: Iterable[int]) -> float:
        return sum(self._amounts[unit] for unit in units)

    def _lands(self) -> list[int]:
        """For each region, the first that a chain of neighbours joins it to, in whatever districts."""
        lands = [-1] * len(self.rows)
        for first in range(len(lands)):
            waiting = [first]
            while waiting:
                if lands[unit := waiting.pop()] < 0:
                    lands[unit] = first
                    waiting += self._neighbours[unit]
        return lands

    def _pieces(self) -> Iterator[list[int]]:
        seen: set[int] = set()
        for unit, row in enumerate(self.rows):
            if row >= 0 and unit not in seen:
                yield list(self._reached(unit, seen))

    def _reached(self, start: int, seen: set[int]) -> Iterator[int]:
        """The regions joined to `start` within its district, nearest first, but for those already `seen`."""
        waiting, row = deque([start]), self.rows[start]
        seen.add(start)
        while waiting:
            yield (unit := waiting.popleft())
            for other in self._neighbours[unit]:
                if self.rows[other] == row and other not in seen:
                    seen.add(other)
                    waiting.append(other)
