import numpy as np
import pytest

from gmcrt import InputError, limits, line
from gmcrt.limits import TEMPERATURE
from gmcrt.mesh import Mesh, hydrogen
from support.meshes import random_grid, random_octree

ENERGY = line.PLANCK * line.FREQUENCY


def test_recombination_agrees_with_an_independent_fit():
    """Draine's (2011) case B rate, of which 0.68 gives Lyα at 1e4 K."""
    t4 = np.array([0.5, 1, 2])
    rate = 2.54e-13 * t4 ** (-0.8163 - 0.0208 * np.log(t4))
    share = hydrogen.recombination_emissivity(1e4 * t4, 2, 3) / (6 * ENERGY * rate)
    assert share[1] == pytest.approx(0.68, rel=0.03)
    assert share[0] > share[1] > share[2] > 0.6
    assert (hydrogen.recombination_emissivity([1, 1e9], 1, 1) > 0).all()


def test_the_collision_strength():
    """q = 8.63e-6 Ω exp(-E/kT)/(2√T), and the fit is Ω = 0.5585 T4^0.22."""
    temperature = np.array([1e4, 2e4])
    rate = hydrogen.collisional_emissivity(temperature, 2, 3) / (6 * ENERGY)
    strength = rate * 2 * np.sqrt(temperature) * np.exp(118352 / temperature) / 8.63e-6
    np.testing.assert_allclose(strength, [0.5585, 0.6505], rtol=1e-3)


def test_equilibrium_agrees_with_independent_fits():
    """An ionisation rate for a cross-section that is linear near threshold, and Draine's case A."""
    t4 = np.array([1.2, 1.6, 2.5])
    ionisation = 5.85e-9 * np.sqrt(t4) * np.exp(-15.7809 / t4)
    recombination = 4.13e-13 * t4 ** (-0.7131 - 0.0115 * np.log(t4))
    found = hydrogen.equilibrium_ratio(1e4 * t4)
    np.testing.assert_allclose(found, ionisation / recombination, rtol=0.15)
    assert hydrogen.equilibrium_ratio(10) == 0


@pytest.mark.parametrize("make", [random_grid, random_octree])
def test_emission_of_a_mesh(make):
    mesh = make()
    temperature, ionised = mesh.temperature, 3 / mesh.density
    recombination = hydrogen.recombination_emissivity(temperature, ionised, 5)
    collisional = hydrogen.collisional_emissivity(temperature, mesh.density, 5)
    for process, expected in (
        ("recombination", recombination),
        ("collisional", collisional),
        ("both", recombination + collisional),
    ):
        found = mesh.with_emission(ionised, "5e6 m^-3", process=process)
        np.testing.assert_allclose(found.emissivity, expected)
    in_equilibrium = mesh.density * hydrogen.equilibrium_ratio(temperature)
    assert mesh.with_emission("equilibrium") == mesh.with_emission(in_equilibrium, in_equilibrium)


def test_refusals():
    mesh, ionised = random_grid(), np.ones((4, 3, 5))
    ionised[1, 2, 3] = -1
    with pytest.raises(InputError, match=r"ionised_density is -1 in cell \[1, 2, 3\]"):
        mesh.with_emission(ionised)
    with pytest.raises(InputError, match="electron_density has shape"):
        mesh.with_emission(1, np.ones(5))
    with pytest.raises(InputError, match="process must be one of"):
        mesh.with_emission(1, process="stars")
    with pytest.raises(InputError, match="needs a mesh with a temperature"):
        Mesh(1, 1).with_emission(1)


def test_snapshots_are_held_to_the_temperatures_of_a_model():
    assert TEMPERATURE == limits.TEMPERATURE
