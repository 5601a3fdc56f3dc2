"""Every source spectrum as the same plain data: lines, and a piecewise-linear table."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gmcrt.support.units.conversion import Array

Span = tuple[float, float]  # km/s, the blue end and the red

_SIGMAS = 5  # of a Gaussian line that `range` covers


class Spans(NamedTuple):
    """What is emitted of a continuum or table, and the part that is free of edge effects."""

    emitted: Span
    trusted: Span | None


@dataclass(frozen=True, eq=False)
class EmittedSpectrum:
    """The photons at birth, against velocity in km/s in the frame of the source, red positive.

    A photon comes from one of the lines, with the chances `shares`, or else from the table.
    """

    shape: str  # the model's `source_spectrum`
    width: float  # σ of a Gaussian line
    offsets: tuple[float, ...]  # of the lines; none for a pure continuum or table
    shares: tuple[float, ...]
    velocities: Array  # of the table, rising; one that is repeated is a step; empty if none
    density: Array  # per km/s, with an integral of 1
    table_share: float
    continuum_level: float  # share of all photons per km/s in a flat continuum, or 0
    continuum_range: Span | None  # where the escaping continuum is as that of an endless one

    @property
    def range(self) -> Span:
        """The ends of what is emitted, leaving out the thermal and natural width of a line."""
        reach = _SIGMAS * self.width
        ends = [offset + side for offset in self.offsets for side in (-reach, reach)]
        ends += [*self.velocities[:1], *self.velocities[-1:]]
        return float(min(ends)), float(max(ends))

    @property
    def spans(self) -> Spans | None:
        """These rest on estimates that a later release may change, so a result stores them."""
        if not self.continuum_level and self.continuum_range is None:
            return None
        return Spans((float(self.velocities[0]), float(self.velocities[-1])), self.continuum_range)

    def share_within(self, span: Span) -> float:
        """The share of all photons that the table emits within a span that it covers."""
        velocities, density = clipped(self.velocities, self.density, span)
        return self.table_share * float(np.trapezoid(density, velocities))


def clipped(velocities: Array, density: Array, span: Span) -> tuple[Array, Array]:
    """The part of a piecewise-linear table within a span that it covers."""
    inside = (velocities > span[0]) & (velocities < span[1])
    blue, red = np.interp(span, velocities, density)
    return np.r_[span[0], velocities[inside], span[1]], np.r_[blue, density[inside], red]
