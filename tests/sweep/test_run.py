import csv
import io
import os
import signal

import numpy as np
import pytest

import gmcrt
from gmcrt.driver.threads import WorkerThreads
from support import processes
from support.runs import MODEL, RUN_KEYS, assert_same_run, flags

AXES = {"tau0": [10, 100, 1000], "w": [0, 2]}


def sweep(directory, axes=AXES, model=MODEL, **keys):
    return gmcrt.simulate_sweep(model, axes, output=directory, **RUN_KEYS | {"photons": 300} | keys)


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    return sweep(tmp_path_factory.mktemp("whole"))


def assert_same_table(table, expected):
    assert table.complete
    np.testing.assert_allclose(table["trapping_time"].value, expected["trapping_time"].value, 1e-10)


def test_each_cell_is_the_run_that_its_labels_name(whole):
    assert (whole.shape, len(whole)) == ((3, 2), 6)
    assert (whole["tau0"][1, 1], whole["w"][1, 1], whole["photons"][1, 1]) == (100, 2, 300)
    result = whole.result(tau0=100, w=2)
    keys = RUN_KEYS | {"photons": 300, "seed": result.settings.seed}
    assert_same_run(result, gmcrt.simulate(MODEL.replace(tau0=100, w=2), **keys))
    assert whole["force_multiplier"][1, 1] == result.force_multiplier
    seeds = {gmcrt.load(path).settings.seed for path in whole.directory.glob("*.h5")}
    assert len(seeds) == 6


def test_parts_make_up_the_whole(tmp_path, whole):
    table = sweep(tmp_path, part=(2, 4))
    assert list(table.columns["status"] == "complete") == [False, True, False, False, False, True]
    assert np.isnan(table["trapping_time"].value[0, 0])
    for part in (4, 1, 3):
        table = sweep(tmp_path, part=(part, 4))
    assert_same_table(table, whole)


def test_a_grid_can_grow_without_running_a_point_again(tmp_path, whole):
    sweep(tmp_path, {"w": [2], "tau0": [100]})
    (old,) = tmp_path.glob("*.h5")
    before = old.read_bytes()
    assert_same_table(sweep(tmp_path), whole)
    assert old.read_bytes() == before


def test_a_signal_ends_the_whole_sweep_and_it_resumes(tmp_path, whole, monkeypatch):
    start, starts = WorkerThreads.start, []

    def signal_at_the_third_point(*arguments):
        starts.append(start(*arguments))
        if len(starts) == 3:
            os.kill(os.getpid(), signal.SIGTERM)

    monkeypatch.setattr(WorkerThreads, "start", signal_at_the_third_point)
    with pytest.raises(gmcrt.Interrupted):
        sweep(tmp_path)
    assert list(gmcrt.load_sweep(tmp_path).columns["status"][3:]) == ["missing"] * 3
    assert_same_table(sweep(tmp_path), whole)


def test_the_wall_time_is_that_of_the_whole_sweep(tmp_path):
    table = sweep(tmp_path, photons=1e12, wall_time=0.3)
    assert list(table.columns["status"]) == ["partial"] + ["missing"] * 5


@pytest.mark.slow
def test_ranks_share_a_sweep(tmp_path, whole):
    toml = tmp_path / "sweep.toml"
    toml.write_text("[sweep]\ntau0 = [10, 100, 1000]\nw = [0, 2]\n")
    keys = flags(photons=300, tau0=None, v_max=None)
    command = [*processes.mpiexec(4), *processes.GMCRT, "run", toml, *keys, "-o", tmp_path / "grid"]
    done = processes.run(*command)
    assert done.returncode == 0, done.stderr
    assert_same_table(gmcrt.load_sweep(tmp_path / "grid"), whole)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"model": MODEL.replace(temperature=10), "axes": {"tau0": [5, 10], "w": [0]}}, "model"),
        ({"axes": {"temperature": [10]}}, "holds a sweep over tau0, w"),
        ({"axes": AXES | {"w": [0, 3e5]}}, "at tau0=10,w=300000"),
        ({"seed": 8}, "seed"),
        ({"part": (0, 2)}, "part must be"),
    ],
)
def test_a_refusal_comes_before_any_change(whole, changes, cause):
    def contents():
        return {path: path.read_bytes() for path in whole.directory.iterdir()}

    before = contents()
    with pytest.raises(gmcrt.InputError, match=cause):
        sweep(whole.directory, **changes)
    assert contents() == before


@pytest.mark.parametrize("text", ["", "[]", '{"format": "other"}', "\udcff"])
def test_a_foreign_index_is_neither_read_nor_replaced(tmp_path, text):
    (tmp_path / "sweep.json").write_bytes(os.fsencode(text))
    for action in (gmcrt.load_sweep, sweep):
        with pytest.raises(gmcrt.InputError, match="not the index of a gmcrt sweep"):
            action(tmp_path)


def test_profiles_are_swept_by_file_and_their_names_stay_text(tmp_path):
    names = ["=1+1.csv", "thick, slow.csv"]
    for name, density in zip(names, (1e-3, 1e-2), strict=True):
        rows = f"radius,density,velocity\n0,{density},0\n1e18,{density},10\n"
        (tmp_path / name).write_text(rows)
    axes = {"profile": [tmp_path / name for name in names]}
    table = sweep(tmp_path / "grid", axes, {"temperature": 1e4})
    assert table["tau0"][1] == pytest.approx(10 * table["tau0"][0])
    assert table.result(profile=names[0]).model.tau0 == table["tau0"][0]
    rows = list(csv.DictReader(io.StringIO(table.to_csv())))
    assert [row["profile"] for row in rows] == ["'=1+1.csv", "thick, slow.csv"]
