"""Files that version 0.1.0 left unfinished, each with counted and pending photons, still resume."""

import shutil
from pathlib import Path

import numpy as np

import gmcrt
from support.runs import assert_same_run

RELEASED = Path(__file__).parent / "released"
KEYS = {"seed": 3, "frequency_bins": 8, "angle_bins": 2}


def assert_continued(result, earlier, photons):
    seed = earlier.settings.seed
    assert earlier.partial and earlier.pending.photon_set
    assert (result.partial, list(result.photon_set)) == (False, [(seed, 0, photons)])
    assert [run.photons for run in result.runs] == [256, photons - 256]
    for name, edges in vars(earlier.grid).items():
        np.testing.assert_array_equal(getattr(result.grid, name), edges)


def test_a_checkpoint_with_jumps_and_a_varying_temperature_resumes_on_its_own_bins(tmp_path):
    path = shutil.copy(RELEASED / "checkpoint.h5", tmp_path)
    table = {
        "radius": [0, 3e17, 1e18],
        "density": [3, 2, 1],
        "velocity": [0, 5, 20],
        "temperature": [1e4, 1.02e4, 1.05e4],
    }
    earlier = gmcrt.load(path)
    result = gmcrt.simulate(gmcrt.Model(profile=table), photons=2000, output=path, **KEYS)
    assert_continued(result, earlier, 2000)
    assert result.jumps > earlier.jumps + earlier.pending.sums["jumps"] > 0
    # The new photons fill the shells as the old ones did, which they would not on other edges.
    old, new = earlier.energy_density, result.energy_density
    assert np.all(np.abs(new.value - old.value) < 4 * old.error)
    assert_same_run(gmcrt.load(path), result)


def test_a_half_finished_sweep_resumes(tmp_path):
    folder = Path(shutil.copytree(RELEASED / "sweep", tmp_path / "sweep"))
    before = gmcrt.load_sweep(folder)
    assert list(before["status"]) == ["complete", "partial", "missing"]
    finished, earlier = (folder / "tau0=10.h5").read_bytes(), before.result(tau0=100)
    model, axes = gmcrt.Model(temperature=1e4, tau0=10), {"tau0": [10, 100, 1000]}
    table = gmcrt.simulate_sweep(model, axes, output=folder, photons=1500, **KEYS)
    assert table.complete
    assert (folder / "tau0=10.h5").read_bytes() == finished
    assert_continued(table.result(tau0=100), earlier, 1500)


def test_a_flat_box_goes_on_with_the_continuum_that_it_began_with(tmp_path):
    path = shutil.copy(RELEASED / "flat_box.h5", tmp_path)
    mesh = gmcrt.Mesh(size=[3e21, 3e21, 3e19], density=1e-3, temperature=1e4, shape=(2, 2, 2))
    model, earlier = gmcrt.Model(mesh=mesh, equivalent_width=20), gmcrt.load(path)
    assert earlier.model.differences(model) == ["continuum_range"]
    keys = {"seed": 1, "cell_tallies": False, "frequency_bins": 8}
    result = gmcrt.simulate(model, photons=32, output=path, **keys)
    assert result.photons == 32 and not result.model.differences(earlier.model)
