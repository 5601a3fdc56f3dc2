"""The windows that can do without another component of the line, which their tables lack."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gmcrt import _kernel
from gmcrt.jumps.family import HALF_WIDTHS, Floats

_STEP = 0.1  # in x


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

    def _profile(self, a: float, x: Floats) -> Floats:
        values = [_kernel.voigt(self.damping * a / w, x / w) / w for w in set(self.widths)]
        return np.asarray(self.strength * np.max(values, axis=0))
