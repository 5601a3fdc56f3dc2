"""The ionisation and Lyα emission of hydrogen gas, from published fits.

The fits for emission are those that RASCAS uses, so that the two codes can start from the same
light. Every function broadcasts over arrays, and an argument may carry its own unit.
"""

import numpy as np
from numpy.typing import ArrayLike

from gmcrt import line
from gmcrt.errors import InputError
from gmcrt.support.arrays import Array, elementwise, non_negative, positive

PROCESSES = ("recombination", "collisional", "both")

_PHOTON_ENERGY = line.PLANCK * line.FREQUENCY  # erg
_IONISATION_TEMPERATURE = 157807.0  # K, 13.6 eV


@elementwise
def case_a_recombination(temperature: ArrayLike) -> Array:
    """α_A in cm³/s, from Hui & Gnedin (1997)."""
    ratio = 2 * _IONISATION_TEMPERATURE / positive("temperature", temperature, "K")
    return np.asarray(1.269e-13 * ratio**1.503 / (1 + (ratio / 0.522) ** 0.470) ** 1.923)


@elementwise
def equilibrium_ratio(temperature: ArrayLike) -> Array:
    """n_HII/n_HI in collisional equilibrium, with no ionising light.

    Collisional ionisation balances case A recombination, both from Hui & Gnedin (1997).
    """
    kelvin = positive("temperature", temperature, "K")
    ratio = 2 * _IONISATION_TEMPERATURE / kelvin
    recombination = case_a_recombination(kelvin)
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
