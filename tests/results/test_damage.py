"""A damaged file is refused, or read exactly as it was written. It never hangs `load`."""

import faulthandler
import re
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest

from gmcrt.errors import InputError
from gmcrt.results import load
from support.made_results import made_result, rows

RELEASED = Path(__file__).with_name("version1.h5")


@pytest.fixture(autouse=True)
def watchdog():
    """A loop inside HDF5 never returns to Python, so only the end of the process can stop it."""
    faulthandler.dump_traceback_later(900, exit=True, file=2)
    yield
    faulthandler.cancel_dump_traceback_later()


@pytest.fixture(params=["released", "new"])
def path(request, tmp_path):
    if request.param == "released":
        shutil.copy(RELEASED, tmp_path / "a.h5")
    else:
        load(RELEASED).save(tmp_path / "a.h5")
    return tmp_path / "a.h5"


def contents(path):
    result = load(path)
    return {
        "input": (result.model, result.settings),
        "run": (result.runs, result.partial, result.stop_reason, result.photon_set),
        "grid": [np.asarray(part).tolist() for part in vars(result.grid).values()],
        "sums": result.sums,
        "photons": result.photon_list[:].tobytes(),
    }


def overwrite(path, start, data):
    whole = bytearray(path.read_bytes())
    whole[start : start + len(data)] = data[: len(whole) - start]
    path.write_bytes(whole)


def refusals(path, damages):
    """How many of these (start, bytes) are refused. The rest must change nothing."""
    whole, expected, count = path.read_bytes(), contents(path), 0
    for start, data in damages:
        overwrite(path, start, data)
        try:
            found = contents(path)
        except InputError as error:
            assert re.fullmatch(f"{re.escape(str(path))} is (damaged|not a gmcrt).+", str(error))
            count += 1
        else:
            assert found == expected, (start, len(data))
        path.write_bytes(whole)
    return count


def structures(path, signature):
    return [found.start() for found in re.finditer(signature, path.read_bytes())]


def column_start(path, name):
    with h5py.File(path) as file:
        return file["photon_list"][name].id.get_offset()


def test_zeroed_blocks(path):
    assert refusals(path, ((at, bytes(4096)) for at in range(0, path.stat().st_size, 4096))) > 10


def test_zeros_in_a_heap_of_text(path):
    """HDF5 steps through a heap by the sizes of its objects, and for ever over one of size 0."""
    heaps = structures(path, b"GCOL")
    assert refusals(path, ((at + 512, bytes(512)) for at in heaps)) > 0


def test_zeros_in_the_index_of_a_dataset(path):
    """Left to itself, HDF5 takes the lost chunks for ones that were never written."""
    nodes = structures(path, b"TREE")
    assert refusals(path, ((at + skip, bytes(64)) for at in nodes for skip in (6, 56))) > 0


def test_a_changed_digit_of_the_model(tmp_path):
    made_result().save(tmp_path / "a.h5")
    (at,) = structures(tmp_path / "a.h5", b'"v_max": 50')
    overwrite(tmp_path / "a.h5", at, b'"v_max": 70')
    with pytest.raises(InputError, match=r"is damaged.*checksum"):
        load(tmp_path / "a.h5")
    with h5py.File(tmp_path / "a.h5", "r+") as file:
        del file.attrs["text_checksum"]
    with pytest.raises(InputError, match=r"is damaged.*v_max"):
        load(tmp_path / "a.h5")


@pytest.mark.parametrize("name", ["id", "weight", "x", "x_lab", "mu", "path", "column"])
def test_two_zeroed_numbers_in_the_photon_list(path, name):
    overwrite(path, column_start(path, name) + 80, bytes(16))
    photons = load(path).photon_list
    for _ in range(2):
        with pytest.raises(InputError, match="is damaged: its photon list"):
            photons[:3]


def test_damage_to_a_long_list_spares_the_other_rows(tmp_path):
    made_result(photon_list=rows(70_000)).save(path := tmp_path / "a.h5")
    overwrite(path, column_start(path, "x_emitted") + 8 * 69_999, b"\x01")
    photons = load(path).photon_list
    np.testing.assert_array_equal(photons[4000:66_000], rows(62_000, 4000))
    with pytest.raises(InputError, match="fails its checksum"):
        photons[-1]


def test_what_a_script_adds_is_not_damage(path):
    expected = contents(path)
    with h5py.File(path, "r+") as file:
        file.attrs["note"] = "first try"
        file.attrs["note"] = "second try " * 1000
        file["mine"] = np.arange(5)
    assert contents(path) == expected


@pytest.mark.parametrize("count", [40, pytest.param(400, marks=pytest.mark.validation)])
def test_random_damage(tmp_path, count):
    load(RELEASED).save(path := tmp_path / "a.h5")
    rng = np.random.default_rng(count)
    starts, sizes = rng.integers(path.stat().st_size, size=count), rng.choice([1, 8, 512], count)
    damages = ((at, rng.bytes(size)) for at, size in zip(starts, sizes, strict=True))
    assert refusals(path, damages) > count / 10
