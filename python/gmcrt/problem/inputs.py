"""The plain data that cpp/bindings/convert.cpp reads."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gmcrt import line
from gmcrt.inputs.cells import Cells, Floats
from gmcrt.inputs.model import Model
from gmcrt.problem.grid import Grid
from gmcrt.problem.source import Source

_FINE_STRUCTURE = 1.0969e10  # Hz, between 2P(1/2) and 2P(3/2)


@dataclass(frozen=True)
class Gas:
    """See cpp/transport/medium.hpp."""

    a: float
    recoil: float
    doublet: float
    width: float
    opacity: float

    @classmethod
    def of(cls, model: Model, width: float) -> "Gas":
        temperature = line.temperature_from_b(width * model.doppler_velocity)
        return cls(
            a=line.damping(temperature),
            recoil=line.recoil_parameter(temperature) if model.recoil else 0.0,
            doublet=(_FINE_STRUCTURE / line.doppler_width(temperature)) ** 2 / 3,
            width=width,
            opacity=model.tau0 / width,
        )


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

    @property
    def absorption(self) -> float:
        return self.extinction * (1 - self.albedo)

    @property
    def transport(self) -> float:
        return self.extinction * (1 - self.albedo * self.asymmetry)


@dataclass(frozen=True)
class KernelInputs:
    """See cpp/transport/setup.hpp."""

    gases: list[Gas]
    cells: Cells
    smooth_scale: Floats
    zones: Floats
    dust: Dust
    source: Source
    grid: Grid
    logarithmic_shells: bool
    phase_function: str
    acceleration: str
    x_crit: float
    jump_tolerance: float
    jump_tables: NDArray[np.float32]
    ladders: list[int]
    photon_list: bool
