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
        b, none = model.doppler_velocity, np.empty(0)
        if model.source_spectrum != "continuum":
            return cls(model.source_spectrum, model.source_sigma / b, 0.0, 0.0, none, none, none)
        half = model.source_half_width / b
        x, density = np.array([-half, half]), np.full(2, 0.5 / half)
        return cls("line_centre", 0.0, 0.0, 1.0, x, density, np.array([0.0, 1.0]))
