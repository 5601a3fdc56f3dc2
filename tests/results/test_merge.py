from dataclasses import replace

import numpy as np
import pytest

from gmcrt.errors import InputError
from gmcrt.results import merge
from support.made_results import GRID, MODEL, invent, made_result, rows, sums_of


def test_merging_equals_one_run_of_all_the_photons(tmp_path):
    first = made_result(120, 1, photon_list=rows(3))
    made_result(80, 2, keys={"threads": 7}, photon_list=rows(4, 3)).save(tmp_path / "b.h5")
    merged = merge(first, tmp_path / "b.h5")
    a, b = invent(120, 1), invent(80, 2)
    whole = sums_of({name: np.concatenate([a[name], b[name]]) for name in a})
    np.testing.assert_allclose(merged.sums.pack(), whole.pack(), rtol=1e-12)
    assert list(merged.photon_set) == [(1, 0, 120), (2, 0, 80)]
    assert (merged.settings.photons, len(merged.runs), merged.partial) == (200, 2, False)
    np.testing.assert_array_equal(merged.photon_list[:], rows(7))
    assert first.photons == 120


def test_one_seed_split_over_runs():
    merged = merge([made_result(50, first=50), made_result(50)])
    assert list(merged.photon_set) == [(1, 0, 100)]
    assert merged.settings.first_photon == 0


def test_a_partial_part_makes_a_partial_whole():
    merged = merge(made_result(50), made_result(20, 2, keys={"photons": 50}, partial=True))
    assert (merged.partial, merged.photons, merged.settings.photons) == (True, 70, 100)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        (
            {"seed": 1, "first": 150},
            "result 1 and result 3: both hold photons 150 to 199 of seed 1",
        ),
        ({"model": MODEL.replace(recoil=True)}, "differ in recoil"),
        ({"keys": {"x_crit": 1}}, "differ in acceleration"),
        ({"keys": {"jump_tolerance": 0.05}}, "differ in jump_tolerance"),
        ({"photon_list": rows(1)}, "differ in photon_list"),
    ],
)
def test_refusals_name_the_cause(changes, cause):
    with pytest.raises(InputError, match=cause):
        merge(made_result(), made_result(seed=2), made_result(**{"seed": 3} | changes))


def test_other_bins_and_nothing_are_refused():
    shifted = made_result(seed=2)
    shifted.grid = replace(GRID, x_edges=GRID.x_edges + 0.01)
    with pytest.raises(InputError, match="differ in x_edges"):
        merge(made_result(), shifted)
    with pytest.raises(InputError, match="nothing to merge"):
        merge([])
