"""Maps in files and merges: read when needed, never copied, and checked for damage."""

import pickle
import tracemalloc

import h5py
import numpy as np
import pytest

from gmcrt import Mesh, Model
from gmcrt.errors import InputError
from gmcrt.results import PhotonList, load, merge, photon_dtype
from gmcrt.results.sums import BLOCK
from support.made_boxes import made_box
from support.meshes import random_grid, random_octree

# The cubes fill several blocks, and the second begins inside one.
CAMERAS = {"observers": [[0, 0, 1], [1, 1, 0]], "pixels": [50, 40], "velocity_bins": 30}


@pytest.fixture(scope="module")
def model():
    return Model(mesh=random_octree())


@pytest.fixture(scope="module")
def saved(model, tmp_path_factory):
    rows = np.arange(45.0).view(photon_dtype(model))
    result = made_box(model, photon_list=PhotonList(rows), **CAMERAS)
    result.save(path := tmp_path_factory.mktemp("maps") / "a.h5")
    return result, path


@pytest.fixture
def copy(saved, tmp_path):
    (tmp_path / "b.h5").write_bytes(saved[1].read_bytes())
    return tmp_path / "b.h5"


def spoil(path, name, number):
    with h5py.File(path) as file:
        start = file[name].id.get_offset() + number * file[name].dtype.itemsize
    with path.open("r+b") as stream:
        stream.seek(start)
        byte = stream.read(1)[0]
        stream.seek(start)
        stream.write(bytes([byte ^ 1]))


def peak_memory(action):
    tracemalloc.start()
    try:
        action()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_round_trip(saved):
    result, back = saved[0], load(saved[1])
    assert (back.maps, back.sums, back.settings) == (result.maps, result.sums, result.settings)
    assert back.grid.tree == result.grid.tree and back.grid.cameras.pixels == (50, 40)
    np.testing.assert_array_equal(back.maps.part("cubes", 1), result.maps["cubes"][1])
    np.testing.assert_array_equal(back.photon_list["direction_z"], [14, 29, 44])
    assert pickle.loads(pickle.dumps(back)).maps == result.maps


def test_h5py_alone_reads_them(saved):
    result, path = saved
    with h5py.File(path) as file:
        assert file.attrs["mesh_fingerprint"] == result.model.mesh.fingerprint
        for name, array in result.maps.items():
            np.testing.assert_array_equal(file["maps"][name], array)
        names = []
        file.visit(names.append)
        datasets = [file[name] for name in names if isinstance(file[name], h5py.Dataset)]
        assert all(data.attrs["units"] and data.attrs["description"] for data in datasets)


def test_a_map_that_a_tool_has_compressed_is_read(saved, copy):
    with h5py.File(copy, "r+") as file:
        cubes = file.pop("maps/cubes")[()]
        file.create_dataset("maps/cubes", data=cubes, compression="lzf")
    assert load(copy).maps == saved[0].maps


def test_maps_outlive_a_checkpoint_that_replaces_their_file(saved, model, copy):
    back = load(copy)
    made_box(model, seed=2).save(copy, overwrite=True)
    assert back.maps == saved[0].maps


def test_damage_to_a_cube_is_found_when_it_is_read(saved, copy, tmp_path):
    spoil(copy, "maps/cubes", 2 * BLOCK + 5)
    back = load(copy)
    np.testing.assert_array_equal(back.maps.part("cubes", 0), saved[0].maps["cubes"][0])
    uses = [lambda: back.observers[1].cube, lambda: merge(copy), lambda: back.save(tmp_path / "c")]
    for use in uses:
        with pytest.raises(InputError, match=r"b\.h5 is damaged: its cubes fail their checksum"):
            use()


@pytest.mark.parametrize("name", ["maps/images", "grid/tree/level", "grid/tree/corner"])
def test_damage_to_what_is_read_at_once_is_found_at_once(copy, name):
    spoil(copy, name, 7)
    with pytest.raises(InputError, match="is damaged"):
        load(copy)


def test_merging_adds_the_maps_and_leaves_its_parts_alone(saved, model):
    first, path = saved
    second = made_box(model, seed=2, photon_list=first.photon_list, **CAMERAS)
    before = {name: array.copy() for name, array in second.maps.items()}
    merged = merge(second, path)
    for name, array in before.items():
        np.testing.assert_array_equal(second.maps[name], array)
        np.testing.assert_array_equal(merged.maps[name], array + first.maps[name])
    assert merged.photon_list["position_x"].size == 6


def test_another_mesh_is_not_merged():
    mesh = random_grid()
    swapped = mesh.replace(density=mesh.density[::-1])
    with pytest.raises(InputError, match=r"differ in mesh$"):
        merge(made_box(Model(mesh=mesh)), made_box(Model(mesh=swapped), seed=2))


def test_a_merge_that_does_not_fit_in_memory_is_refused(saved, monkeypatch):
    monkeypatch.setattr("gmcrt.support.memory.available", lambda: 1e6)
    with pytest.raises(InputError, match=r"merged maps .* would take 2\.\d MB"):
        merge(saved[1])


@pytest.mark.slow
def test_no_step_copies_the_maps(tmp_path):
    model = Model(mesh=Mesh(1e18, density=1.0, temperature=1e4, shape=(64, 64, 48)))
    paths, size = [tmp_path / "a.h5", tmp_path / "b.h5"], 64 * 64 * 48 * 96
    for seed, path in enumerate(paths):
        result = made_box(model, 1, seed)
        assert peak_memory(lambda: result.save(path)) < 0.2 * size  # noqa: B023
    assert peak_memory(lambda: load(paths[0])) < 0.2 * size
    assert peak_memory(lambda: load(paths[0]).cells.energy_density) < 0.4 * size
    assert size < peak_memory(lambda: merge(paths)) < 1.3 * size
