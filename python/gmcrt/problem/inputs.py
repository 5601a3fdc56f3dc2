"""The plain data that cpp/bindings/convert.cpp reads."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gmcrt import line
from gmcrt.inputs.cells import Cells
from gmcrt.inputs.model import Model
from gmcrt.jumps import Family
from gmcrt.problem.source import Source
from gmcrt.results.grid import Grid

_FINE_STRUCTURE = 1.0969e10  # Hz, between 2P(1/2) and 2P(3/2)


@dataclass(frozen=True)
class Line:
    """See cpp/physics/line.hpp."""

    a: float
    recoil: float
    doublet: float
    phase_function: str

    @classmethod
    def of(cls, model: Model) -> "Line":
        temperature = model.doppler_temperature
        return cls(
            a=line.damping(temperature),
            recoil=line.recoil_parameter(temperature) if model.recoil else 0.0,
            doublet=(_FINE_STRUCTURE / line.doppler_width(temperature)) ** 2 / 3,
            phase_function=model.phase_function,
        )

    def family(self) -> Family:
        """The ratios are the same for every temperature, once their rounding is removed."""
        ratios = self.recoil / self.a, self.doublet / self.a**2
        return Family(self.phase_function, *(float(f"{ratio:.7g}") for ratio in ratios))


@dataclass(frozen=True)
class Dust:
    """Dust and grey absorption together; the extinction is their depth from centre to edge."""

    extinction: float
    albedo: float
    asymmetry: float

    @classmethod
    def of(cls, model: Model) -> "Dust":
        extinction = model.tau_dust + model.tau_absorption
        albedo = model.tau_dust * model.dust_albedo / extinction if extinction else 0.0
        return cls(extinction, albedo, model.dust_asymmetry)


@dataclass(frozen=True)
class Medium:
    """See cpp/geometry/spherical/medium.hpp."""

    cells: Cells
    opacity: float
    dust: Dust


@dataclass(frozen=True)
class Sphere:
    """A spherical model and its bins; see cpp/tally/spherical/grid.hpp for the last field."""

    medium: Medium
    source: Source
    grid: Grid
    centre_width: float


@dataclass(frozen=True)
class KernelInputs:
    """See cpp/transport/setup.hpp."""

    line: Line
    space: Sphere
    acceleration: str
    x_crit: float
    jump_tolerance: float
    jump_tables: NDArray[np.float32]
    most_idle_steps: int
    photon_list: bool
