"""The ionisation, Lyα emission and dust of hydrogen gas, from published fits.

The fits for emission and dust are those that RASCAS uses, so that the two codes can start from
the same gas. Every function broadcasts over arrays, and an argument may carry its own unit.
"""

import numpy as np
from numpy.typing import ArrayLike

from gmcrt import line
from gmcrt.elementwise import elementwise, non_negative, positive
from gmcrt.errors import InputError
from gmcrt.units.conversion import Array

PROCESSES = ("recombination", "collisional", "both")

_PHOTON_ENERGY = line.PLANCK * line.FREQUENCY  # erg
_IONISATION_TEMPERATURE = 157807.0  # K, 13.6 eV

# Gnedin, Kravtsov & Chen (2008): σ0 in cm², then each term's λ in µm, a, b, p and q.
_EXTINCTION = {
    "SMC": (
        1e-22,
        (0.042, 0.08, 0.22, 9.7, 18.0, 25.0, 0.067),
        (185.0, 27.0, 0.005, 0.010, 0.012, 0.030, 10.0),
        (90.0, 15.5, -1.95, -1.95, -1.8, 0.0, 1.9),
        (2.0, 4.0, 2.0, 2.0, 2.0, 2.0, 4.0),
        (2.0, 4.0, 2.0, 2.0, 2.0, 2.0, 15.0),
    ),
    "LMC": (
        3e-22,
        (0.046, 0.08, 0.22, 9.7, 18.0, 25.0, 0.067),
        (90.0, 19.0, 0.023, 0.005, 0.006, 0.020, 10.0),
        (90.0, 21.0, -1.95, -1.95, -1.8, 0.0, 1.9),
        (2.0, 4.5, 2.0, 2.0, 2.0, 2.0, 4.0),
        (2.0, 4.5, 2.0, 2.0, 2.0, 2.0, 15.0),
    ),
}
_METALLICITY = {"SMC": 0.005, "LMC": 0.01}  # by mass
_DUST_IN_IONISED_GAS = 0.01
DUST_LAWS = tuple(_EXTINCTION)


@elementwise
def equilibrium_ratio(temperature: ArrayLike) -> Array:
    """n_HII/n_HI in collisional equilibrium, with no ionising light.

    Collisional ionisation balances case A recombination, both from Hui & Gnedin (1997).
    """
    kelvin = positive("temperature", temperature, "K")
    ratio = 2 * _IONISATION_TEMPERATURE / kelvin
    recombination = 1.269e-13 * ratio**1.503 / (1 + (ratio / 0.522) ** 0.470) ** 1.923
    ionisation = 21.11 * kelvin**-1.5 * np.exp(-ratio / 2) * ratio**-1.089
    return np.asarray(ionisation / (1 + (ratio / 0.354) ** 0.874) ** 1.101 / recombination)


@elementwise
def recombination_emissivity(
    temperature: ArrayLike, ionised_density: ArrayLike, electron_density: ArrayLike
) -> Array:
    """hν P_B α_B n_e n_HII in erg/s/cm³, for gas that is thick to the Lyman lines (case B).

    α_B is from Hui & Gnedin (1997). P_B, the share of recombinations that give Lyα, is the fit of
    Cantalupo et al. (2008) for 100 to 1e5 K, and is held at its end values beyond.
    """
    kelvin = positive("temperature", temperature, "K")
    ratio = 2 * _IONISATION_TEMPERATURE / kelvin
    rate = 2.753e-14 * ratio**1.5 / (1 + (ratio / 2.740) ** 0.407) ** 2.242
    t4 = np.clip(kelvin, 1e2, 1e5) / 1e4
    share = 0.686 - 0.106 * np.log10(t4) - 0.009 * t4**-0.44
    protons = non_negative("ionised_density", ionised_density, "cm^-3")
    electrons = non_negative("electron_density", electron_density, "cm^-3")
    return np.asarray(_PHOTON_ENERGY * share * rate * protons * electrons)


@elementwise
def collisional_emissivity(
    temperature: ArrayLike, neutral_density: ArrayLike, electron_density: ArrayLike
) -> Array:
    """hν q n_e n_HI in erg/s/cm³, with the excitation rate q of Goerdt et al. (2010)."""
    kelvin = positive("temperature", temperature, "K")
    boltzmann = np.exp(-_PHOTON_ENERGY / (line.BOLTZMANN * kelvin))
    rate = 2.41e-6 / np.sqrt(kelvin) * (kelvin / 1e4) ** 0.22 * boltzmann
    atoms = non_negative("neutral_density", neutral_density, "cm^-3")
    electrons = non_negative("electron_density", electron_density, "cm^-3")
    return np.asarray(_PHOTON_ENERGY * rate * atoms * electrons)


def emissivity(
    temperature: ArrayLike,
    neutral_density: ArrayLike,
    ionised_density: ArrayLike,
    electron_density: ArrayLike | None = None,
    process: str = "both",
) -> Array:
    """The Lyα emissivity in erg/s/cm³, by "recombination", "collisional" excitation or "both".

    Without `electron_density`, the electrons are those of hydrogen alone.
    """
    if process not in PROCESSES:
        raise InputError(f"process must be one of {', '.join(PROCESSES)}, not {process!r:.40}")
    electrons = ionised_density if electron_density is None else electron_density
    total = np.zeros(())
    if process != "collisional":
        total = total + recombination_emissivity(temperature, ionised_density, electrons)
    if process != "recombination":
        total = total + collisional_emissivity(temperature, neutral_density, electrons)
    return total


def dust_opacity(
    metallicity: ArrayLike,
    neutral_density: ArrayLike,
    ionised_density: ArrayLike = 0.0,
    law: str = "SMC",
    wavelength: float = line.WAVELENGTH,
) -> Array:
    """Extinction per cm, σ (Z/Z0)(n_HI + 0.01 n_HII), after Laursen et al. (2009).

    `metallicity` is the metals' share of the mass, and Z0 is 0.005 for the law "SMC" and 0.01 for
    "LMC". σ is the fit of Gnedin, Kravtsov & Chen (2008) at `wavelength` in Å.
    """
    if law not in DUST_LAWS:
        raise InputError(f"law must be one of {', '.join(DUST_LAWS)}, not {law!r:.40}")
    scale, centre, a, b, p, q = map(np.array, _EXTINCTION[law])
    x = positive("wavelength", wavelength, "Angstrom") / (1e4 * centre)
    cross_section = scale * np.sum(a / (x**p + x**-q + b))
    hydrogen = non_negative("neutral_density", neutral_density, "cm^-3")
    ionised = non_negative("ionised_density", ionised_density, "cm^-3")
    metals = non_negative("metallicity", metallicity) / _METALLICITY[law]
    return np.asarray(cross_section * metals * (hydrogen + _DUST_IN_IONISED_GAS * ionised))
