"""The driver's handling of cell tallies, images and cubes in one process."""

import gc
import math
import os
import signal
import weakref

import numpy as np
import pytest

import gmcrt
from gmcrt.driver import output, scheduler, solver
from gmcrt.driver.output import Checkpoint
from gmcrt.driver.scheduler import MAX_OPEN_ROUNDS
from gmcrt.driver.threads import MapTotals, WorkerThreads
from gmcrt.support import memory
from support.kernel import kernel_for
from support.runs import (
    CAMERAS,
    MODEL,
    RUN_KEYS,
    STUCK,
    assert_uninterrupted,
    simulate,
    stick_at,
)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "out.h5"


def test_the_maps_are_the_sums_of_the_kernels_deposits():
    result = simulate(photons=3000, threads=3, **CAMERAS)
    worker = kernel_for(MODEL, **RUN_KEYS, **CAMERAS).worker(RUN_KEYS["seed"])
    worker.submit(0, 3000)
    [(*_, deposits)] = worker.advance(math.inf, True)
    assert list(result.maps) == sorted(deposits) == ["cubes", "images"]
    for name, (bins, values) in deposits.items():
        found, values = result.maps[name].reshape(-1, 2), values[:, 0].astype(float)
        assert len(bins) > 3000
        for power in (1, 2):
            expected = np.bincount(bins, values**power, len(found))
            np.testing.assert_allclose(found[:, power - 1], expected, rtol=1e-12)


def test_a_stop_keeps_the_photons_that_overtook_a_slow_one_out_of_the_maps(path, monkeypatch):
    record, seen = WorkerThreads._record, set()

    def never_finish_photon_1000(workers, batch, *rest):
        if not batch.first <= 1000 < batch.first + batch.size:
            record(workers, batch, *rest)
            seen.add(batch.round)
            if len(seen) > MAX_OPEN_ROUNDS and batch.first > 1000:
                os.kill(os.getpid(), signal.SIGUSR1)

    with monkeypatch.context() as patch, pytest.raises(gmcrt.Interrupted):
        patch.setattr(scheduler, "ROUND_DEPOSIT_BYTES", 2e4)
        patch.setattr(WorkerThreads, "_record", never_finish_photon_1000)
        simulate(photons=1e9, threads=2, output=path, **CAMERAS)
    stopped = gmcrt.load(path)
    assert (stopped.partial, stopped.pending) == (True, None)
    assert 0 < stopped.photons <= 1000
    assert_uninterrupted(stopped, **CAMERAS)
    assert_uninterrupted(simulate(photons=2500, output=path, **CAMERAS), **CAMERAS)


def test_every_checkpoint_holds_the_maps_of_its_photons(path, monkeypatch):
    write, saved = Checkpoint.write, []

    def keep_a_copy(file, result):
        write(file, result)
        if result.partial and result.photons:
            saved.append(path.with_name(f"{len(saved)}.h5"))
            saved[-1].write_bytes(path.read_bytes())
        if len(saved) == 2:
            os.kill(os.getpid(), signal.SIGUSR1)

    with monkeypatch.context() as patch, pytest.raises(gmcrt.Interrupted):
        patch.setattr(Checkpoint, "write", keep_a_copy)
        patch.setattr(scheduler, "ROUND_DEPOSIT_BYTES", 2e4)
        patch.setattr(output, "_LARGEST_SHARE", 0.9)
        simulate(photons=1e9, threads=2, output=path, checkpoint_interval=0.01, **CAMERAS)
    for file in saved:
        assert_uninterrupted(gmcrt.load(file), **CAMERAS)


def test_rounds_beyond_a_target_stay_out_of_the_maps():
    keys = {"target_error": 0.03, "target_quantity": "trapping_time"}
    result = simulate(threads=3, **keys, **CAMERAS)
    assert result.photon_set == simulate(**keys).photon_set
    assert_uninterrupted(result, **CAMERAS)


def test_a_stuck_photon_leaves_the_maps_of_the_counted_ones(path, monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(gmcrt.GmcrtError, match=STUCK):
        stick_at(2000, patch.setattr)
        simulate(photons=1e9, threads=1, output=path, **CAMERAS)
    assert_uninterrupted(gmcrt.load(path), **CAMERAS)


def test_maps_that_lost_deposits_are_not_saved(path, monkeypatch):
    monkeypatch.setattr("gmcrt._kernel.add_deposits", lambda *_: [][0])
    with pytest.raises(IndexError):
        simulate(photons=1000, output=path, **CAMERAS)
    assert not path.exists()


def test_the_deposits_that_wait_are_bounded(monkeypatch):
    hold, room, waiting = MapTotals.hold, 1e5, []

    def measure(maps, *arguments):
        hold(maps, *arguments)
        with maps._changed:
            batches = [*maps.counted, *(batch for held in maps._held.values() for batch in held)]
        waiting.append(sum(a.nbytes for batch in batches for pair in batch.values() for a in pair))

    monkeypatch.setattr(scheduler, "ROUND_DEPOSIT_BYTES", room)
    monkeypatch.setattr(MapTotals, "hold", measure)
    simulate(photons=20_000, threads=1, **CAMERAS)
    assert room / 2 < max(waiting) < (MAX_OPEN_ROUNDS + 1) * room


def test_a_sweep_frees_the_maps_of_each_point_before_the_next(tmp_path, monkeypatch):
    make, made = MapTotals.__init__, []

    def watch(maps, *arguments):
        assert not any(earlier() is not None for earlier in made)
        make(maps, *arguments)
        made.append(weakref.ref(maps.arrays["cubes"].base))

    monkeypatch.setattr(MapTotals, "__init__", watch)
    gc.disable()
    try:
        keys = RUN_KEYS | CAMERAS | {"photons": 50}
        gmcrt.simulate_sweep(MODEL, {"tau0": [1, 2, 3]}, output=tmp_path, **keys)
    finally:
        gc.enable()
    assert len(made) == 3


def test_a_cube_too_large_for_memory_is_refused_before_the_set_up(path, monkeypatch):
    monkeypatch.setattr(memory, "available", lambda: 1e9)
    monkeypatch.setattr(solver, "build_problem", None)
    keys = CAMERAS | {"pixels": 1000, "velocity_bins": 100}
    with pytest.raises(gmcrt.InputError, match=r"cubes 3.2 GB.* 1.0 GB is available: .*pixels"):
        simulate(output=path, **keys)
    with pytest.raises(gmcrt.InputError, match=r"at tau0=1: .*cubes 3.2 GB"):
        gmcrt.simulate_sweep(MODEL, {"tau0": [1]}, output=path, **keys)
    assert not path.exists()
