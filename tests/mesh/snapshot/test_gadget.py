"""The attributes and datasets are named as in the sources of each code."""

import sys

import h5py
import numpy as np
import pytest

from gmcrt import InputError, InputWarning, dust
from gmcrt.mesh import hydrogen
from gmcrt.mesh.snapshot.codes import particle_files
from support.snapshots import GADGET_UNITS, K_B, KPC, M_H, MSUN, convert, lattice, particles

A, H = 0.25, 0.7
X = lattice(4, 0.2)
GAS = {"Coordinates": X, "Velocities": 0 * X + [200, 0, 0], "Masses": 1e3 * 0.05**3}
GAS |= {"Density": 1e3, "InternalEnergy": 150, "ElectronAbundance": 0.5}
GAS["NeutralHydrogenAbundance"] = 0.6
SPH = GAS | {"SmoothingLength": 0.11}
HEADER = {"BoxSize": 0.2, "Time": A, "Redshift": 1 / A - 1}
COSMOLOGY = {"Omega0": 0.3, "OmegaLambda": 0.7, "HubbleParam": H}
MPC = GADGET_UNITS | {"UnitLength_in_cm": 1e3 * KPC}
# The factor to cgs, and the powers of a, h, length, mass and velocity.
SCALES = {
    "Coordinates": (1e3 * KPC, 1, -1, 1, 0, 0),
    "Velocities": (1e5, 0.5, 0, 0, 0, 1),
    "Masses": (1e10 * MSUN, 0, -1, 0, 1, 0),
    "Density": (1e10 * MSUN / (1e3 * KPC) ** 3, -3, 2, -3, 1, 0),
    "InternalEnergy": (1e10, 0, 0, 0, 0, 2),
}
AREPO_KEYS = ("to_cgs", *(f"{k}_scaling" for k in ("a", "h", "length", "mass", "velocity")))
EAGLE_KEYS = ("CGSConversionFactor", "aexp-scale-exponent", "h-scale-exponent")
GIZMO = {"GIZMO_version": 2022, "ComovingIntegrationOn": 1, "HubbleParam": H, "Omega_Matter": 0.3}
GIZMO |= {"Omega_Lambda": 0.7, "UnitLength_In_CGS": 1e3 * KPC / H}
GIZMO |= {"UnitMass_In_CGS": 1e10 * MSUN / H, "UnitVelocity_In_CGS": 1e5}


def attributes(keys):
    return {name: dict(zip(keys, scale, strict=False)) for name, scale in SCALES.items()}


LAYOUTS = {
    "Gadget-4": (SPH, None, {"Parameters": COSMOLOGY | MPC | {"ComovingIntegrationOn": 1}}),
    "GIZMO": (SPH, None, {"Header": GIZMO}),
    "Arepo": (GAS, None, {"Header": COSMOLOGY | MPC, "Config": {"VORONOI": ""}}),
    "TNG's cutout": (GAS, attributes(AREPO_KEYS), {"Header": COSMOLOGY}),
    "EAGLE": (SPH, attributes(EAGLE_KEYS), {"Header": COSMOLOGY, "Units": MPC}),
}


def write(folder, layout="Arepo", name="snap.hdf5", header=None, **changes):
    gas, attrs, groups = LAYOUTS[layout]
    groups = groups | {"Header": HEADER | groups.get("Header", {}) | (header or {})}
    gas = {name: value for name, value in (gas | changes).items() if value is not None}
    return particles(folder / name, gas, attrs, **groups)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_code_gives_the_same_proper_gas(layout, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "yt", None)
    path = write(tmp_path, layout)
    mesh, said = convert(path, emission="recombination", shape=2)
    n = 0.76 * 1e3 * SCALES["Density"][0] * H**2 / A**3 / M_H
    temperature = 100e10 * M_H / K_B * 4 / (1 + 3 * 0.76 + 4 * 0.76 * 0.5)
    np.testing.assert_allclose(mesh.size, 200 * KPC * A / H)
    np.testing.assert_allclose(mesh.density, 0.6 * n)
    np.testing.assert_allclose(mesh.temperature, temperature)
    light = hydrogen.recombination_emissivity(temperature, 0.4 * n, 0.5 * n)
    np.testing.assert_allclose(mesh.emissivity, light)
    np.testing.assert_allclose(mesh.frame.bulk_velocity, [100, 0, 0], atol=1e-9)
    assert mesh.frame.hubble_rate == pytest.approx(70 * np.sqrt(0.3 * 64 + 0.7))
    assert (mesh.frame.redshift, mesh.frame.periodic, said) == (3, (True,) * 3, "")
    assert list(tmp_path.iterdir()) == [path]


def test_gadget_4_may_keep_h_out_of_its_units(tmp_path):
    parameters = COSMOLOGY | MPC | {"ComovingIntegrationOn": 1, "HubbleParam": 1, "Hubble": 70}
    mesh, _ = convert(particles(tmp_path / "s.hdf5", SPH, Header=HEADER, Parameters=parameters))
    assert mesh.size[0] == pytest.approx(200 * KPC * A)
    assert mesh.frame.hubble_rate == pytest.approx(70 * np.sqrt(0.3 * 64 + 0.7))


def test_units_that_a_file_lacks_are_assumed_aloud_or_given(tmp_path):
    path = particles(tmp_path / "s.hdf5", SPH, Header=HEADER | COSMOLOGY)
    mesh, said = convert(path, shape=1)
    assert mesh.size[0] == pytest.approx(0.2 * KPC * A / H) and "Gadget's usual kpc" in said
    units = {"length": "1 Mpc/h", "mass": "1e10 Msun/h", "velocity": "1 km/s"}
    mesh, said = convert(path, shape=1, units=units)
    assert mesh.mass == pytest.approx(convert(write(tmp_path))[0].mass, 1e-5) and not said


def test_an_isolated_run_has_no_h_no_flow_and_a_box_around_its_gas(tmp_path):
    header = {"ComovingIntegrationOn": 0, "BoxSize": 0.0}
    path = write(tmp_path, header=header, Coordinates=X - 0.3)
    mesh, _ = convert(path)
    assert mesh.mass == pytest.approx(0.76 * 0.6 * 8e10 * MSUN)
    np.testing.assert_allclose(mesh.origin, -200 * KPC)
    assert (mesh.frame.redshift, mesh.frame.hubble_rate, mesh.frame.period) == (0, 0, (0, 0, 0))
    assert "HubbleParam is 0.7" in mesh.summary()
    over_h, said = convert(path, units="length=1 Mpc/h, mass=1e10 Msun/h")
    assert over_h.mass == pytest.approx(mesh.mass / H, 1e-5) and "replace" in said
    with pytest.raises(InputError, match="no BoxSize"):
        convert(path, periodic=True)


@pytest.mark.parametrize(
    ("region", "count"),
    [
        ({"centre": [0, 0, 0], "size": "100 kpccm/h"}, 8),
        ({"centre": [0, 0, 0], "size": "0.1 code_length", "periodic": "x"}, 2),
        ({"centre": "densest", "radius": "0.3 unitary"}, 7),
    ],
)
def test_a_region_of_a_snapshot_in_several_files(region, count, tmp_path, monkeypatch):
    monkeypatch.setattr(particle_files, "_ROWS", 10)
    for k, part in enumerate((X[:0], X[:25], X[25:])):
        density = np.where((part == X[-1]).all(axis=1), 2e3, 1e3)
        changes = {"Coordinates": part, "Velocities": part, "Density": density}
        path = write(tmp_path, name=f"s.{k}.hdf5", header={"NumFilesPerSnapshot": 3}, **changes)
    for source in (path, tmp_path):
        mesh, _ = convert(source, **region)
        assert mesh.mass == pytest.approx(count * 0.76 * 0.6 * 0.125e10 * MSUN / H)
    (tmp_path / "s.1.hdf5").unlink()
    with pytest.raises(InputError, match=r"s\.1\.hdf5 is missing"):
        convert(path)


def test_hydrogen_is_the_share_that_the_file_states(tmp_path):
    metals = np.tile([0.74, 0.25, 0.01], (64, 1))
    path = write(tmp_path, GFM_Metals=metals, NeutralHydrogenAbundance=1e-5)
    for options in ({}, {"ionised_fraction": "H_p1_fraction"}, {"neutral_density": "H_p0_density"}):
        assert convert(path, **options)[0].mass == pytest.approx(0.74e-5 * 8e10 * MSUN / H)
    mesh, _ = convert(path, dust="MW", metallicity="PartType0,GFM_Metals_02", shape=1)
    np.testing.assert_allclose(mesh.dust_opacity, dust.opacity(1e3 * mesh.density, "MW", 0.5), 2e-3)


def test_fire_keeps_its_temperatures_and_its_molecules(tmp_path):
    metals = np.tile([0.02, 0.28, *[0.002] * 9], (64, 1))
    changes = {"Metallicity": metals, "MolecularMassFraction": 0.75, "StarFormationRate": 1}
    mesh, said = convert(write(tmp_path, "GIZMO", **changes), dust="MW", shape=1)
    assert mesh.mass == pytest.approx(0.7 * 0.15 * 8e10 * MSUN / H) and not said
    np.testing.assert_allclose(mesh.dust_opacity, dust.opacity(mesh.density / 0.15 * 0.604, "MW"))
    particles_per_mass = 0.7 * (1 - 0.45 / 2 + 0.5) + 0.3 / 4
    np.testing.assert_allclose(mesh.temperature, 100e10 * M_H / K_B / particles_per_mass)


def test_star_forming_gas_is_cold_unless_the_user_says_otherwise(tmp_path):
    dense = {"Density": 1e5, "Masses": 1e5 * 0.05**3, "InternalEnergy": 700}
    path = write(tmp_path, StarFormationRate=np.ones(64), NeutralHydrogenAbundance=3e-3, **dense)
    options = {"emission": "collisional", "unresolved_cooling": "keep", "shape": 1}
    cold, said = convert(path, **options)
    assert "star-forming gas in 64 particles" in said and "as cold" in said
    assert 0.9 < cold.mass / (0.76 * 8e12 * MSUN / H) < 1
    assert (cold.temperature.item(), cold.luminosity) == (1e4, 0)
    stored, said = convert(path, star_forming_gas="as_stored", **options)
    assert stored.temperature.item() > 4e4 and stored.luminosity > 0 and not said
    given, _ = convert(path, neutral_fraction=0.5, temperature=3e3, **options)
    assert given.mass == pytest.approx(0.38 * 8e12 * MSUN / H) and given.temperature.item() == 3e3


def test_collisional_light_beyond_what_heat_sustains_can_be_limited_or_dropped(tmp_path):
    energy = np.where(X[:, 0] < 0.1, 400.0, 60.0)
    path = write(tmp_path, InternalEnergy=energy)
    kept, said = convert(path, emission="collisional")
    assert "is from 32 particles" in said and "the brightest particle gives 3.12%" in kept.summary()
    limited, dropped = (
        convert(path, emission="collisional", unresolved_cooling=word)[0].luminosity
        for word in ("limit", "drop")
    )
    density, width = 1e3 * SCALES["Density"][0] * H**2 / A**3, 50 * KPC * A / H
    heat = 32 * density * 400e10 * np.sqrt(10 / 9 * 400e10) * width**2
    hot = write(tmp_path, name="hot.hdf5", InternalEnergy=400)
    light = convert(hot, emission="recombination")[0].luminosity / 2
    assert limited - dropped == pytest.approx(heat + light)
    assert 0 < dropped < 1e-6 * kept.luminosity


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({"Density": None}, {}, "no density for its gas"),
        ({"Density": 0}, {}, "density is 0 in the particle at"),
        ({"Coordinates": X * np.nan}, {}, "three finite numbers"),
        ({"InternalEnergy": -1}, {}, "and 63 more, and must be positive"),
        ({"NeutralHydrogenAbundance": None}, {}, "no field of neutral hydrogen"),
        ({}, {"neutral_fraction": "NeutralAbundance"}, "nearest are NeutralHydrogenAbundance"),
        ({}, {"temperature": "Density"}, "not in a unit like K"),
        ({}, {"v_turb": "InternalEnergy"}, "does not state the unit"),
        ({}, {"radius": "1 pc"}, "holds no particle"),
        ({}, {"size": "3 furlongs per"}, "no unit like cm"),
    ],
)
def test_refusals(changes, options, message, tmp_path):
    with pytest.raises(InputError, match=message):
        convert(write(tmp_path, **changes), **options)


def test_a_damaged_file_is_refused(tmp_path):
    path = write(tmp_path)
    with h5py.File(path, "r+") as file:
        del file["PartType0/Density"]
        file["PartType0/Density"] = np.ones(7)
    with pytest.raises(InputError, match="damaged"):
        convert(path)
    path.write_bytes(path.read_bytes()[:5000])
    with pytest.raises(InputError, match="is truncated"):
        convert(path)


@pytest.mark.slow
def test_a_region_and_a_derived_field_of_yts(yt, tmp_path):
    gas = SPH | {"Coordinates": 1e3 * X, "Density": 1e-6, "SmoothingLength": 20}
    header = HEADER | COSMOLOGY | GADGET_UNITS | {"BoxSize": 200.0}
    path = particles(tmp_path / "s.hdf5", gas, Header=header)
    ds = yt.load(path)
    ds.add_field(
        ("gas", "Mg_p1_number_density"),
        lambda field, data: data["gas", "x"].to("code_length").d * ds.quan(1e-9, "cm**-3"),
        sampling_type="local",
        units="cm**-3",
    )
    region = ds.sphere(ds.arr([150, 50, 50], "code_length"), (45, "code_length"))
    mesh, _ = convert(region, neutral_density="Mg_p1_number_density")
    assert mesh.record.atoms == pytest.approx(8 * 150e-9 * (50 * KPC * A / H) ** 3)
    np.testing.assert_allclose(mesh.origin, np.array([150, 50, 50]) * KPC * A / H)
    wrong = yt.load(write(tmp_path, "Gadget-4", header=COSMOLOGY))
    assert convert(wrong)[0].size[0] == pytest.approx(200 * KPC * A / H)
    with pytest.raises(InputError, match="other units than the file states"):
        convert(wrong, v_turb="velocity_magnitude")


ISOLATED = {"Time": 1.0, "Redshift": 0.0, "Omega0": 0.0}


def test_h_means_the_same_in_the_units_and_in_the_region(tmp_path):
    path, region = write(tmp_path, header=ISOLATED), {"size": "100 kpc/h", "shape": 2}
    mesh, _ = convert(path, units="length=1 Mpc/h", centre="50, 50, 50 kpc/h", **region)
    np.testing.assert_allclose(mesh.size, 100 * KPC / H)
    np.testing.assert_allclose(mesh.origin, 50 * KPC / H)
    mesh, said = convert(path, **region)
    np.testing.assert_allclose(mesh.size, 100 * KPC)
    assert "size: h is taken as 1" in said


def test_a_bulk_velocity_in_code_units(tmp_path):
    mesh, _ = convert(write(tmp_path), bulk_velocity="2, 4, 6 code_velocity", shape=2)
    np.testing.assert_allclose(mesh.frame.bulk_velocity, [1, 2, 3])


@pytest.mark.parametrize(
    ("header", "choice", "warns"),
    [
        ({"Flag_Sfr": 1}, None, True),
        ({"Flag_Sfr": 1}, "as_stored", False),
        ({"Flag_Sfr": 0}, None, False),
        ({"Flag_Sfr": 0}, "cold", True),
    ],
)
def test_star_forming_gas_that_cannot_be_found_is_reported(header, choice, warns, tmp_path):
    _, said = convert(write(tmp_path, header=header), star_forming_gas=choice, shape=2)
    assert ("no star-formation rate to mark it by" in said) == warns


def test_given_electrons_set_mu_or_are_reported(tmp_path):
    mesh, said = convert(write(tmp_path), electron_fraction=0, shape=2)
    np.testing.assert_allclose(mesh.temperature, 100e10 * M_H / K_B * 4 / (1 + 3 * 0.76))
    assert said == ""
    _, said = convert(write(tmp_path), electron_fraction=0, temperature=1e4, shape=2)
    assert "electron_fraction is not used" in said


@pytest.mark.slow
@pytest.mark.parametrize("options", [{}, {"neutral_density": ("gas", "H_p0_number_density")}])
def test_a_field_that_the_user_has_replaced_is_taken(options, yt, tmp_path):
    header = ISOLATED | GADGET_UNITS | {"BoxSize": 0.2, "HubbleParam": 1, "OmegaLambda": 0}
    ds = yt.load(particles(tmp_path / "snap.hdf5", SPH, Header=header))
    ds.add_field(
        ("gas", "H_p0_number_density"),
        lambda field, data: data.ds.arr(np.full(data["gas", "density"].shape, 3e-4), "cm**-3"),
        sampling_type="local",
        units="cm**-3",
        force_override=True,
    )
    np.testing.assert_allclose(convert(ds, shape=2, **options)[0].density, 3e-4)


@pytest.mark.slow
def test_units_that_were_given_to_yt_hold(yt, tmp_path):
    path = write(tmp_path, "Gadget-4", header=COSMOLOGY)
    mesh, said = convert(yt.load(path, unit_base={"length": (2, "Mpccm/h")}), shape=2)
    np.testing.assert_allclose(mesh.size, 400 * KPC * A / H, rtol=1e-6)
    assert "replace the ones that the file states" in said


@pytest.mark.slow
def test_arrays_of_yts_enter_the_frame_in_the_true_code_units(yt, tmp_path):
    path = write(tmp_path, "Gadget-4", header=COSMOLOGY)
    data, frame = yt.load(path).all_data(), convert(path, shape=2, hubble_flow=False)[0].frame
    x, v = data["PartType0", "Coordinates"], data["PartType0", "Velocities"]
    np.testing.assert_allclose(frame.position(x), (x.d - 0.1) * 1e3 * KPC * A / H)
    np.testing.assert_allclose(frame.velocity(v, x), 0, atol=1e-9)
    np.testing.assert_allclose(frame.position("0.2, 0.1, 0.1 code_length")[1:], 0, atol=1e10)
    with pytest.raises(InputError, match="Plain numbers are in cm"):
        frame.position([0.2, 0.1, 0.1])
    with pytest.warns(InputWarning, match="yt takes to be 0.001 times"):
        frame.position(x.to("kpc"))


@pytest.mark.slow
def test_a_field_of_yts_leaves_no_smoothing_lengths_beside_the_file(yt, tmp_path):
    header = COSMOLOGY | {"BoxSize": 0.2}
    path = write(tmp_path, "Gadget-4", header=header, SmoothingLength=None)
    with pytest.raises(InputError, match='Its words are "recombination"'):
        convert(path, emission="recombinaton")
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize(
    ("options", "doubt"),
    [
        ({"dust": "MW", "metallicity": 0.1}, 'is 5 Zsun. If you meant solar units, give "0.1'),
        ({"dust": "MW", "metallicity": "5 Zsun"}, ""),
        ({"size": "50 Mpc"}, "far more than the whole snapshot"),
        ({"size": "40 kpc"}, "the density is uncertain within"),
        ({"centre": "20, 100, 100 kpccm/h", "neutral_fraction": "Rim"}, ""),
        ({"centre": "122, 100, 100 kpccm/h", "neutral_fraction": "Rim"}, "near a periodic face"),
    ],
)
def test_choices_that_may_not_be_meant_are_questioned(options, doubt, tmp_path):
    said = convert(write(tmp_path, Rim=1.0 * (X[:, 0] < 0.05)), shape=2, **options)[1]
    assert doubt in said and bool(doubt) == bool(said)
