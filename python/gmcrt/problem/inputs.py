"""The plain data that cpp/bindings/convert.cpp reads."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gmcrt.inputs.cells import Cells, Floats
from gmcrt.line import Transition
from gmcrt.model import Model
from gmcrt.problem.mesh_inputs import MeshSpace
from gmcrt.problem.source import Source
from gmcrt.results.grid import Grid


@dataclass(frozen=True)
class Component:
    """See cpp/physics/line.hpp, and phase_function.hpp for the last three."""

    offset: float
    strength: float
    width: float
    a: float
    recoil: float
    core_share: float
    wing_share: float
    splitting: float

    @classmethod
    def of(
        cls, model: Model, ion: Transition, index: int, number: float, width: float
    ) -> "Component":
        """One of an ion's components, where it has `number` atoms for each of the model's.

        The kernel gives every component the Doppler shifts in Hz of the first. Widths and strengths
        are those in velocity, so that the depths at line centre and through a flow are exact.
        """
        part, first, b = (
            ion.components[index],
            model.transition.components[0],
            model.doppler_velocity,
        )
        longer = part.wavelength / ion.wavelength
        core, wing = {"isotropic": (0.0, 0.0), "dipole": (1.0, 1.0)}.get(
            model.phase_function,
            (part.dipole_share, 1.0 if ion.fine_structure else part.dipole_share),
        )
        area = part.oscillator_strength * part.wavelength
        return cls(
            offset=-float(model.transition.velocity_from_wavelength(part.wavelength)) / b,
            strength=number * area / (first.oscillator_strength * first.wavelength),
            width=width,
            a=float(ion.damping(b)) * longer * part.einstein_a / ion.components[0].einstein_a,
            recoil=float(ion.recoil_parameter(b)) / longer if model.recoil else 0.0,
            core_share=core,
            wing_share=wing,
            splitting=float(ion.fine_structure / ion.doppler_width(b)) ** 2 / 3,
        )


@dataclass(frozen=True)
class Line:
    """See cpp/physics/line.hpp."""

    first: Component
    second: Component | None
    second_widths: tuple[float, float]  # its least and greatest Doppler width, over the first's

    @classmethod
    def of(cls, model: Model, second_widths: tuple[float, float] | None = None) -> "Line":
        """`second_widths` is for deuterium. Left out, it is that of gas without turbulence."""
        ion, *isotopes = model.scatterers
        first = Component.of(model, ion, 0, 1.0, 1.0)
        if not isotopes:
            second = Component.of(model, ion, 1, 1.0, 1.0) if ion.is_doublet else None
            return cls(first, second, (1.0, 1.0))
        thermal = math.sqrt(ion.mass / isotopes[0].mass)
        least, most = second_widths or (thermal, thermal)
        second = Component.of(model, isotopes[0], 0, model.deuterium_abundance, (least + most) / 2)
        return cls(first, second, (least, most))


@dataclass(frozen=True)
class Dust:
    """Dust and grey absorption together; the extinction is their depth from centre to edge."""

    extinction: float
    albedo: float
    asymmetry: float

    @classmethod
    def of(cls, model: Model, tau_dust: float | None = None) -> "Dust":
        tau_dust = model.tau_dust if tau_dust is None else tau_dust
        extinction = tau_dust + model.tau_absorption
        albedo = tau_dust * model.dust_albedo / extinction if extinction else 0.0
        return cls(extinction, albedo, model.dust_asymmetry)


@dataclass(frozen=True)
class Medium:
    """See cpp/geometry/spherical/medium.hpp."""

    cells: Cells
    second_widths: Floats
    destruction: Floats  # a line in each cell
    opacity: float
    dust: Dust
    own_dust: Dust


@dataclass(frozen=True)
class Sphere:
    """A spherical model and its bins; see cpp/tally/spherical/grid.hpp for the last field."""

    medium: Medium
    source: Source
    grid: Grid
    centre_width: float


class Prepared(NamedTuple):
    """What a geometry makes of a model. `widths` and `depths` are for `jump_tables`."""

    space: Sphere | MeshSpace
    line: Line
    widths: Floats
    depths: Floats
    most_idle_steps: int


@dataclass(frozen=True)
class KernelInputs:
    """See cpp/transport/setup.hpp."""

    line: Line
    space: Sphere | MeshSpace
    acceleration: str
    x_crit: float
    jump_tolerance: float
    jump_tables: NDArray[np.float32]
    second_tables: int
    destroys: bool
    most_idle_steps: int
    photon_list: bool
