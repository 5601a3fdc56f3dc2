import gzip
import pickle
import runpy
from pathlib import Path

import h5py
import numpy as np
import pytest

from gmcrt import InputError, InputWarning
from gmcrt.mesh import Mesh
from support.meshes import random_gas, random_grid, random_leaves, random_octree

GAS = random_gas((4, 3, 5))


@pytest.fixture
def path(tmp_path):
    return tmp_path / "gas.h5"


def by_hand(path, attributes, **datasets):
    with h5py.File(path, "w") as file:
        file.attrs.update(attributes)
        file.update(datasets)
    return path


@pytest.mark.parametrize("make", [random_grid, random_octree])
def test_round_trip(make, path):
    mesh = make()
    single = mesh.density.astype(np.float32)
    mesh = Mesh.from_tree(mesh.tree, notes=["é"], origin=[1, 2, 3], **mesh.fields, v_turb=single)
    mesh = mesh.replace(dust_opacity=1e-20, velocity=[1, 2, 3])
    mesh.save(path)
    again = Mesh.load(path)
    assert (mesh.record.path, mesh.record.saved_as) == (None, str(path))
    assert vars(again.record) == vars(mesh.record) | {"path": str(path), "saved_as": None}
    assert again.tree == mesh.tree
    for name, array in mesh.fields.items():
        np.testing.assert_array_equal(again.fields[name], array, strict=True)
    with h5py.File(path) as file:
        assert (file["dust_opacity"].shape, file["velocity"].shape) == ((), (3,))


def test_a_mesh_of_constants_keeps_its_shape(path):
    Mesh(1, 2, shape=(3, 4, 5)).save(path)
    assert Mesh.load(path).density.shape == (3, 4, 5)


def test_arrays_are_read_only_when_used(path):
    random_octree().save(path)
    used, unused = Mesh.load(path), Mesh.load(path)
    total = used.density.sum()
    assert len(pickle.dumps(used)) < 2000
    assert pickle.loads(pickle.dumps(used)).density.sum() == total
    path.unlink()
    assert used.density.sum() == total
    assert (unused.shape, unused.mass, unused.emissivity) == (used.shape, used.mass, None)
    used.release()
    for mesh in (used, unused):
        with pytest.raises(InputError, match=r"gas\.h5: it cannot be read: there is no such file"):
            mesh.density.sum()


def test_a_file_that_changes_after_opening_is_refused(path):
    random_grid().save(path)
    opened = Mesh.load(path)
    with pytest.raises(InputError, match="exists"):
        random_octree().save(path)
    random_octree().save(path, overwrite=True)
    with pytest.raises(InputError, match="now holds another mesh"):
        opened.density.sum()
    assert [file.name for file in path.parent.iterdir()] == ["gas.h5"]


def test_a_mesh_can_be_saved_over_its_own_file(path):
    random_grid().save(path)
    Mesh.load(path).save(path, overwrite=True)
    np.testing.assert_array_equal(Mesh.load(path).density, random_grid().density)


def test_an_edited_file_is_refused_until_its_record_is_deleted(path):
    random_grid().save(path)
    with h5py.File(path, "r+") as file:
        file["temperature"][1, 1, 1] = 123
    with pytest.raises(InputError, match="delete its attribute 'record'"):
        Mesh.load(path).density.sum()
    with h5py.File(path, "r+") as file:
        del file.attrs["record"]
    assert Mesh.load(path).temperature[1, 1, 1] == 123


def test_a_grid_written_by_hand(path):
    expected = Mesh([3.0856775814913673e21] * 3, **GAS, v_turb=4)
    assert Mesh.load(by_hand(path, {"size": expected.size}, **GAS, v_turb=4)) == expected
    fortran = {"size": np.bytes_("1 kpc  "), "format": np.array([b"gmcrt mesh "]), "v_turb": 4}
    with h5py.File(by_hand(path, fortran), "r+") as file:
        for name, array in GAS.items():
            file.create_dataset(name, data=array, dtype=">f8", compression="gzip")
    assert Mesh.load(path) == expected
    np.testing.assert_array_equal(Mesh.load(path).velocity, GAS["velocity"])


def test_units_in_a_file_are_converted(path):
    with h5py.File(by_hand(path, {}, size=2, **GAS), "r+") as file:
        file["size"].attrs["unit"] = "m"
        file["velocity"].attrs["Units"] = np.bytes_("cm/s")
    mesh = Mesh.load(path)
    assert mesh.radius == 100
    np.testing.assert_allclose(mesh.velocity, GAS["velocity"] / 1e5)
    with h5py.File(path, "r+") as file:
        file["density"].attrs["units"] = "g/cm**3"
    with pytest.raises(InputError, match="density must be in a unit like"):
        Mesh.load(path)


def test_leaves_written_by_hand(path):
    position, width = random_leaves()
    gas = random_gas((len(width),))
    box = {"size": [6, 4, 10], "centre": [3, 2, 5]}
    by_hand(path, box, position=position + box["centre"], width=width[:, 0], **gas)
    assert Mesh.load(path) == Mesh.from_leaves([6, 4, 10], position, width, **gas)
    np.testing.assert_allclose(Mesh.load(path).tree.centres(), position)
    np.testing.assert_array_equal(Mesh.load(path).origin, box["centre"])


def test_a_misspelt_field_is_not_dropped_in_silence(path):
    with pytest.warns(InputWarning, match="not used: 'temprature'"):
        Mesh.load(by_hand(path, {"size": 1}, density=GAS["density"], temprature=1e4))


@pytest.mark.parametrize(
    ("attributes", "datasets", "message"),
    [
        ({}, GAS, "no attribute 'size'"),
        ({"size": 1}, {"rho": 1}, "no dataset 'density'"),
        ({"size": 1}, {"density": "thick"}, "density must be a dataset of real numbers"),
        ({"size": 1}, {"density": -np.ones((2, 2, 2))}, r"density is -1 .* cell \[0, 0, 0\]"),
        ({"size": 1}, {"density": np.ones(8), "width": 0.5}, "both datasets"),
        ({"size": 1, "format": "gmcrt result"}, GAS, "format is 'gmcrt result'"),
        ({"size": 1, "format": "gmcrt"}, GAS, "is a result, not a mesh"),
        ({"size": 1, "format": "gmcrt mesh", "version": 2}, GAS, "has format version 2"),
        ({"size": 1, "record": "{}"}, GAS, "'record' is damaged"),
        (
            {"size": 1, "root_shape": 1},
            {"density": 1, "level": [0], "corner": [[0, 1, 0]]},
            r"corner of leaf 0 is \[0, 1, 0\]",
        ),
    ],
)
def test_refusals_name_the_file(path, attributes, datasets, message):
    with pytest.raises(InputError, match=rf"^mesh file .*gas\.h5: .*{message}"):
        Mesh.load(by_hand(path, attributes, **datasets))


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda data: data[: len(data) // 2], "is truncated"),
        (lambda data: b"", "is empty"),
        (lambda data: b"size = 1", "not an HDF5 file"),
        (gzip.compress, "unpack it"),
    ],
)
def test_spoilt_files(path, spoil, message):
    random_grid().save(path)
    path.write_bytes(spoil(path.read_bytes()))
    with pytest.raises(InputError, match=message):
        Mesh.load(path)


def test_a_file_too_large_is_refused_before_it_is_read(path):
    with h5py.File(by_hand(path, {"size": 1}), "r+") as file:
        file.create_dataset("density", (1024,) * 3, "f4", chunks=True, fillvalue=1)
    with pytest.raises(InputError, match="1,073,741,824 cells"):
        Mesh.load(path)


def test_the_example_mesh_is_what_its_script_writes(tmp_path, monkeypatch):
    jobs = Path(__file__).parents[2] / "jobs"
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(jobs / "disc.py"))
    written, kept = Mesh.load("disc.h5"), Mesh.load(jobs / "disc.h5")
    assert (written.tree, written.fields.keys()) == (kept.tree, kept.fields.keys())
    for name, array in written.fields.items():
        np.testing.assert_allclose(kept.fields[name], array, rtol=1e-6)
