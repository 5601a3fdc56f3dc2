"""The two outputs that RAMSES itself wrote have their namelists beside them."""

import shutil
from pathlib import Path

import numpy as np
import pytest

from gmcrt import InputError
from gmcrt.mesh import hydrogen
from support import snapshots
from support.manual import ROOT
from support.snapshots import K_B, M_H, convert

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("yt")]

CLOUD = ROOT / "jobs" / "output_00002"
MHD = Path(__file__).parent / "ramses_mhd" / "output_00001"
AMU = 1.660539e-24
HYDRO = {"density": 1, "velocity_x": 0, "velocity_y": 0, "velocity_z": 0}
HYDRO["pressure"] = K_B * 1e4 / AMU / 1e10  # T/mu is 1e4 K


def test_ions_lie_behind_the_magnetic_field_and_the_cosmic_rays():
    mesh, _ = convert(MHD, emission="recombination", bulk_velocity=0)
    n = 0.7 * 2 * 1.66e-24 / M_H
    temperature = 100e10 * AMU / K_B / (0.7 * 1.9 + 0.3 / 4 * (1 + 0.6 + 0.2))
    electrons = n * (0.9 + 0.3 / 4 / 0.7 * (0.6 + 0.2))
    np.testing.assert_allclose(mesh.density, 0.1 * n)
    np.testing.assert_allclose(mesh.temperature, temperature)
    np.testing.assert_allclose(mesh.velocity[0, 0, 0], [3, 0, 0])
    light = hydrogen.recombination_emissivity(temperature, 0.9 * n, electrons)
    np.testing.assert_allclose(mesh.emissivity, light)
    np.testing.assert_allclose(mesh.size, 8 * 3.0857e18)
    assert mesh.frame.periodic == (False, True, True)


def test_the_ion_that_the_mhd_solver_calls_metallicity_gives_no_dust():
    with pytest.raises(InputError, match="no field metallicity"):
        convert(MHD, dust="MW")


def test_molecules_hold_dust_and_do_not_shine(yt):
    mesh, _ = convert(CLOUD, emission="recombination", dust="MW")
    data = yt.load(CLOUD).all_data()
    n = 0.75 * data["gas", "density"].to("g/cm**3").d / M_H
    hi, hii, first, second = (data["ramses", f"hydro_scalar_0{k}"].d for k in (1, 2, 3, 4))
    assert (hi + hii).min() < 0.01 and first.max() > 0.9
    mu = 1 / (0.75 * (0.5 + 0.5 * hi + 1.5 * hii) + 0.25 / 4 * (1 + first + 2 * second))
    temperature = mu * data["gas", "pressure"].to("dyn/cm**2").d * 0.75 / (n * M_H) * AMU / K_B
    electrons = n * (hii + (first + 2 * second) / 12)
    np.testing.assert_allclose(mesh.density, hi * n, 1e-5)
    np.testing.assert_allclose(mesh.temperature, temperature, 1e-5)
    light = hydrogen.recombination_emissivity(temperature, hii * n, electrons)
    np.testing.assert_allclose(mesh.emissivity, light, 1e-4)
    np.testing.assert_allclose(mesh.dust_opacity, 1.606e-21 * 0.3 * n * (1 - 0.99 * hii), 1e-3)
    named, _ = convert(CLOUD, ionised_fraction="hydro_scalar_02", mu="ionisation")
    np.testing.assert_allclose(named.temperature, temperature, 1e-5)
    np.testing.assert_allclose(named.density, hi * n, 1e-5, 1e-12)


def test_only_the_axes_without_boundaries_wrap():
    whole, _ = convert(CLOUD)
    mesh, _ = convert(CLOUD, centre="0, 20, 0 pc", radius="10 pc")
    centres = mesh.tree.centres()[mesh.density > 0]
    assert whole.frame.periodic == (True, True, False)
    assert centres[:, 0].min() < -2e19 and centres[:, 2].min() > 0
    assert "periodic: along x, y," in mesh.summary()


@pytest.mark.parametrize("missing", ["namelist.txt", "hydro_file_descriptor.txt"])
def test_an_output_that_lacks_a_file_gives_the_same_gas(missing, tmp_path):
    folder = shutil.copytree(CLOUD, tmp_path / CLOUD.name, ignore=shutil.ignore_patterns(missing))
    meshes = [convert(path, emission="both", dust="MW")[0] for path in (CLOUD, folder)]
    for name, values in meshes[0].fields.items():
        np.testing.assert_allclose(meshes[1].fields[name], values, 1e-12, 1e-12 * values.max())


@pytest.mark.parametrize(
    ("namelist", "neutral", "doubt"),
    [
        ("&RT_PARAMS\n isH2 = T, isHe=.false. /", 0.2, ""),
        ("! isH2=.true.\r\nsed_dir='isH2=t'\r\n", 0.8, ""),
        (None, 0.8, "taken to be HII, HeII, HeIII"),
        ("", 0.8, "taken to be HII, HeII, HeIII"),
    ],
)
def test_the_namelist_says_which_ions_there_are(namelist, neutral, doubt, tmp_path):
    ions = {"scalar_00": 0.2, "scalar_01": 0.1, "scalar_02": 0}
    files = {"info_rt_00001.txt": "nIons = 3\niIons = 6\n", "namelist.txt": namelist}
    mesh, said = convert(snapshots.ramses(tmp_path, HYDRO | ions, files=files))
    np.testing.assert_allclose(mesh.density, 0.76 * neutral)
    assert doubt in said and bool(doubt) == bool(said)


def test_t_over_mu_needs_mu_or_an_equilibrium(tmp_path):
    folder = snapshots.ramses(tmp_path, HYDRO | {"H_p1_fraction": 0.7})
    with pytest.raises(InputError, match="T/mu"):
        convert(folder, ionised_fraction="H_p1_fraction")
    mesh, _ = convert(folder, ionised_fraction="H_p1_fraction", mu=1)
    np.testing.assert_allclose([mesh.density.max(), mesh.temperature.max()], [0.228, 1e4])
    shielded, _ = convert(folder, neutral_fraction="uv_background")
    assert 1.1e4 < shielded.temperature.max() < 1.22e4
    with pytest.raises(InputError, match=r"needs the file cooling_\*\.out"):
        convert(folder, neutral_fraction="cooling_table")


@pytest.mark.parametrize("is_shielded", [True, False])
def test_the_cooling_table_is_read_at_the_shielded_density(is_shielded, tmp_path):
    namelist = f"self_shielding=.{is_shielded}."
    folder = snapshots.ramses(
        tmp_path, HYDRO, unit_d=0.02 * AMU / 0.76, files={"namelist.txt": namelist}
    )
    axes = np.linspace(-4, 0, 5), np.linspace(2, 6, 3)
    n, t = np.meshgrid(*axes)
    species = np.array([n - 1, 2 * n - 0.5 * (t - 2), n - 1, n, n, n])
    tables = [*[0 * n] * 10, 10 ** (-0.05 * t), species]
    snapshots.fortran(folder / "cooling_00001.out", [snapshots.ints(5, 3), *axes, *tables])
    mesh, _ = convert(folder, neutral_fraction="cooling_table")
    share = 0.02 * np.exp(2 * is_shielded) * 0.1
    np.testing.assert_allclose(mesh.density, share * 0.02 * AMU / M_H)
    np.testing.assert_allclose(mesh.temperature, 1e4 * 10**-0.2)
    (folder / "cooling_00001.out").write_bytes((folder / "cooling_00001.out").read_bytes()[:-99])
    with pytest.raises(InputError, match="cannot read"):
        convert(folder, neutral_fraction="cooling_table")


def test_gas_on_the_polytrope_is_named(tmp_path):
    heated = HYDRO | {"pressure": lambda x, y, z: HYDRO["pressure"] * np.where(x < 0.5, 1, 100)}
    files = {"namelist.txt": "n_star=0.3\nT2_star=3d3\ng_star=1.6"}
    folder = snapshots.ramses(tmp_path, heated, files=files)
    options = {"neutral_fraction": "equilibrium", "mu": 2}
    _, said = convert(folder, **options)
    assert "star-forming gas in 32 cells" in said and "as stored" in said
    mesh, said = convert(folder, star_forming_gas="cold", **options)
    np.testing.assert_allclose(mesh.temperature[:, 0, 0], [1e4, 1e4, 2e6, 2e6])
    assert not said


def test_ions_that_the_user_names_replace_the_guess(tmp_path):
    ions = {"scalar_00": 0.2, "scalar_01": 0.1, "scalar_02": 0}
    files = {"info_rt_00001.txt": "nIons = 3\niIons = 6\n"}
    folder = snapshots.ramses(tmp_path, HYDRO | ions, files=files)
    names = {"neutral_fraction": "hydro_scalar_00", "ionised_fraction": "hydro_scalar_01"}
    named = convert(folder, emission="recombination", **names)[0]
    (folder / "namelist.txt").write_text("isH2=.true.\nisHe=.false.\n")
    true = convert(folder, emission="recombination")[0]
    np.testing.assert_allclose(named.temperature, true.temperature)
    np.testing.assert_allclose(named.emissivity, true.emissivity)


def test_one_fraction_for_all_the_hydrogen_says_what_becomes_of_the_molecules():
    assert "H2 is counted as HII" in convert(CLOUD, neutral_fraction=0.5)[1]


def test_a_folder_of_outputs_names_them():
    with pytest.raises(InputError, match=r"Try .*jobs/output_00002"):
        convert(CLOUD.parent)


def test_a_centre_that_the_middle_cannot_meet_is_reported():
    assert "from the centre that you gave" in convert(CLOUD, centre="21.2, 20, 20 pc")[1]
