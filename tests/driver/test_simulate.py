import signal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import gmcrt
from gmcrt.driver.scheduler import next_milestone
from gmcrt.driver.threads import WorkerThreads
from gmcrt.driver.transport import Root
from gmcrt.problem import build_problem
from gmcrt.results import Sums
from support import processes
from support.runs import MODEL, RUN_KEYS, assert_same_run, assert_uninterrupted, simulate


def test_the_driver_gives_the_sums_of_one_kernel_batch():
    worker = build_problem(MODEL, gmcrt.Settings(**RUN_KEYS)).worker(RUN_KEYS["seed"])
    worker.submit(100, 5000)
    finished = []
    while not finished:
        finished = worker.advance(1.0, True)
    expected = Sums(finished[0][2]).pack()
    result = simulate(photons=5000, first_photon=100, threads=2)
    np.testing.assert_allclose(result.sums.pack(), expected, rtol=1e-10, atol=1e-9)
    assert list(result.photon_set) == [(7, 100, 5000)]
    assert not result.partial


@pytest.mark.parametrize(("photons", "threads"), [(1, 4), (33, 2), (20_000, 7)])
@pytest.mark.parametrize(("acceleration", "tau0"), [("none", 1e3), ("jumps", 1e5)])
def test_threads_change_nothing(photons, threads, acceleration, tau0):
    keys = RUN_KEYS | {"photons": photons, "photon_list": True, "acceleration": acceleration}
    result, alone = (
        gmcrt.simulate(MODEL.replace(tau0=tau0), threads=n, **keys) for n in (threads, 1)
    )
    assert (result.photons, result.runs[0].threads) == (photons, threads)
    assert (result.jumps > 0) == (acceleration == "jumps")
    assert len(result.photon_list) == round(result.escape_fraction.value * photons)
    assert_same_run(result, alone)


def test_a_few_photons_spread_over_all_threads(monkeypatch):
    record, ended = WorkerThreads._record, {}

    def spy(workers, batch, *rest):
        name = threading.current_thread().name
        ended[name] = ended.get(name, 0) + batch.size
        record(workers, batch, *rest)

    monkeypatch.setattr(WorkerThreads, "_record", spy)
    simulate(photons=12, threads=4)
    assert list(ended.values()) == [3] * 4


def test_a_fresh_seed_is_drawn_and_recorded():
    first, second = (simulate(photons=100, seed=None) for _ in range(2))
    assert first.settings.seed != second.settings.seed
    assert_uninterrupted(first, seed=first.settings.seed)


@pytest.mark.slow
def test_a_target_stops_at_the_first_milestone_that_meets_it_whatever_the_threads():
    keys = {"target_error": 0.004, "target_quantity": "trapping_time"}
    result = simulate(threads=3, **keys)
    assert result.photons > 10_000
    assert result.trapping_time.relative_error <= 0.004
    assert (result.partial, result.pending) == (False, None)
    assert_same_run(simulate(threads=1, **keys), result)
    before = next_milestone(0)
    while next_milestone(before) < result.photons:
        before = next_milestone(before)
    assert simulate(photons=before).trapping_time.relative_error > 0.004


def test_photons_limit_a_target():
    assert simulate(photons=1500, target_error=1e-6).photons == 1500


@pytest.fixture
def wall_time(monkeypatch):
    """A time that runs out once some photons are counted, however fast the machine is."""
    seconds, elapsed = processes.TIMEOUT, Root.elapsed.fget
    leaping = property(lambda root: elapsed(root) + seconds * (root.totals.counted > 0))
    monkeypatch.setattr(Root, "elapsed", leaping)
    return seconds


def test_a_wall_time_counts_exactly_the_first_photons(wall_time):
    result = simulate(photons=1e12, wall_time=wall_time, threads=2)
    assert (result.partial, result.stop_reason) == (True, "wall time")
    assert_uninterrupted(result)


def test_a_wall_time_alone_is_the_goal(wall_time):
    result = simulate(wall_time=wall_time)
    assert not result.partial
    assert result.settings.photons == result.photons > 0


def test_photons_that_outlast_the_run_leave_nothing_counted(tmp_path):
    model, path = gmcrt.Model(temperature=1e4, tau0=1e11), tmp_path / "slow.h5"
    gmcrt.simulate(model, acceleration="none", wall_time=0.3, output=path)
    result = gmcrt.load(path)
    assert (result.partial, result.photons) == (True, 0)
    assert np.isnan(result.trapping_time.value)


def test_an_error_in_a_thread_reaches_the_caller_and_leaves_no_trace(monkeypatch):
    def fail(*_):
        raise ZeroDivisionError

    monkeypatch.setattr(WorkerThreads, "_record", fail)
    threads, handler = threading.active_count(), signal.getsignal(signal.SIGTERM)
    with pytest.raises(ZeroDivisionError):
        simulate(photons=1e12, threads=3)
    assert (threading.active_count(), signal.getsignal(signal.SIGTERM)) == (threads, handler)


def test_a_programs_own_use_of_sigusr2_is_left_alone(monkeypatch):
    start, heard = WorkerThreads.start, []
    monkeypatch.setattr(
        WorkerThreads, "start", lambda *own: (signal.raise_signal(signal.SIGUSR2), start(*own))
    )
    before = signal.signal(signal.SIGUSR2, lambda *_: heard.append(True))
    try:
        assert (simulate(photons=50).photons, heard) == (50, [True])
    finally:
        signal.signal(signal.SIGUSR2, before)


def test_it_runs_outside_the_main_thread():
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(simulate, photons=50).result().photons == 50


@pytest.mark.parametrize(
    ("arguments", "keys", "cause"),
    [
        (({"tau0": 1},), {}, "must be a gmcrt.Model"),
        ((MODEL, 1000), {}, "must be a gmcrt.Settings"),
        ((MODEL,), {"photon": 5}, "did you mean photons"),
        ((MODEL,), {"tau0": 5}, r"belongs in \[model\]"),
        ((MODEL,), {"source_bias": 0.5}, "extended source"),
        ((MODEL,), {"comm": "world"}, "intracommunicator"),
    ],
)
def test_bad_calls(arguments, keys, cause):
    with pytest.raises(gmcrt.InputError, match=cause):
        gmcrt.simulate(*arguments, **keys)


def test_a_run_without_a_launcher_loads_neither_mpi_nor_the_plotting_code():
    code = """if True:
        import sys, gmcrt
        assert "numpy" not in sys.modules
        gmcrt.analytic.Sphere(a_tau0=1e4, w=1).trapping_time
        assert "gmcrt._kernel" not in sys.modules
        gmcrt.simulate(gmcrt.Model(temperature=1e4, tau0=10), photons=10)
        assert not {"mpi4py", "matplotlib"} & set(sys.modules)
    """
    done = processes.run(sys.executable, "-c", code)
    assert (done.returncode, done.stderr) == (0, "")


def test_every_public_name_exists():
    assert all(getattr(gmcrt, name) for name in dir(gmcrt))
    assert not hasattr(gmcrt, "simulat")
