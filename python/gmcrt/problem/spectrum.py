"""The emitted spectrum in the kernel's units."""

from dataclasses import dataclass

import numpy as np

from gmcrt.inputs.cells import Floats
from gmcrt.inputs.model import Model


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
