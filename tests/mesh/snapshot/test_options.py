import sys

import h5py
import numpy as np
import pytest

from gmcrt import InputError, InputWarning, dust, line
from gmcrt.analysis.yt_export import export_cells
from gmcrt.cli import main
from gmcrt.mesh import Mesh, hydrogen
from support.meshes import random_gas, random_octree

pytestmark = pytest.mark.slow

KPC = 3.0856775814913673e21
SHAPE = (6, 4, 5)
GAS = random_gas(SHAPE)
IONISED = np.random.default_rng(6).uniform(0, 1, SHAPE)
DENSITY = GAS["density"] * 1e-24


def load_grid(yt, fields, **options):
    fields["density"] = DENSITY, "g/cm**3"
    fields["temperature"] = GAS["temperature"], "K"
    for k, axis in enumerate("xyz"):
        fields[f"velocity_{axis}"] = GAS["velocity"][..., k] * 1e5, "cm/s"
    box = np.array([[0, 3], [1, 2], [0, 10]])
    return yt.load_uniform_grid(fields, SHAPE, length_unit=(KPC, "cm"), bbox=box, **options)


@pytest.fixture(scope="module")
def chemistry(yt):
    """A periodic run that follows its hydrogen."""
    fields = {
        "H_p0_density": (0.7 * DENSITY * (1 - IONISED), "g/cm**3"),
        "H_p1_density": (0.7 * DENSITY * IONISED, "g/cm**3"),
        "El_number_density": (2 * GAS["density"], "cm**-3"),
        "H_p0_fraction": (0.7 * (1 - IONISED), ""),
        "metallicity": (np.full(SHAPE, 0.1), "Zsun"),
        "heat": (np.where(IONISED.max() == IONISED, 1e9, 1e4), "K"),
        "broken": (np.where(IONISED[0, 0, 0] == IONISED, np.nan, 1e4), "K"),
    }
    return load_grid(yt, fields)


@pytest.fixture(scope="module")
def ramses(yt):
    """The fields of a RAMSES-RT run without its cooling table, and one that yt only assumes."""
    fields = {"temperature_over_mu": (GAS["temperature"], "K"), "xHII": (IONISED, "")}
    return load_grid(yt, fields, periodicity=(False,) * 3, default_species_fields="neutral")


@pytest.fixture(scope="module")
def octree_file(tmp_path_factory):
    """An octree at z = 3 in comoving units, with h = 0.5: a code length is 80 proper kpc."""
    mesh = random_octree(size=np.array([6, 4, 10]) * KPC)
    path = tmp_path_factory.mktemp("snapshot") / "octree.h5"
    export_cells(mesh, path)
    with h5py.File(path, "r+") as file:
        file["dataset_units/length_unit"][()] = 160
        file["dataset_units/length_unit"].attrs["unit"] = "kpccm/h"
        file["simulation_parameters"].attrs.update(
            cosmological_simulation=1,
            current_redshift=3.0,
            omega_lambda=0.7,
            omega_matter=0.3,
            hubble_constant=0.5,
        )
    return mesh, path


@pytest.fixture(scope="module")
def octree(yt, octree_file):
    return octree_file[0], yt.load(octree_file[1])


def test_a_grid_with_its_own_hydrogen(chemistry):
    options = {"emission": "both", "unresolved_cooling": "keep", "dust": "SMC", "v_turb": "3 km/s"}
    mesh = Mesh.from_yt(chemistry.all_data(), **options)
    neutral, ionised = (0.7 * DENSITY * x / line.HYDROGEN_MASS for x in (1 - IONISED, IONISED))
    np.testing.assert_allclose(mesh.size, np.array([3, 1, 10]) * KPC)
    np.testing.assert_allclose(mesh.origin, np.array([1.5, 1.5, 5]) * KPC)
    np.testing.assert_allclose(mesh.density, neutral)
    np.testing.assert_array_equal(mesh.temperature, GAS["temperature"])
    mean = np.einsum("ijk,ijkl", neutral, GAS["velocity"]) / neutral.sum()
    np.testing.assert_allclose(mesh.velocity, GAS["velocity"] - mean)
    expected = hydrogen.emissivity(GAS["temperature"], neutral, ionised, 2 * GAS["density"])
    np.testing.assert_allclose(mesh.emissivity, expected)
    per_atom = dust.grains("SMC").cross_section * 1.295e-3 / 0.005
    np.testing.assert_allclose(mesh.dust_opacity, per_atom * (neutral + 0.01 * ionised))
    for note in (
        "neutral_density: the field (stream, H_p0_density)",
        "v_turb: 3 km/s",
        "dust: SMC",
    ):
        assert note in mesh.summary()
    as_share = Mesh.from_yt(chemistry, neutral_fraction="H_p0_fraction")
    np.testing.assert_allclose(as_share.density, neutral)


def test_bulk_velocity(chemistry):
    region = chemistry.all_data()
    region.set_field_parameter("bulk_velocity", chemistry.arr([1, 2, 3], "km/s"))
    for given, bulk in ((None, [1, 2, 3]), (0, 0), ("0", 0), ("1e3, 0, 0 m/s", [1, 0, 0])):
        mesh = Mesh.from_yt(region, bulk_velocity=given)
        np.testing.assert_allclose(mesh.velocity, GAS["velocity"] - bulk)


def test_a_periodic_box_is_rolled_to_its_centre(chemistry):
    whole = Mesh.from_yt(chemistry)
    mesh = Mesh.from_yt(chemistry, centre="0.5, 1.5, 9 code_length")
    np.testing.assert_array_equal(mesh.density, np.roll(whole.density, (2, -2), (0, 2)))
    np.testing.assert_allclose(mesh.origin, np.array([0.5, 1.5, 9]) * KPC)
    part = Mesh.from_yt(chemistry, centre=([0, 1.5, 5], "code_length"), size=[KPC, KPC, 2 * KPC])
    np.testing.assert_array_equal(part.density, whole.density[[5, 0], :, 2:3])


def test_an_isolated_box_is_padded_to_its_centre(ramses):
    options = {"neutral_fraction": 1, "mu": 1}
    mesh = Mesh.from_yt(ramses, centre="0.5, 1.5, 5 code_length", **options)
    assert mesh.shape == (10, 4, 5)
    assert not mesh.density[:4].any()
    np.testing.assert_allclose(mesh.density[4:], 0.76 * DENSITY / line.HYDROGEN_MASS)


def test_neutral_hydrogen_is_never_guessed(ramses):
    assert ("gas", "H_p0_number_density") in ramses.derived_field_list
    with pytest.raises(InputError, match=r'no field of neutral hydrogen.*"equilibrium".* xHII'):
        Mesh.from_yt(ramses, mu=1)


def test_t_over_mu_is_not_taken_for_the_temperature(ramses):
    with pytest.raises(InputError, match="yt's temperature is T/mu"):
        Mesh.from_yt(ramses, neutral_fraction=1)
    mesh = Mesh.from_yt(ramses, neutral_fraction=1, mu=1.22)
    np.testing.assert_allclose(mesh.temperature, 1.22 * GAS["temperature"])
    mesh = Mesh.from_yt(ramses, ionised_fraction="xHII", mu="ionisation")
    np.testing.assert_allclose(mesh.temperature * (0.82 + 0.76 * IONISED), GAS["temperature"])
    mesh = Mesh.from_yt(ramses, neutral_fraction="equilibrium", mu="ionisation")
    ionised = 1 - mesh.density * line.HYDROGEN_MASS / (0.76 * DENSITY)
    ratio = hydrogen.equilibrium_ratio(mesh.temperature)
    assert ionised.max() > 0.5
    np.testing.assert_allclose(ionised, ratio / (1 + ratio), atol=1e-12)
    np.testing.assert_allclose(mesh.temperature * (0.82 + 0.76 * ionised), GAS["temperature"], 1e-6)


def test_warnings(chemistry):
    with pytest.warns(InputWarning, match=r"held within 1 to 1e\+08 K in 1 of 120 cells"):
        assert Mesh.from_yt(chemistry, temperature="heat").temperature.max() == 1e8
    with pytest.warns(InputWarning, match="metallicity is not used"):
        Mesh.from_yt(chemistry, metallicity=0.01)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"neutral_fracton": 1}, "did you mean neutral_fraction"),
        ({"neutral_fraction": 1.5}, "neutral_fraction is 1.5, and must be from 0 to 1"),
        ({"neutral_fraction": 0}, "holds no neutral hydrogen"),
        ({"neutral_density": "density", "ionised_fraction": 0}, "only one of"),
        ({"neutral_density": 1}, "must name a field"),
        ({"dust": "MW", "dust_opacity": 0}, "only one of dust_opacity and dust"),
        (
            {"neutral_density": "H_p0_densty"},
            "no field 'H_p0_densty'; the nearest are H_p0_density",
        ),
        ({"neutral_density": ("gas", "temperature")}, r"must be in a unit like cm\^-3"),
        ({"temperature": "broken"}, r"broken\) is nan in the cell at \[7.71419e\+20, "),
        ({"temperature": 0}, "temperature is 0"),
        ({"centre": [0.5, 0.5, 0.5]}, "Plain numbers are in cm"),
        ({"centre": "9, 9, 9 kpc"}, "outside the snapshot"),
        ({"size": "3 furlongs per"}, "no unit that yt knows"),
        ({"radius": "-1 kpc"}, "must be a positive length"),
        ({"periodic": "maybe"}, "periodic must be true or false"),
        ({"star_forming_gas": "warm"}, 'must be "cold" or "as_stored"'),
        ({"neutral_fraction": "cooling_table"}, "is for RAMSES"),
        ({"neutral_fraction": "equilibrium", "he_ii_fraction": 1}, "cannot be given beside"),
        ({"neutral_fraction": 0.8, "ionised_fraction": 0.8, "dust": "MW"}, "add up to more than 1"),
        ({"units": "1 pc"}, "must be written as in"),
        ({"units": {"lenght": "1 pc"}}, "units has no 'lenght'"),
        ({"units": {"length": "1 s"}}, "must be in a unit like cm"),
        ({"units": "mass=1 g, density=1 g/cm^3"}, "only one of mass and density"),
        ({"shape": 8}, "are for particles"),
        ({"hubble_flow": True}, "needs a cosmological snapshot"),
    ],
)
def test_refusals(chemistry, options, message):
    with pytest.raises(InputError, match=message):
        Mesh.from_yt(chemistry, **options)


def test_what_is_no_region(chemistry, tmp_path, monkeypatch):
    with pytest.raises(InputError, match="three-dimensional region"):
        Mesh.from_yt(chemistry.slice("z", 1))
    (tmp_path / "notes.txt").write_text("no snapshot")
    with pytest.raises(InputError, match=r"yt cannot read .*notes\.txt"):
        Mesh.from_yt(tmp_path / "notes.txt")
    monkeypatch.setitem(sys.modules, "yt", None)
    with pytest.raises(InputError, match=r"gmcrt\[yt\]"):
        Mesh.from_yt("snapshot")


def test_leaves_of_a_cosmological_run_in_proper_units_with_the_hubble_flow(octree):
    truth, ds = octree
    mesh = Mesh.from_yt(ds, neutral_density="number_density", bulk_velocity=0)
    np.testing.assert_allclose(mesh.size, truth.size)
    same = truth.tree.locate(mesh.tree.centres())
    assert sorted(same) == list(range(truth.tree.cells))
    np.testing.assert_allclose(mesh.density, truth.density[same])
    hubble = 50 * np.sqrt(0.3 * 4**3 + 0.7) * mesh.tree.centres() / (1e3 * KPC)
    np.testing.assert_allclose(mesh.velocity - truth.velocity[same], hubble, atol=1e-6)


def test_fields_may_have_the_names_that_a_mesh_gives_them(octree):
    truth, ds = octree
    mesh = Mesh.from_yt(ds, density="number_density", dust_opacity=1e-22, emissivity=2e-25)
    assert mesh.mass == pytest.approx(truth.mass, rel=1e-7)
    assert (mesh.dust_opacity.max(), mesh.emissivity.min()) == (1e-22, 2e-25)


def test_a_sphere_keeps_its_own_leaves_and_mass(octree):
    truth, ds = octree
    centre = np.array([0.3, -0.1, 1.2]) * KPC
    sphere = ds.sphere(ds.arr(centre, "cm"), (1.7 * KPC, "cm"))
    mesh = Mesh.from_yt(sphere, neutral_density="number_density")
    inside = np.linalg.norm(truth.tree.centres() - centre, axis=1) < 1.7 * KPC
    atoms = truth.density * truth.tree.volumes()
    assert mesh.record.atoms == pytest.approx(atoms[inside].sum(), rel=1e-7)
    full = mesh.density > 0
    same = truth.tree.locate(mesh.tree.centres()[full] + mesh.origin)
    np.testing.assert_allclose(mesh.density[full], truth.density[same])
    assert np.abs(mesh.origin - centre).max() <= mesh.tree.root_width.max() / 4


@pytest.mark.parametrize("level", [0, 2])
def test_finer_levels_are_merged_with_their_mass_and_momentum(octree, level):
    truth, ds = octree
    coarse = Mesh.from_yt(
        ds, neutral_density="number_density", max_level=level, hubble_flow=False, bulk_velocity=0
    )
    assert (coarse.tree.levels, coarse.tree.is_grid) == (level, level == 0)
    leaf, atoms = coarse.tree.locate(truth.tree.centres()), truth.density * truth.tree.volumes()
    merged = (coarse.density * coarse.tree.volumes()).ravel()
    np.testing.assert_allclose(merged, np.bincount(leaf, atoms))
    momentum = merged * coarse.velocity[..., 1].ravel()
    np.testing.assert_allclose(momentum, np.bincount(leaf, atoms * truth.velocity[:, 1]))


def test_convert(yt, octree_file, tmp_path, capsys):
    truth, snapshot = octree_file
    command = ["convert", str(snapshot), "--neutral-density", "gdf,number_density", "-o"]
    assert main([*command, str(snapshot), "--overwrite"]) == 1
    assert "it is the snapshot itself" in capsys.readouterr().err
    assert main([*command, str(tmp_path / "gas.h5"), "--no-hubble-flow", "--v-turb", "5"]) == 0
    mesh = Mesh.load(tmp_path / "gas.h5")
    assert mesh.mass == pytest.approx(truth.mass, rel=1e-7)
    assert mesh.v_turb[0] == 5
    assert "hubble_flow: not added" in mesh.summary()
    assert mesh.summary() in capsys.readouterr().out


def test_particles_keep_their_mass_and_light(yt):
    rng = np.random.default_rng(7)
    position, mass = rng.uniform(0, 1, (400, 3)), rng.uniform(1e38, 2e38, 400)
    density = rng.uniform(1e-24, 1e-23, 400)
    data = {
        "particle_mass": (mass, "g"),
        "density": (density, "g/cm**3"),
        "temperature": (np.full(400, 2e4), "K"),
        "specific_thermal_energy": (np.full(400, 1.5e12), "erg/g"),
        "smoothing_length": (np.full(400, 0.3), "code_length"),
    }
    for k, axis in enumerate("xyz"):
        data[f"particle_position_{axis}"] = position[:, k], "code_length"
        data[f"particle_velocity_{axis}"] = 100 * position[:, k], "km/s"
    ds = yt.load_particles(data, length_unit=(KPC, "cm"), bbox=np.array([[0, 1]] * 3))
    mesh = Mesh.from_yt(ds, neutral_fraction=0.25, emission="recombination", bulk_velocity=0)
    assert mesh.mass == pytest.approx(0.19 * mass.sum(), rel=1e-10)
    ionised = 0.57 * density / line.HYDROGEN_MASS
    light = hydrogen.recombination_emissivity(2e4, ionised, ionised) @ (mass / density)
    assert mesh.luminosity == pytest.approx(light, rel=1e-10)
    atoms = (mesh.density * mesh.tree.volumes()).ravel()
    mean = np.average(mesh.velocity.reshape(-1, 3), 0, atoms)
    np.testing.assert_allclose(mean, 100 * np.average(position, 0, mass))
    warm = Mesh.from_yt(ds, neutral_fraction=1, mu=1.2, shape=2)
    np.testing.assert_allclose(warm.temperature, 1.2 * 1e12 * line.HYDROGEN_MASS / line.BOLTZMANN)
    with pytest.warns(InputWarning, match="only particles centred in the region"):
        corner = Mesh.from_yt(ds, neutral_fraction=1, centre=[0, 0, 0], size=KPC / 2, shape="2,3,4")
    near = (np.abs(position - 0.5) > 0.25).all(axis=1)
    assert corner.shape == (2, 3, 4)
    assert corner.mass == pytest.approx(0.76 * mass[near].sum(), rel=1e-10)
