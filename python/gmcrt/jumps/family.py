"""The family of windows that serves every gas: its damping parameters and its half-widths."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gmcrt import _kernel

Floats = NDArray[np.float64]
Records = NDArray[np.float32]

SPACING = 0.05  # lattice point k is at x = (k + 1/2) SPACING
NODE_STEP = np.log(2) / 2  # in ln a
# A chain's exit rate nears the rounding error when its windows reach further than this.
_LONGEST_REACH = 1e11


@dataclass(frozen=True)
class Family:
    """How a line scatters, in numbers that do not depend on the temperature."""

    phase_function: str
    recoil: float  # the recoil parameter over a
    doublet: float  # a third of the squared fine-structure splitting, over a²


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
