"""Which photons a result holds. A photon is its seed and its id."""

from collections.abc import Iterable, Iterator
from typing import Self

import numpy as np
from numpy.typing import NDArray

from gmcrt.errors import InputError

_Range = tuple[int, int, int]
Ranges = NDArray[np.uint64]
"""Rows of first id and count."""


class PhotonSet:
    """An immutable set of photons, made from and iterated as (seed, first id, count).

    It has the operators of a set: `|`, `&` and `-`.
    """

    def __init__(self, ranges: Iterable[Iterable[int]] = ()) -> None:
        joined: list[_Range] = []
        for seed, first, count in sorted(tuple(map(int, entry)) for entry in ranges):
            if min(seed, first, count) < 0:
                raise InputError(f"a range of photons cannot be negative: {(seed, first, count)}")
            if joined and joined[-1][0] == seed and first <= joined[-1][1] + joined[-1][2]:
                _, start, length = joined.pop()
                first, count = start, max(length, first + count - start)
            if count:
                joined.append((seed, first, count))
        self._ranges = tuple(joined)

    @classmethod
    def of(cls, seed: int, first: int, count: int) -> Self:
        """The ids first, …, first + count − 1 of one seed."""
        return cls([(seed, first, count)])

    @classmethod
    def of_ranges(cls, seed: int, ranges: Ranges) -> Self:
        """Many ranges of one seed, in any order. Those that touch are joined in bulk."""
        if not len(ranges):
            return cls()
        first, count = ranges[np.argsort(ranges[:, 0])].T
        starts = np.flatnonzero(np.append(True, first[1:] != (first + count)[:-1]))
        joined = zip(first[starts].tolist(), np.add.reduceat(count, starts).tolist(), strict=True)
        return cls((seed, *ids) for ids in joined)

    def __iter__(self) -> Iterator[_Range]:
        return iter(self._ranges)

    def __bool__(self) -> bool:
        return bool(self._ranges)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, PhotonSet) and self._ranges == other._ranges

    def __hash__(self) -> int:
        return hash(self._ranges)

    def __repr__(self) -> str:
        return f"PhotonSet({list(self)})"

    def __or__(self, other: "PhotonSet") -> "PhotonSet":
        return PhotonSet([*self, *other])

    def __and__(self, other: "PhotonSet") -> "PhotonSet":
        return self - (self - other)

    def __sub__(self, other: "PhotonSet") -> "PhotonSet":
        holes = [((seed, first), (seed, first + count)) for seed, first, count in other][::-1]
        kept: list[_Range] = []
        for seed, first, count in self:
            start, stop = (seed, first), (seed, first + count)
            while holes and holes[-1][0] < stop:
                low, high = holes[-1]
                if low > start:
                    kept.append((seed, start[1], low[1] - start[1]))
                start = max(start, high)
                if high > stop:
                    break
                holes.pop()
            if start < stop:
                kept.append((seed, start[1], stop[1] - start[1]))
        return PhotonSet(kept)

    @property
    def count(self) -> int:
        """The number of photons."""
        return sum(count for _, _, count in self)

    @property
    def seeds(self) -> tuple[int, ...]:
        """The seeds in use, in ascending order."""
        return tuple(dict.fromkeys(seed for seed, _, _ in self))

    def missing(self, seed: int, first: int, count: int) -> list[tuple[int, int]]:
        """The parts of a range of ids that the set lacks, as (first, count)."""
        return [(start, length) for _, start, length in PhotonSet.of(seed, first, count) - self]
