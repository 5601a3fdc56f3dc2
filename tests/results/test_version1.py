"""Every release must read format version 1. Never write version1.h5 again.

It holds 100 photons in a dusty table of three rows, with their list.
"""

import shutil
from functools import reduce
from pathlib import Path

import h5py
import numpy as np
import pytest
from scipy import stats

import gmcrt
from gmcrt.results import load, merge

FILE = Path(__file__).with_name("version1.h5")


def datasets(file):
    names = []
    file.visit(names.append)
    return {name: file[name][()] for name in names if isinstance(file[name], h5py.Dataset)}


def test_its_sums_still_give_the_estimates_that_it_stores():
    result = load(FILE)
    with h5py.File(FILE) as file:
        stored = {k: v for k, v in datasets(file).items() if k.endswith(("/value", "/error"))}
    assert len(stored) > 70
    # All 70 photons that left the innermost cloud were red, which the file gives no error.
    assert stored["nested/red_fraction/error"][0] == 0
    stored["nested/red_fraction/error"][0] = 1 / 70
    for name, expected in stored.items():
        found = reduce(getattr, name.split("/"), result)
        np.testing.assert_allclose(found, expected, rtol=1e-9, err_msg=name)


def test_its_input_and_photons_are_read():
    result = load(FILE)
    assert result.model.profile.velocity.tolist() == [0, 30, -10]
    assert (result.model.tau_dust, result.settings.seed, result.photons) == (0.3, 1, 100)
    assert len(result.photon_list) == pytest.approx(100 * result.escape_fraction.value)
    assert result.photon_list["x_lab"].mean() == pytest.approx(result.mean_x_lab.value)
    velocity = -result.photon_list["x_lab"] * result.model.doppler_velocity
    assert result.mean_velocity.value == pytest.approx(velocity.mean())
    assert result.mean_abs_velocity.error == pytest.approx(stats.sem(abs(velocity)))


def test_new_files_keep_everything_that_it_has(tmp_path):
    load(FILE).save(tmp_path / "a.h5")
    with h5py.File(FILE) as old, h5py.File(tmp_path / "a.h5") as new:
        kept = datasets(new)
        for name, stored in datasets(old).items():
            assert (kept[name].dtype, kept[name].shape) == (stored.dtype, stored.shape), name
            assert new[name].attrs["units"] == old[name].attrs["units"], name
            if name != "nested/red_fraction/error":
                np.testing.assert_allclose(kept[name], stored, rtol=1e-9, err_msg=name)
        for name, stored in old.attrs.items():
            assert type(new.attrs[name]) is type(stored), name


def test_it_merges_with_a_new_run_and_says_what_is_left_out(tmp_path):
    old = load(FILE)
    keys = old.settings.given | {"seed": 2, "threads": 1}
    new = gmcrt.simulate(old.model, **keys)
    assert new.has("surface_brightness")
    for number, parts in enumerate([(FILE, new), (new, FILE)]):
        merge(parts).save(path := tmp_path / f"{number}.h5")
        merged = load(path)
        assert merged.photons == 200 and merged.sums.keys() == old.sums.keys()
        for name, array in merged.sums.items():
            np.testing.assert_array_equal(array, old.sums[name] + new.sums[name])
        assert "format 1" in merged.omitted["surface_brightness"]
        with pytest.raises(gmcrt.InputError, match="no tallies of impact parameter"):
            merged.enclosed_fraction(0.5)


def test_it_resumes_with_the_tallies_that_it_has(tmp_path):
    old, path = load(FILE), shutil.copy(FILE, tmp_path)
    keys = old.settings.given | {"photons": 150, "threads": 1}
    gmcrt.simulate(old.model, output=path, **keys)
    resumed = load(path)
    assert resumed.photons == 150 and "surface_brightness" in resumed.omitted
    np.testing.assert_array_equal(resumed.photon_list[: len(old.photon_list)], old.photon_list[:])
