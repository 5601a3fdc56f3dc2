import h5py
import numpy as np
import pytest

from gmcrt import InputError
from gmcrt.mesh import hydrogen, ionisation
from support.snapshots import K_B, KPC, M_H, MSUN, convert, lattice, particles

A, X = 0.25, lattice(6, 0.2)
DENSITY = 1e10 * MSUN / (1e3 * KPC) ** 3
GAS = {"Coordinates": X, "Velocities": 0 * X + [100, 0, 0], "Masses": 1e3 * (0.2 / 6) ** 3}
GAS |= {"Densities": 1e3, "SmoothingLengths": 1.2348 * 0.2 / 6, "InternalEnergies": 150 * A**2}
GROUPS = {
    "Header": {"Code": np.bytes_("SWIFT"), "BoxSize": [0.2] * 3, "Redshift": [1 / A - 1]},
    "Units": {
        "Unit length in cgs (U_L)": [1e3 * KPC],
        "Unit mass in cgs (U_M)": [1e10 * MSUN],
        "Unit time in cgs (U_t)": [1e3 * KPC / 1e5],
    },
    "Cosmology": {"Cosmological run": [1], "h": [0.7], "Omega_m": [0.3], "Omega_lambda": [0.7]},
    "Parameters": {"InitialConditions:periodic": np.bytes_("1")},
    "HydroScheme": {"Kernel gamma": [1.825742], "Hydrogen mass fraction": [0.752]},
}
TO_CGS = "Conversion factor to CGS (not including cosmological corrections)"
N_H = 0.752 * 1e3 * DENSITY / A**3 / M_H


def write(folder, attributes=None, labels=None, groups=None, **changes):
    path = particles(folder / "s.hdf5", GAS | changes, attributes, **GROUPS | (groups or {}))
    with h5py.File(path, "r+") as file:
        for name, columns in (labels or {}).items():
            file[f"SubgridScheme/NamedColumns/{name}"] = np.array(columns, "S32")
    return path


def test_uniform_gas_keeps_its_density_temperature_and_peculiar_velocity(tmp_path):
    mesh, said = convert(write(tmp_path), neutral_fraction=1, mu=1.2)
    np.testing.assert_allclose(mesh.size, 200 * KPC * A)
    np.testing.assert_allclose(mesh.density, N_H, 0.01)
    np.testing.assert_allclose(mesh.temperature, 1.2 * 100e10 * M_H / K_B)
    np.testing.assert_allclose(mesh.frame.bulk_velocity, [100, 0, 0], atol=1e-9)
    assert mesh.frame.hubble_rate == pytest.approx(70 * np.sqrt(0.3 * 64 + 0.7))
    assert all(mesh.frame.periodic) and not said


@pytest.mark.parametrize(("is_physical", "factor"), [(0, A**-3), (1, 1)])
def test_a_dataset_has_the_unit_and_the_scale_factor_that_it_states(is_physical, factor, tmp_path):
    ions = {TO_CGS: [2.0], "a-scale exponent": [-3], "Value stored as physical": [is_physical]}
    ions |= {"U_L exponent": [-3], "U_M exponent": [0], "U_t exponent": [0]}
    attributes = {"Ions": ions, "Velocities": {TO_CGS: [100.0], "a-scale exponent": [0]}}
    path = write(tmp_path, attributes, Ions=1e-9, Temperatures=9151)
    mesh, _ = convert(path, neutral_density="Ions", shape=1)
    np.testing.assert_allclose(
        [mesh.density.item(), mesh.temperature.item()], [2e-9 * factor, 9151]
    )
    assert mesh.frame.bulk_velocity[0] == pytest.approx(0.1)


def test_species_by_the_labels_of_their_columns(tmp_path):
    labels = {"IonMassFractions": ["HI", "HII", "HeI", "HeII", "HeIII"]}
    labels["ElementMassFractions"] = ["Helium", "Hydrogen"]
    columns = {"IonMassFractions": [0.5, 0.2, 0.1, 0.12, 0.08], "ElementMassFractions": [0.3, 0.7]}
    changes = {name: np.tile(row, (216, 1)) for name, row in columns.items()}
    mesh, _ = convert(write(tmp_path, None, labels, **changes), emission="recombination", shape=1)
    n, temperature = N_H / 0.752, 100e10 * M_H / K_B / (0.7 + 0.075 + 0.27)
    np.testing.assert_allclose(mesh.density, 0.5 * n)
    np.testing.assert_allclose(
        mesh.emissivity, hydrogen.recombination_emissivity(temperature, 0.2 * n, 0.27 * n)
    )


def test_only_a_positive_rate_on_an_entropy_floor_makes_gas_cold(tmp_path):
    changes = {"StarFormationRates": np.where(X[:, 0] < 0.1, 1.0, -0.2), "Temperatures": 1e5}
    mesh, said = convert(write(tmp_path, **changes), neutral_fraction="uv_background", shape=1)
    assert "in 108 particles" in said and mesh.temperature.item() < 1.1e4
    groups = {"SubgridScheme": {"Entropy floor": np.bytes_("None")}}
    mesh, said = convert(write(tmp_path, groups=groups, **changes), neutral_fraction=1, shape=1)
    assert mesh.temperature.item() == 1e5 and not said


@pytest.mark.parametrize("rate", [None, 3e-14])
def test_the_uv_background_is_that_of_the_redshift_unless_given(rate, tmp_path):
    path = write(tmp_path, Temperatures=1e4)
    mesh, _ = convert(path, neutral_fraction="uv_background", photoionisation_rate=rate, shape=1)
    rates = ionisation.background_rates(3, rate)
    shares = ionisation.equilibrium(np.array(N_H), np.array(1e4), rates, 0.248 / 0.752 / 4)
    np.testing.assert_allclose(mesh.density, N_H * shares.neutral, 5e-3)


def test_a_virtual_file_without_its_parts_is_refused(tmp_path):
    path = write(tmp_path)
    layout = h5py.VirtualLayout((216, 3), "f8")
    layout[:] = h5py.VirtualSource("s.0.hdf5", "PartType0/Coordinates", (216, 3))
    with h5py.File(path, "r+") as file:
        del file["PartType0/Coordinates"]
        file.create_virtual_dataset("PartType0/Coordinates", layout)
    with pytest.raises(InputError, match=r"s\.0\.hdf5, which is missing"):
        convert(path, neutral_fraction=1)
