"""Athena++, Enzo, Gadget's binary files and data in memory, all through yt."""

import numpy as np
import pytest

from gmcrt import InputError, Mesh, dust
from gmcrt.cli import main
from gmcrt.mesh import hydrogen
from support import snapshots
from support.snapshots import K_B, KPC, M_H, MSUN, convert

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("yt")]

ONE = np.ones((4, 4, 4))
PARSEC, MYR = KPC / 1e3, 3.15576e13
UNITS = {"length": "1 pc", "mass": "1 Msun", "time": "1 Myr"}


def stream(yt, **fields):
    fields = {"density": (M_H / 0.76 * ONE, "g/cm**3")} | fields
    fields |= {f"velocity_{axis}": (0 * ONE, "km/s") for axis in "xyz"}
    return yt.load_uniform_grid(fields, ONE.shape, length_unit="pc")


@pytest.fixture
def blast(tmp_path):
    return snapshots.athena(tmp_path / "blast.athdf", 2 * ONE, 300, 5, speed=7, blocks=2)


@pytest.mark.parametrize("way", ["path", "dataset", "others"])
def test_code_units_are_asked_for_and_applied(way, blast, yt):
    source = yt.load(blast) if way == "dataset" else blast
    with pytest.raises(InputError, match=r"5 cm wide.*units="):
        convert(source, neutral_fraction=1)
    with pytest.raises(InputError, match=r"mean density.*all three"):
        convert(source, neutral_fraction=1, units={"length": "1 pc"})
    others = f"length: pc; density={MSUN / PARSEC**3} g/cm^3; velocity={PARSEC / MYR} cm/s"
    units = others if way == "others" else UNITS
    mesh, said = convert(source, neutral_fraction=1, units=units, bulk_velocity=0)
    np.testing.assert_allclose(mesh.size, 5 * PARSEC)
    np.testing.assert_allclose(mesh.mass, 0.76 * 250 * MSUN, 1e-5)
    np.testing.assert_allclose(mesh.velocity[..., 0], 7 * PARSEC / MYR / 1e5)
    np.testing.assert_allclose(mesh.temperature, 150 * (PARSEC / MYR) ** 2 * M_H / K_B / 0.82)
    assert "neither a temperature nor mu" in said and "units" not in said
    part, _ = convert(source, neutral_fraction=1, units=units, size="2.5 code_length")
    assert part.mass == pytest.approx(mesh.mass / 8)


def test_the_flags_for_units_and_boundaries(blast, tmp_path):
    command = ["convert", str(blast), "-o", str(tmp_path / "gas.h5"), "--overwrite", "--mu=1"]
    command += ["--neutral-fraction=1", "--units", "length=1 pc", "--units=mass=1 Msun,time=1 Myr"]
    for flags, axes in (
        (["--periodic"], (1, 1, 1)),
        (["--periodic", "xy"], (1, 1, 0)),
        (["--no-periodic"], (0, 0, 0)),
    ):
        assert main([*command, *flags]) == 0
        assert Mesh.load(tmp_path / "gas.h5").frame.period == pytest.approx(
            5 * PARSEC * np.array(axes)
        )


@pytest.mark.parametrize("region", [{}, {"radius": "0.45 kpc"}, {"size": "0.75 kpc"}])
def test_a_box_is_wrapped_only_if_it_is_periodic(region, tmp_path):
    rho = 1e-24 * np.arange(1, 9) * np.ones((8, 8, 8))
    path = snapshots.athena(tmp_path / "a.athdf", rho, 1e12 * rho, KPC)
    options = {"neutral_fraction": 1, "mu": 1, "centre": "0, 0, -0.375 kpc"} | region
    mesh, said = convert(path, **options)
    column = mesh.density[3, 3][mesh.density[3, 3] > 0]
    assert (np.diff(column) > 0).all() and column[0] == pytest.approx(0.76e-24 / M_H)
    assert "nothing is wrapped" in mesh.summary() and "yt's are assumed" in said
    mesh, _ = convert(path, periodic=[False, False, True], **options)
    assert (np.diff(mesh.density[3, 3][mesh.density[3, 3] > 0]) < 0).sum() == 1


def test_a_domain_that_yt_keeps_open_can_be_wrapped(yt):
    ds = yt.load_uniform_grid(
        {"density": (1e-24 * ONE, "g/cm**3")}, ONE.shape, length_unit="pc", periodicity=(False,) * 3
    )
    options = {"neutral_fraction": 1, "temperature": 1e4, "centre": [0, 0, 0], "size": "0.5 pc"}
    masses = [convert(ds, periodic=wraps, **options)[0].mass for wraps in (None, True)]
    assert masses[1] == pytest.approx(8 * masses[0]) and not any(ds.periodicity)


def test_a_named_ion_brings_its_companions(yt):
    shares = {"xHI": 0.2 * ONE, "xHII": 0.3 * ONE, "xHeII": 0.5 * ONE, "xHeIII": 0.25 * ONE}
    ds = stream(yt, pressure=(1e-12 * ONE, "dyn/cm**2"), **shares)
    electrons = 0.3 + 0.06 / 0.76
    temperature = 1e-12 / K_B / (0.75 + 0.06 / 0.76 + electrons)
    numbers = {"neutral_fraction": 0.2, "ionised_fraction": 0.3}
    for options in (
        {"neutral_fraction": "xHI"},
        {"ionised_fraction": "xHII"},
        numbers | {"he_ii_fraction": "xHeII", "he_iii_fraction": 0.25},
        numbers | {"electron_fraction": electrons},
    ):
        mesh, _ = convert(
            ds, mu="ionisation", emission="both", dust="SMC", metallicity=0.004, **options
        )
        np.testing.assert_allclose(mesh.density, 0.2)
        np.testing.assert_allclose(mesh.temperature, temperature)
        np.testing.assert_allclose(
            mesh.emissivity, hydrogen.emissivity(temperature, 0.2, 0.3, electrons)
        )
        np.testing.assert_allclose(mesh.dust_opacity, dust.opacity(0.703, "SMC", 0.2))


def test_one_solar_metallicity(yt):
    ds = stream(yt)
    for solar in ("1 Zsun", ds.quan(1, "Zsun"), dust.SOLAR_METALLICITY):
        mesh, _ = convert(ds, neutral_fraction=1, temperature=1e4, dust="MW", metallicity=solar)
        np.testing.assert_allclose(mesh.dust_opacity, dust.opacity(1, "MW", metallicity=1))


@pytest.mark.parametrize(("stray", "kept"), [(-1e-12, 0), (-0.3, 0), (1.02, 1)])
def test_a_stray_metallicity_is_clipped_and_counted(stray, kept, yt):
    metals = 0.01 * ONE
    metals[0, 0, 0] = stray
    options = {"neutral_fraction": 1, "temperature": 1e4, "dust": "MW"}
    mesh, _ = convert(stream(yt, metallicity=(metals, "dimensionless")), **options)
    assert mesh.dust_opacity[0, 0, 0] == pytest.approx(
        100 * kept * mesh.dust_opacity[1, 1, 1], abs=0
    )
    assert "in 1 of 64 cells" in mesh.summary()
    with pytest.raises(InputError, match="more, and must be from 0 to 1"):
        convert(stream(yt, metallicity=(200 * metals, "dimensionless")), **options)


def test_enzo_with_its_own_species(tmp_path):
    masses = {"HI": 0.3, "HII": 0.2, "H2I": 0.24, "HeI": 0.1, "HeII": 0.08, "HeIII": 0.04}
    fields = {f"{name}_Density": mass for name, mass in masses.items()}
    fields |= {"Electron_Density": 0.24, "Metal_Density": 0.03, "SN_Colour": 0.01}
    path = snapshots.enzo(tmp_path, fields | {"Density": 1, "GasEnergy": 150}, MultiSpecies=2)
    mesh, said = convert(path, emission="recombination", dust="MW")
    temperature = 100e10 * M_H / K_B / (0.3 + 0.2 + 0.12 + 0.055 + 0.24)
    np.testing.assert_allclose(mesh.density, 0.3)
    np.testing.assert_allclose(mesh.temperature, temperature)
    np.testing.assert_allclose(
        mesh.emissivity, hydrogen.recombination_emissivity(temperature, 0.2, 0.24)
    )
    np.testing.assert_allclose(mesh.dust_opacity, dust.opacity(0.542, "MW", 2))
    assert mesh.frame.periodic == (True, True, False) and not said


def test_enzo_without_species_has_the_mu_of_its_parameters(tmp_path):
    path = snapshots.enzo(tmp_path, {"Density": 1, "GasEnergy": 150}, Mu=1.1)
    mesh, said = convert(path, neutral_fraction=1)
    np.testing.assert_allclose(mesh.temperature, 1.1 * 100e10 * M_H / K_B)
    assert not said


def test_a_binary_gadget_file_gets_no_index_beside_it(tmp_path):
    x, counts = snapshots.lattice(6, 12.0), snapshots.ints(216, 0, 0, 0, 0, 0)
    parts = counts, np.zeros(8), snapshots.ints(0, 0), counts, snapshots.ints(0, 1), [12.0, 0, 0, 1]
    header = np.array(
        b"".join(np.array(part).tobytes() for part in parts).ljust(256, b"\0"), "V256"
    )
    columns = [np.full(216, value, np.float32) for value in (8e-6, 100, 1e-6, 4.5)]
    path = tmp_path / "snapshot_000"
    snapshots.fortran(
        path, [header, np.float32(x), np.float32(x), np.arange(216, dtype="i4"), *columns]
    )
    mesh, said = convert(path, neutral_fraction=1, mu=1)
    np.testing.assert_allclose(mesh.size, 12 * KPC)
    assert "Gadget's usual kpc" in said and not any(mesh.frame.periodic)
    mesh, said = convert(
        path, neutral_fraction=1, mu=1, units="length=1 pc, mass=1 Msun, velocity=2 km/s"
    )
    np.testing.assert_allclose(
        [mesh.size[0], mesh.mass], [12 * PARSEC, 0.76 * 216 * 8e-6 * MSUN], 1e-5
    )
    np.testing.assert_allclose(mesh.temperature, 2 / 3 * 400e10 * M_H / K_B)
    assert not said and list(tmp_path.iterdir()) == [path]
