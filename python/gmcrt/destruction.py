"""The chance that a scattering destroys a Lyman-α photon, after Nebrin et al. (2025).

The fits are those of MNRAS 537, 1646. They are for neutral gas: collisions with protons, which mix
2p and 2s far faster than atoms do, are left out. Temperatures are in K and densities in cm⁻³.
Every function broadcasts over arrays, so it can fill a table's column or a mesh's field.
"""

import numpy as np
from numpy.typing import ArrayLike

from gmcrt import line
from gmcrt.support.arrays import Array, broadcast, elementwise, non_negative, positive

# Radiative rates in 1/s.
_TWO_PHOTON = 8.2206
_DECAY_2P_2S = 2 / 3 * 8.78e-7  # only 2p(3/2), with four of the six states, lies above 2s
_DECAY_2S_2P = 1.597e-9
_BACKGROUND_2P_2S = 3.1e-6  # stimulated by today's microwave background
_WEIGHT_2P_OVER_2S = 3
_MOST_PER_MOLECULE = 1.3e-3


@elementwise
def probability(
    temperature: ArrayLike,
    n_HI: ArrayLike,
    *,
    n_HeI: ArrayLike = 0.0,
    n_H2: ArrayLike = 0.0,
    redshift: ArrayLike = 0.0,
    clumping: ArrayLike = 1.0,
) -> Array:
    """The sum of `two_photon` and `molecular`, at most 1: a model's `destruction_probability`."""
    by_decay = two_photon(
        temperature, n_HI, n_HeI=n_HeI, n_H2=n_H2, redshift=redshift, clumping=clumping
    )
    return np.minimum(by_decay + molecular(temperature, n_HI, n_H2), 1)


@elementwise
def two_photon(
    temperature: ArrayLike,
    n_HI: ArrayLike,
    *,
    n_HeI: ArrayLike = 0.0,
    n_H2: ArrayLike = 0.0,
    redshift: ArrayLike = 0.0,
    clumping: ArrayLike = 1.0,
) -> Array:
    """The chance that an atom in 2p passes to 2s and decays by two photons.

    Args:
        temperature: Of the gas, in K.
        n_HI, n_HeI, n_H2: The densities of the colliders, in cm⁻³.
        redshift: It sets the microwave background, which also drives 2p to 2s.
        clumping: ⟨n²⟩/⟨n⟩² of unresolved structure; 1 + (0.4 M)² for turbulence of Mach number M.
    """
    kelvin, hydrogen, helium, molecules, z, factor = broadcast(
        temperature=positive("temperature", temperature, "K"),
        n_HI=non_negative("n_HI", n_HI, "cm^-3"),
        n_HeI=non_negative("n_HeI", n_HeI, "cm^-3"),
        n_H2=non_negative("n_H2", n_H2, "cm^-3"),
        redshift=non_negative("redshift", redshift),
        clumping=positive("clumping", clumping),
    )
    collisions = factor * (
        hydrogen * _mixing_by_hydrogen(kelvin)
        + helium * 2.6e-9 * (kelvin / 100) ** 0.315
        + molecules * 1.7e-9 * (kelvin / 100) ** 0.3
    )
    mixing = collisions + _WEIGHT_2P_OVER_2S * _BACKGROUND_2P_2S * (1 + z)
    to_2s, to_2p = mixing / _WEIGHT_2P_OVER_2S + _DECAY_2P_2S, mixing + _DECAY_2S_2P
    lost: Array = to_2s * _TWO_PHOTON / (_TWO_PHOTON + to_2p)
    return lost / (lost + line.EINSTEIN_A)


@elementwise
def molecular(temperature: ArrayLike, n_HI: ArrayLike, n_H2: ArrayLike) -> Array:
    """The chance, for each scattering by an atom, that vibrationally excited H₂ absorbs the photon.

    It is at most 1, and 0 where there are no atoms.
    """
    kelvin, atoms, molecules = broadcast(
        temperature=positive("temperature", temperature, "K"),
        n_HI=non_negative("n_HI", n_HI, "cm^-3"),
        n_H2=non_negative("n_H2", n_H2, "cm^-3"),
    )
    excited = 33 * np.exp(-14540 / kelvin) + 13 * np.exp(-15564 / kelvin)
    per_molecule = excited / (46 + 1000 * np.exp(-((1000 / kelvin) ** 1.5)))
    absorbers = np.minimum(np.minimum(per_molecule, _MOST_PER_MOLECULE) * molecules, atoms)
    chance: Array = absorbers / np.where(atoms > 0, atoms, 1)
    return chance


def _mixing_by_hydrogen(kelvin: Array) -> Array:
    """The rate coefficient of H(2s) + H(1s) → H(2p) + H(1s), in cm³/s."""
    cold = 4.1e-11 * np.exp(-((1.6 / kelvin) ** 0.75) - 0.15 * kelvin)
    warm = (1.6e-10 + 1.57e-12 * kelvin**1.1) / (8.9 * kelvin**-0.55 + 0.078 * kelvin**0.35) ** 2
    rate: Array = cold + warm
    return rate
