import json
import pickle
import tracemalloc

import numpy as np
import pytest
from astropy import units
from astropy.utils.masked import Masked

from gmcrt import InputError, line
from gmcrt.mesh import Mesh, MeshRecord
from gmcrt.support import memory
from support.meshes import random_gas, random_grid, random_leaves, random_octree

SHAPE = (4, 3, 5)


def test_constants_and_short_axes_broadcast():
    layers = np.arange(1.0, 6).reshape(1, 1, 5)
    mesh = Mesh([1, 2, 8], layers, [0, 3, 4], np.full(SHAPE, 1e4), v_turb=2)
    assert (mesh.shape, mesh.radius, mesh.emissivity) == (SHAPE, 4, None)
    np.testing.assert_array_equal(mesh.density[3, 2], [1, 2, 3, 4, 5])
    assert mesh.velocity.shape == (*SHAPE, 3)
    assert mesh.temperature.strides == mesh.v_turb.strides == (0, 0, 0)
    assert mesh.record.max_speed == 5
    assert Mesh(1, 1).shape == (1, 1, 1)
    assert Mesh(1, 1, velocity=0, shape=3).velocity.shape == (3, 3, 3, 3)


def test_units_are_converted():
    gas = random_gas(SHAPE)
    mesh = Mesh(
        ["1 pc", 2 * units.pc, "3.0856775814913673e18"],
        gas["density"] * 1e6 / units.m**3,
        gas["velocity"] * 1e3 * units.m / units.s,
        dust_opacity="1 /m",
        emissivity=1 * units.W / units.m**3,
    )
    np.testing.assert_allclose(mesh.size, np.array([1, 2, 1]) * 3.0856776e18, rtol=1e-7)
    np.testing.assert_allclose(mesh.density, gas["density"])
    np.testing.assert_allclose(mesh.velocity, gas["velocity"])
    np.testing.assert_allclose(mesh.dust_opacity, 0.01)
    np.testing.assert_allclose(mesh.emissivity, 10)
    with pytest.raises(InputError, match=r"density must be in a unit like cm\^-3"):
        Mesh(1, 1 * units.g / units.cm**3)


def test_a_mesh_never_changes():
    gas = random_gas(SHAPE)
    mesh = Mesh(1, **gas)
    gas["density"][:] = 7
    np.testing.assert_array_equal(mesh.density, random_gas(SHAPE)["density"])
    for copy in (mesh, pickle.loads(pickle.dumps(mesh))):
        with pytest.raises(ValueError, match="read-only"):
            copy.density[0] = 1


def test_the_fingerprint_follows_the_values_and_not_their_storage():
    density = random_gas(SHAPE)["density"].astype(np.float32)
    mesh = Mesh(1, density, temperature=10)
    assert mesh.density.dtype == np.float32
    assert mesh == Mesh(1, np.asfortranarray(density, ">f8"), temperature=np.full(SHAPE, 10))
    changed = density.copy()
    changed[3, 2, 4] *= 1 + 1e-6
    others = [
        Mesh(1, changed, temperature=10),
        Mesh(2, density, temperature=10),
        Mesh(1, density.reshape(3, 4, 5), temperature=10),
        Mesh(1, density, v_turb=10),
        mesh.replace(temperature=11),
        mesh.replace(temperature=None),
    ]
    assert len({other.fingerprint for other in (mesh, *others)}) == 7


@pytest.mark.parametrize("make", [random_grid, random_octree])
def test_statistics(make):
    mesh = make()
    rng = np.random.default_rng(3)
    mesh = mesh.replace(v_turb=rng.uniform(0, 30, mesh.shape), emissivity=mesh.density**2)
    record, atoms = mesh.record, mesh.density * mesh.tree.volumes()
    assert record.atoms == pytest.approx(atoms.sum(), rel=1e-12)
    assert mesh.luminosity == pytest.approx((atoms * mesh.density).sum(), rel=1e-12)
    speed = np.linalg.norm(mesh.velocity, axis=-1)
    expected = np.average(speed, weights=atoms), speed.min(), speed.max()
    assert record.spreads["velocity"] == pytest.approx((*expected, speed.argmin(), speed.argmax()))
    for mass, tolerance in ((1, 1e-12), (24, 0.005)):
        b = np.hypot(line.thermal_velocity(mesh.temperature / mass), mesh.v_turb)
        mean = record.doppler_velocity(mass * line.HYDROGEN_MASS)
        assert mean == pytest.approx(1 / np.average(1 / b, weights=atoms), rel=tolerance)
    again = MeshRecord.from_dict(json.loads(json.dumps(record.to_dict())))
    assert vars(again) == vars(record)


def test_the_doppler_velocity_of_uniform_gas_is_exact_for_any_ion():
    expected = np.hypot(line.thermal_velocity(2e4 / 12), 3)
    mass = 12 * line.HYDROGEN_MASS
    both = Mesh(1, random_gas(SHAPE)["density"], temperature=2e4, v_turb=3).record
    assert both.doppler_velocity(mass) == pytest.approx(expected, rel=1e-14)
    assert Mesh(1, 1).record.doppler_velocity(mass, 2e4, 3) == pytest.approx(expected, rel=1e-14)


def test_peak_column():
    for shape in (SHAPE, (6, 1, 2)):
        grid = random_grid(shape)
        columns = [(grid.density.sum(k) * grid.size[k] / shape[k]).max() for k in range(3)]
        assert grid.record.peak_column == pytest.approx(max(columns))
    octree = random_octree()
    fine = Mesh(octree.size, 1, shape=(24, 16, 40)).tree
    exact = Mesh(octree.size, octree.density[octree.tree.locate(fine.centres())]).record
    assert 1 <= octree.record.peak_column / exact.peak_column < 4


@pytest.mark.parametrize(
    ("name", "value", "shown"),
    [
        ("density", np.nan, "NaN"),
        ("density", -2, r"-2 cm\^-3"),
        ("temperature", 0, "0 K"),
        ("temperature", np.inf, "inf"),
        ("velocity", 1e7, r"\[1e\+07, 1e\+07, 1e\+07\] km/s"),
        ("velocity", [0, np.nan, 0], r"\[0, NaN, 0\]"),
        ("v_turb", -1, "-1 km/s"),
        ("dust_opacity", -1, r"-1 cm\^-1"),
        ("emissivity", np.nan, "NaN"),
        ("destruction_probability", 1.5, "1.5"),
    ],
)
def test_a_bad_value_is_named_with_its_cell(name, value, shown):
    gas = {name: np.zeros((3, 200, 400))} | random_gas((3, 200, 400))
    gas[name][2, 170, 9] = value
    with pytest.raises(InputError, match=rf"^{name} is {shown} in cell \[2, 170, 9\], and must"):
        Mesh(1, **gas)


def test_a_bad_value_is_named_with_its_leaf():
    position, width = random_leaves()
    density = np.where(np.arange(len(width)) == 17, -1, 1)
    with pytest.raises(InputError, match=r"density is -1 cm\^-3 in leaf 17,"):
        Mesh.from_leaves([6, 4, 10], position, width, density=density)


@pytest.mark.parametrize(
    "masked", [np.ma.masked_array, lambda data, mask: Masked(data / units.cm**3, mask)]
)
def test_masked_cells(masked):
    density, mask = np.ones(SHAPE), np.zeros(SHAPE, bool)
    assert Mesh(1, masked(density, mask.copy())) == Mesh(1, density)
    mask[1, 2, 3] = True
    with pytest.raises(InputError, match=r"density is masked in cell \[1, 2, 3\]"):
        Mesh(1, masked(density, mask))


def test_values_without_effect_may_be_anything():
    gas = random_gas(SHAPE)
    gas["density"][0] = 0
    clean = Mesh(1, **gas)
    gas["temperature"][0] = [0, np.nan, -1, np.inf, 1e12]
    gas["velocity"][0] = np.nan
    mesh = Mesh(1, **gas)
    assert mesh.record.spreads == clean.record.spreads
    np.testing.assert_allclose(mesh.temperature[0, :, :4], mesh.record.spreads["temperature"].mean)
    mean = np.einsum("ijk,ijkl", clean.density, clean.velocity) / clean.density.sum()
    np.testing.assert_allclose(mesh.velocity[0, 1, 1], mean)
    assert mesh.replace() == mesh
    with pytest.raises(InputError, match=r"velocity is .* in cell \[0, 0, 0\]"):
        Mesh(1, **gas, dust_opacity=1)
    with pytest.raises(InputError, match=r"temperature is 0 K in cell \[0, 0, 0\]"):
        Mesh(1, gas["density"], temperature=gas["temperature"], emissivity=1)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"temperature": np.ones((5, 3, 4))}, r"temperature has shape \(5, 3, 4\).*\[ix, iy, iz\]"),
        ({"temperature": np.ones(5)}, r"temperature has shape \(5,\)"),
        ({"density": np.ones((4, 3))}, r"density has shape \(4, 3\).*\(nx, ny, nz\)"),
        ({"density": np.ones((4, 0, 5))}, "at least one cell"),
        ({"velocity": np.ones((3, *SHAPE))}, "np.stack"),
        ({"velocity": np.ones(SHAPE)}, "last axis must be x, y and z"),
        ({"velocity": 5}, "last axis must be x, y and z"),
        ({"density": np.ones(SHAPE, complex)}, "density must be a real number"),
        ({"density": "thick"}, "density must be a real number"),
        ({"density": [[[1, 2], [3]]]}, "rows of different lengths"),
        ({"density": None}, "needs a density"),
        ({"density": 0, "temperature": 0}, r"temperature is 0 K in cell \[0, 0, 0\]"),
        ({"size": [1, 2]}, "size must be one number or three"),
        ({"size": -1}, "size must be positive"),
        ({"size": "3 km/s"}, "size must be in a unit like cm"),
        ({"shape": (4, 3, 2.5)}, "shape must be one or three positive whole numbers"),
    ],
)
def test_refusals(change, message):
    with pytest.raises(InputError, match=message):
        Mesh(**({"size": 1} | random_gas(SHAPE) | change))


def test_too_large(monkeypatch):
    with pytest.raises(InputError, match="1,000,000,000 cells, and the most is"):
        Mesh(1, 1, shape=1000)
    monkeypatch.setattr(memory, "available", lambda: 5e8)
    with pytest.raises(InputError, match=r"134,217,728 cells with density would take 1\.1 GB"):
        Mesh(1, np.arange(1.0, 513).reshape(-1, 1, 1), shape=512)


def test_building_takes_little_more_than_the_arrays():
    shape = (160, 128, 128)
    density = np.arange(np.prod(shape), dtype=np.float32).reshape(shape)
    tracemalloc.start()
    mesh = Mesh(1, density, temperature=1e4)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1.5 * density.nbytes
    assert len(pickle.dumps(mesh)) < 1.01 * density.nbytes


def test_text_holds_a_vector_as_it_does_for_a_key():
    mesh = Mesh("2, 2, 1 kpc", 1, velocity="[3000, 0, -4000] m/s")
    np.testing.assert_allclose(mesh.size, ([2, 2, 1] * units.kpc).to_value("cm"), 1e-15)
    np.testing.assert_allclose(mesh.velocity[0, 0, 0], [3, 0, -4], 1e-15)


def test_without_gas_the_means_are_over_volume():
    temperature, velocity = np.reshape([100, 400], (2, 1, 1)), [[[[1, 0, 0]]], [[[7, 0, 0]]]]
    record = Mesh(1, 0, velocity, temperature).record
    assert (record.mass, record.concentration, record.velocity_dispersion) == (0, 1, 3)
    assert record.spreads["temperature"][:3] == (250, 100, 400)
    assert MeshRecord.from_dict(json.loads(json.dumps(record.to_dict()))) == record
