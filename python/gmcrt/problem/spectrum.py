"""The emitted spectrum in the kernel's units."""

from dataclasses import dataclass

import numpy as np

from gmcrt.inputs.cells import Floats
from gmcrt.model import Model

# The error of a frequency that has been carried through the cloud, over the greatest speed.
_DOPPLER_ROUNDING = 1e-5


def centre_width(model: Model, fastest: float) -> float:
    """Unscattered light is at line centre if it is within this of it; see cpp/tally/light.hpp."""
    return _DOPPLER_ROUNDING * fastest + 1e-20 if model.source_spectrum == "line_centre" else 0.0


@dataclass(frozen=True)
class Spectrum:
    """See cpp/physics/source_spectrum.hpp."""

    shape: str
    width: float
    second_share: float
    table_share: float
    x: Floats
    density: Floats
    cumulative: Floats

    @classmethod
    def of(cls, model: Model) -> "Spectrum":
        emitted, b = model.emitted_spectrum, model.doppler_velocity
        x, density = -emitted.velocities[::-1] / b, emitted.density[::-1] * b
        areas = np.diff(x) * (density[1:] + density[:-1]) / 2
        lines = sum(emitted.shares)
        return cls(
            shape=emitted.shape if lines else "line_centre",
            width=emitted.width / b,
            second_share=sum(emitted.shares[1:]) / lines if lines else 0.0,
            table_share=emitted.table_share if lines else 1.0,
            x=x,
            density=density,
            cumulative=np.r_[0, np.cumsum(areas)],
        )
