"""The family of windows that serves every gas: its damping parameters and its half-widths."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gmcrt import _kernel
from gmcrt.support.arrays import Array

Records = NDArray[np.float32]

SPACING = 0.05  # lattice point k is at x = (k + 1/2) SPACING
NODE_STEP = np.log(2) / 2  # in ln a
# A chain's exit rate nears the rounding error when its windows reach further than this.
_LONGEST_REACH = 1e11
_STEP = 0.1  # in x


@dataclass(frozen=True)
class Scatterer:
    """A component of a line, in terms of the first one and its a; see cpp/physics/line.hpp."""

    recoil: float  # over a
    core_share: float
    wing_share: float
    splitting: float  # over a²
    damping: float = 1.0  # over a
    strength: float = 1.0
    offset: float = 0.0
    width: float = 1.0


@dataclass(frozen=True)
class WindowFamily:
    """How a line scatters. One component serves every temperature.

    A second one keeps its offset and width at every a, so the pair serves one Doppler width.
    """

    first: Scatterer
    second: Scatterer | None = None

    @property
    def scatterers(self) -> tuple[Scatterer, ...]:
        return (self.first,) if self.second is None else (self.first, self.second)

    def profile(self, a: float, x: Array, warmer: float = 1.0) -> Array:
        """The cross-section, with all Doppler widths multiplied by `warmer`."""
        total = np.zeros_like(x)
        for part in self.scatterers:
            w = warmer * part.width
            total += part.strength / w * _kernel.voigt(part.damping * a / w, (x - part.offset) / w)
        return total


def damping_at(node: int) -> float:
    return float(2.0 ** (_kernel.LOWEST_OCTAVE + node / 2))


def stride_for(half_width: float) -> int:
    """Lattice points per node. A wide window hardly depends on the details of the core."""
    return 1 if half_width <= 5 else 3 if half_width <= 12 else 5


def _half_widths() -> tuple[float, ...]:
    """Neighbours differ in reach by about √2, and by 2 where only the thickest clouds go."""
    wanted = [1, 1.3, 1.6, 1.8, *np.arange(2, 3.65, 0.1), 3.8, *np.geomspace(4.1, 48, 22)]
    wanted += [*np.geomspace(48, 400, 10)[1:]]
    steps = [SPACING * stride_for(width) for width in wanted]
    return tuple(round(round(w / step) * step, 2) for w, step in zip(wanted, steps, strict=True))


HALF_WIDTHS = _half_widths()


def windows_within(a: float, reach: float) -> int:
    """How many of the windows have about this rms displacement, or less."""
    x = np.array(HALF_WIDTHS)
    estimate = np.maximum(1.0, 0.45 * x) / _kernel.voigt(a, x)
    return int(np.searchsorted(estimate, min(reach, _LONGEST_REACH)))


@dataclass(frozen=True)
class Neighbour:
    """All is relative to the component that the tables are for."""

    distance: float  # over a
    strength: float
    damping: float
    widths: tuple[float, float]  # the least and the greatest
    allowed: float  # its largest share of what a window's outcome depends on

    def spares(self, dampings: tuple[float, float], count: int) -> NDArray[np.bool_]:
        """Which of the first windows it leaves as they are, throughout a range of a.

        A window's outcome depends on the rate of scatterings across its edge, which goes as the
        cross-section there, and on its resistance to diffusion, ∫ dx/H.
        """
        least, most = dampings
        edges = np.array(HALF_WIDTHS[:count])
        centres = self.distance * np.linspace(least, most, 3)[:, None]
        gaps = edges - edges.clip(centres[0], centres[-1])
        at_edge = self._profile(most, gaps) / _kernel.voigt(least, edges)

        x = np.arange(_STEP / 2, edges[-1], _STEP)
        own, inside = _kernel.voigt(least, x), np.searchsorted(x, edges) - 1
        resistance = np.cumsum(1 / (own + self._profile(most, x - centres)), axis=1).min(axis=0)
        within = 1 - resistance[inside] / np.cumsum(1 / own)[inside]
        return np.asarray(np.maximum(at_edge, within) <= self.allowed)

    def _profile(self, a: float, x: Array) -> Array:
        values = [_kernel.voigt(self.damping * a / w, x / w) / w for w in set(self.widths)]
        return np.asarray(self.strength * np.max(values, axis=0))
