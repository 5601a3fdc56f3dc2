import os
from dataclasses import replace

import pytest

import gmcrt
from gmcrt.driver.output import Checkpoint, prepare
from support import processes
from support.runs import MODEL, assert_uninterrupted, flags, simulate


def times_of_saves(path, cost, until, **keys):
    checkpoint = Checkpoint(prepare(MODEL, gmcrt.Settings(**keys), path, False), 0, print)
    times = []
    while checkpoint.due < until:
        times.append(checkpoint.due)
        checkpoint.schedule(times[-1], times[-1] + cost)
    return times


@pytest.mark.parametrize("cost", [0.001, 0.05, 2])
def test_early_saves_take_a_small_share_and_thin_out_to_the_interval(tmp_path, cost):
    times = times_of_saves(tmp_path / "out.h5", cost, 10_000)
    assert times[0] == 1
    assert all(index * cost <= 0.01 * time for index, time in enumerate(times))
    assert times[-1] - times[-2] == pytest.approx(300)


def test_the_later_points_of_a_sweep_know_what_a_save_costs(tmp_path):
    job = prepare(MODEL, gmcrt.Settings(), tmp_path / "out.h5", False)
    assert Checkpoint(replace(job, write_seconds=0.5), 0, print).due == 50


def test_an_interval_that_is_given_is_kept_to(tmp_path):
    assert times_of_saves(tmp_path / "out.h5", 0.05, 200, checkpoint_interval=60) == [60, 120, 180]


@pytest.mark.slow
def test_a_run_killed_without_warning_has_saved_long_before_its_interval(tmp_path):
    path = tmp_path / "out.h5"
    with processes.started(*processes.GMCRT, "run", *flags(photons=1e12), "-o", path) as process:
        processes.wait_for_checkpoint(path)
        process.kill()
    assert_uninterrupted(gmcrt.load(path))


def test_stale_temporary_files_go_also_when_nothing_is_left_to_run(tmp_path):
    simulate(photons=10, output=tmp_path / "out.h5")
    (tmp_path / ".out.h5.0123456789ab.tmp").touch()
    simulate(photons=10, output=tmp_path / "out.h5")
    assert [path.name for path in tmp_path.iterdir()] == ["out.h5"]


def test_a_sweep_clears_an_old_temporary_index_but_not_that_of_another_task(tmp_path):
    old, new = (tmp_path / f".sweep.json.{digit * 12}.tmp" for digit in "01")
    old.touch()
    new.touch()
    os.utime(old, (0, 0))
    gmcrt.simulate_sweep(MODEL, {"tau0": [10]}, output=tmp_path, photons=10, acceleration="none")
    assert (old.exists(), new.exists()) == (False, True)
