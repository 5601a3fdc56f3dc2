"""What the kernel reads in every geometry, as plain data for cpp/bindings/convert.cpp."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from gmcrt.jumps import Neighbour, Scatterer, WindowFamily, build_tables, is_disturbed
from gmcrt.jumps.family import Records
from gmcrt.line import Transition
from gmcrt.model import Model
from gmcrt.results.grid import Grid
from gmcrt.settings import Settings
from gmcrt.support.arrays import Array

# The error of a frequency that has been carried through the cloud, over the greatest speed.
_DOPPLER_ROUNDING = 1e-5
# A weaker second component is a blemish on the first one's wing, and gets no jumps of its own.
_FAINT = 0.01
_SHARE_PER_TOLERANCE = 0.01  # as in cpp/physics/jump_plan.hpp


@dataclass(frozen=True)
class KernelComponent:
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
    ) -> "KernelComponent":
        """One of an ion's components, where it has `number` atoms for each of the model's.

        The kernel gives every component the Doppler shifts in Hz of the first. Widths and strengths
        are those in velocity, so that the depths at line centre and through a flow are exact.
        """
        part, first = ion.components[index], model.transition.components[0]
        b = model.doppler_velocity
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
class KernelLine:
    """See cpp/physics/line.hpp."""

    first: KernelComponent
    second: KernelComponent | None
    second_widths: tuple[float, float]  # its least and greatest Doppler width, over the first's

    @classmethod
    def of(cls, model: Model, second_widths: tuple[float, float] | None = None) -> "KernelLine":
        """`second_widths` is for deuterium. Left out, it is that of gas without turbulence."""
        ion, *isotopes = model.scatterers
        first = KernelComponent.of(model, ion, 0, 1.0, 1.0)
        if not isotopes:
            second = KernelComponent.of(model, ion, 1, 1.0, 1.0) if ion.is_doublet else None
            return cls(first, second, (1.0, 1.0))
        thermal = math.sqrt(ion.mass / isotopes[0].mass)
        least, most = second_widths or (thermal, thermal)
        middle = (least + most) / 2
        second = KernelComponent.of(model, isotopes[0], 0, model.deuterium_abundance, middle)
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
class KernelSpectrum:
    """See cpp/physics/source_spectrum.hpp."""

    shape: str
    width: float
    second_share: float
    table_share: float
    x: Array
    density: Array
    cumulative: Array

    @classmethod
    def of(cls, model: Model) -> "KernelSpectrum":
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


class KernelSpace(Protocol):
    """A geometry's own record of the gas, the source and the bins."""

    @property
    def grid(self) -> Grid: ...


class Prepared(NamedTuple):
    """What a geometry makes of a model.

    Attributes:
        widths: The greatest and least Doppler width of each region of the gas, over the model's.
        depths: The most room that each gives a jump, in line-centre depths at the model's width.
        most_idle_steps: Far more than any flight takes.
    """

    space: KernelSpace
    line: KernelLine
    widths: Array
    depths: Array
    most_idle_steps: int


class GasSize(NamedTuple):
    """What arrays of gas take, known without reading them. It is all 0 for gas that has none.

    Attributes:
        kernel, building: The bytes that the kernel keeps besides the tree, and that building
            them takes on top.
        tree, fields: The bytes that reading the gas from a file takes.
        taken: The part of those two that is in use already.
        cells: How many there are.
        crossed: More of them than a photon crosses on average.
    """

    kernel: int = 0
    building: int = 0
    tree: int = 0
    fields: int = 0
    taken: int = 0
    cells: int = 0
    crossed: int = 0


@dataclass(frozen=True)
class KernelInputs:
    """See cpp/transport/setup.hpp."""

    line: KernelLine
    space: KernelSpace
    acceleration: str
    x_crit: float
    jump_tolerance: float
    jump_tables: Records
    second_tables: int
    destroys: bool
    most_idle_steps: int
    photon_list: bool


def centre_width(model: Model, fastest: float) -> float:
    """Unscattered light is at line centre if it is within this of it; see cpp/tally/light.hpp."""
    return _DOPPLER_ROUNDING * fastest + 1e-20 if model.source_spectrum == "line_centre" else 0.0


def jump_tables(
    prepared: Prepared,
    settings: Settings,
    destroying: bool,
    progress: Callable[[int, int], None] | None,
) -> tuple[Records, int]:
    """The tables, if any, and the record at which those of the second component start, or 0.

    `destroying` is whether the gas can destroy photons. `progress` hears of the work done and in
    all, while tables are computed.
    """
    _, line, widths, depths, _ = prepared
    first, second = line.first, line.second
    if settings.acceleration != "jumps":
        return np.empty((0, 4), np.float32), 0

    def room(own: KernelComponent) -> tuple[Array, Array]:
        return own.a / widths, settings.jump_tolerance * own.strength * depths / own.a

    def neighbour(own: KernelComponent, other: KernelComponent) -> Neighbour:
        distance, strength = abs(other.offset - own.offset) / own.a, other.strength / own.strength
        allowed = _SHARE_PER_TOLERANCE * settings.jump_tolerance
        return Neighbour(distance, strength, other.a / own.a, line.second_widths, allowed)

    def build(
        own: KernelComponent, family: WindowFamily, beside: Neighbour | None, start: int = 0
    ) -> Records:
        return build_tables(
            family, *room(own), progress, neighbour=beside, destroying=destroying, start=start
        )

    alone = family_of(first)
    if second is None:
        return build(first, alone, None), 0
    beside = neighbour(first, second)
    even = np.ptp(widths) == 0 and np.ptp(line.second_widths) == 0
    if second.strength <= _FAINT and even and is_disturbed(*room(first), beside):
        return build(first, family_of_both(line, float(widths.flat[0])), None), 0
    records = build(first, alone, beside)
    if second.strength <= _FAINT or line.second_widths != (1, 1) or not len(records):
        return records, 0
    more = build(second, family_of(second), neighbour(second, first), len(records))
    return np.vstack([records, more]), len(records) if len(more) else 0


def family_of(component: KernelComponent) -> WindowFamily:
    """The family of one component by itself."""
    return WindowFamily(_scatterer(component, component, 1.0))


def family_of_both(line: KernelLine, width: float) -> WindowFamily:
    """That of the whole line, in gas of this Doppler width over the model's."""
    parts = (part for part in (line.first, line.second) if part is not None)
    return WindowFamily(*(_scatterer(part, line.first, width) for part in parts))


def _scatterer(part: KernelComponent, first: KernelComponent, width: float) -> Scatterer:
    """The ratios to a are the same for every temperature, once their rounding is removed."""
    numbers = {
        "recoil": part.recoil / first.a,
        "core_share": part.core_share,
        "wing_share": part.wing_share,
        "splitting": part.splitting / first.a**2,
        "damping": part.a / first.a,
        "strength": part.strength / first.strength,
        "offset": (part.offset - first.offset) / width,
        "width": part.width / first.width,
    }
    return Scatterer(**{name: float(f"{value:.7g}") for name, value in numbers.items()})
