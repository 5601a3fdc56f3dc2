"""Interstellar dust of the Milky Way and the Magellanic Clouds, at the wavelength of each line.

The numbers are interpolated in B. T. Draine's tables for the carbonaceous-silicate grains of
Weingartner & Draine (2001, ApJ 548, 296): kext_albedo_WD_MW_3.1_60_D03, which is renormalised after
Draine (2003, ARA&A 41, 241), kext_albedo_WD_LMCavg_20 and kext_albedo_WD_SMCbar_0.
"""

from typing import NamedTuple

from numpy.typing import ArrayLike

from gmcrt.errors import InputError
from gmcrt.line import Transition, find_line
from gmcrt.support.arrays import Array, non_negative

__all__ = ["PRESETS", "SOLAR_METALLICITY", "Grains", "grains", "opacity"]

SOLAR_METALLICITY = 0.02  # the mass fraction of metals that is `metallicity = 1`


class Grains(NamedTuple):
    """One kind of dust at one wavelength."""

    cross_section: float  # of extinction, in cm² per hydrogen nucleus, at `metallicity`
    albedo: float
    asymmetry: float  # the mean cosine of a scattering
    metallicity: float  # of its galaxy, over the Sun's


# The Clouds' are the mass fractions 0.01 and 0.005 that RASCAS takes for them.
_METALLICITIES = {"MW": 1.0, "LMC": 0.5, "SMC": 0.25}
PRESETS = tuple(_METALLICITIES)
# fmt: off
_OPTICS = {  # the cross-section, albedo and asymmetry of each preset
    "Lya":  ((1.606e-21, 0.325, 0.676), (5.317e-22, 0.255, 0.648), (3.755e-22, 0.330, 0.591)),
    "MgII": ((9.996e-22, 0.571, 0.549), (2.430e-22, 0.572, 0.587), (1.224e-22, 0.780, 0.558)),
    "CIV":  ((1.252e-21, 0.389, 0.659), (3.845e-22, 0.360, 0.631), (2.791e-22, 0.446, 0.574)),
    "SiIV": ((1.371e-21, 0.359, 0.678), (4.396e-22, 0.300, 0.644), (3.255e-22, 0.365, 0.585)),
    "NV":   ((1.568e-21, 0.331, 0.678), (5.161e-22, 0.261, 0.649), (3.678e-22, 0.334, 0.591)),
    "OVI":  ((2.029e-21, 0.282, 0.649), (7.163e-22, 0.207, 0.630), (4.650e-22, 0.297, 0.577)),
}
# fmt: on


def grains(preset: str, line: str | Transition = "Lya") -> Grains:
    """The dust of "MW", "LMC" or "SMC" at a line, or at the bluer line of a doublet."""
    name = "".join(str(preset).upper().split()).replace("MILKYWAY", "MW")
    if name not in PRESETS:
        raise InputError(f"the dust preset must be one of {', '.join(PRESETS)}, not {preset!r:.40}")
    return Grains(*_OPTICS[find_line(line).name][PRESETS.index(name)], _METALLICITIES[name])


def opacity(
    hydrogen_density: ArrayLike,
    preset: str,
    metallicity: ArrayLike | None = None,
    line: str | Transition = "Lya",
) -> Array:
    """The extinction per cm, for the `dust_opacity` of a table or a mesh.

    `hydrogen_density`, in cm⁻³, counts the hydrogen nuclei that have dust with them, neutral or
    not. The dust is in proportion to `metallicity`, in solar units; left out, it is the galaxy's.
    """
    dust = grains(preset, line)
    scale = dust.metallicity if metallicity is None else non_negative("metallicity", metallicity)
    density = non_negative("hydrogen_density", hydrogen_density, "cm^-3")
    return density * (dust.cross_section / dust.metallicity * scale)
