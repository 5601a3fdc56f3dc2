import os
import resource
import signal
import time

import pytest

import gmcrt
from gmcrt.driver import transport
from gmcrt.driver.output import Checkpoint
from gmcrt.driver.threads import WorkerThreads
from gmcrt.results import Pending, Result
from support import processes
from support.processes import GMCRT, wait_for_checkpoint
from support.runs import (
    MODEL,
    RUN_KEYS,
    STUCK,
    assert_same_run,
    assert_uninterrupted,
    flags,
    reach,
    simulate,
    stick_at,
)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "out.h5"


def test_photons_are_added_with_the_seed_of_the_file(path):
    first = simulate(photons=700, seed=None, first_photon=9, photon_list=True, output=path)
    simulate(photons=3000, seed=None, photon_list=True, output=path)
    result = gmcrt.load(path)
    assert [run.photons for run in result.runs] == [700, 2300]
    assert_uninterrupted(result, seed=first.settings.seed, first_photon=9, photon_list=True)


@pytest.mark.parametrize("keys", [{"photons": 500}, {"target_error": 0.05}])
def test_a_finished_run_is_left_untouched(path, keys):
    first = simulate(output=path, **keys)
    before = path.stat()
    assert_same_run(simulate(output=path, **keys), first)
    assert (path.stat().st_ino, path.stat().st_mtime_ns) == (before.st_ino, before.st_mtime_ns)


def test_a_merged_result_can_be_extended(path):
    other = simulate(photons=300, seed=8)
    gmcrt.merge(simulate(photons=200), other).save(path)
    assert_same_run(simulate(photons=900, output=path), gmcrt.merge(simulate(photons=600), other))


def save_with_pending(path, counted, ranges, **keys):
    """A checkpoint whose pending photons claim one step too many, to tell if they are reused."""
    head = simulate(photons=counted, **keys)
    tail = gmcrt.merge(simulate(first_photon=a, photons=n, **keys) for a, n in ranges)
    tail.sums["steps"][...] += 1
    pending = Pending(tail.sums, tail.photon_set, tail.photon_list)
    parts = (head.model, head.settings, head.grid, head.sums, head.photon_set)
    Result(*parts, partial=True, pending=pending, photon_list=head.photon_list).save(path)


@pytest.mark.parametrize(
    ("ranges", "photons", "reused"),
    [
        ([(150, 20), (171, 1), (4000, 900)], 6000, True),
        ([(100, 50)], 150, True),
        ([(150, 20), (400, 50)], 420, False),
        ([(150, 20)], 100, False),
    ],
)
def test_pending_photons_are_counted_once_and_only_if_all_are_wanted(path, ranges, photons, reused):
    save_with_pending(path, 100, ranges, photon_list=True)
    result = simulate(photons=photons, photon_list=True, threads=3, output=path)
    assert (result.partial, result.pending, gmcrt.load(path).partial) == (False, None, False)
    result.sums["steps"][...] -= reused
    assert_uninterrupted(result, photon_list=True)


def test_pending_photons_do_not_move_the_point_where_a_target_stops(path):
    save_with_pending(path, 100, [(900, 5000)])
    keys = {"target_error": 0.1, "target_quantity": "trapping_time"}
    assert_same_run(simulate(output=path, **keys), simulate(**keys))


def test_a_stop_keeps_photons_that_overtook_a_slow_one_out_of_the_estimates(path, monkeypatch):
    record, recorded = WorkerThreads._record, []

    def never_finish_photon_3000(workers, batch, *rest):
        if not batch.first <= 3000 < batch.first + batch.size:
            record(workers, batch, *rest)
            recorded.append(batch.size)
            if batch.first > 3000:
                os.kill(os.getpid(), signal.SIGUSR1)

    with monkeypatch.context() as patch, pytest.raises(gmcrt.Interrupted) as caught:
        patch.setattr(WorkerThreads, "_record", never_finish_photon_3000)
        simulate(photons=1e9, photon_list=True, threads=2, output=path)
    stopped = gmcrt.load(path)
    assert caught.value.signal == stopped.stop_reason == "SIGUSR1"
    assert caught.value.result.photons == stopped.photons <= 3000
    assert stopped.photons + stopped.pending.photon_set.count == sum(recorded)
    assert_uninterrupted(stopped, photon_list=True)
    resumed = simulate(photons=reach(stopped), photon_list=True, output=path)
    assert_uninterrupted(resumed, photon_list=True)


@pytest.mark.parametrize(
    ("model", "keys", "cause"),
    [
        (MODEL.replace(tau0=2e3), {}, r"another model \(tau0 is 1000 there and 2000 here\)"),
        (MODEL.replace(recoil=True), {}, "recoil is false there and true here"),
        (MODEL, {"seed": 8}, "seed is 7 there and 8 here"),
        (MODEL, {"first_photon": 8}, "first_photon"),
        (MODEL, {"shells": 5}, "shells"),
        (MODEL, {"acceleration": "jumps"}, "acceleration"),
        (MODEL, {"photon_list": True}, "photon_list"),
        (MODEL, {"photons": 99}, "already holds 100 photons"),
    ],
)
def test_another_run_is_refused_unless_it_may_overwrite(path, model, keys, cause):
    simulate(photons=100, output=path)
    before, keys = path.read_bytes(), RUN_KEYS | {"photons": 200} | keys
    with pytest.raises(gmcrt.InputError, match=cause):
        gmcrt.simulate(model, output=path, **keys)
    assert path.read_bytes() == before
    gmcrt.simulate(model, output=path, overwrite=True, **keys)
    assert [run.photons for run in gmcrt.load(path).runs] == [keys["photons"]]


def test_a_file_that_appears_during_the_run_is_kept_and_so_is_the_run(path, monkeypatch, capsys):
    start = WorkerThreads.start
    monkeypatch.setattr(
        WorkerThreads, "start", lambda *own: (path.write_text("theirs"), start(*own))
    )
    simulate(photons=100, output=path)
    (other,) = path.parent.glob("out-*.h5")
    assert (path.read_text(), gmcrt.load(other).photons) == ("theirs", 100)
    assert other.name in capsys.readouterr().err


def test_a_stuck_photon_ends_the_run_with_the_finished_photons_saved(path, monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(gmcrt.GmcrtError, match=STUCK):
        stick_at(3000, patch.setattr)
        simulate(photons=1e12, threads=1, checkpoint_interval=1000, output=path)
    saved = gmcrt.load(path)
    assert (saved.partial, saved.stop_reason, saved.photons > 0) == (True, "error", True)
    assert_uninterrupted(simulate(photons=reach(saved), output=path))


def test_a_run_that_fails_before_any_photon_ends_replaces_nothing(path, monkeypatch):
    path.write_text("earlier")
    stick_at(0, monkeypatch.setattr)
    with pytest.raises(gmcrt.GmcrtError, match=STUCK):
        simulate(output=path, overwrite=True)
    assert path.read_text() == "earlier"


def test_a_round_that_ends_during_a_checkpoint_is_counted_afterwards(path, monkeypatch):
    reduce, overtaken = transport._reduce, []

    # The root goes on reading reports while it waits for a slow rank's sums.
    def slow_reduce(comm, workers, root, reduction):
        reduce(comm, workers, root, reduction)
        if reduction.checkpoint and not overtaken:
            overtaken.append(front := root.scheduler.rounds[reduction.unfinished[0]])
            comm.wait(lambda: not front.unfinished)

    monkeypatch.setattr(transport, "_reduce", slow_reduce)
    monkeypatch.setattr(Checkpoint, "_pause", lambda *_: 0.0)
    result = simulate(photons=3000, output=path)
    assert overtaken
    assert result.photons == 3000
    assert_uninterrupted(result)


def test_a_lost_photon_is_reported(monkeypatch):
    hand_over = WorkerThreads.hand_over

    def lose(workers, index):
        hand_over(workers, index)
        return hand_over(workers, index)

    monkeypatch.setattr(WorkerThreads, "hand_over", lose)
    with pytest.raises(gmcrt.GmcrtError, match="photons were lost"):
        simulate(photons=100)


def endless(path, **keys):
    keys = {"photons": 1e12, "checkpoint_interval": 0.1, "threads": 1} | keys
    return processes.started(*GMCRT, "run", *flags(**keys), "-o", path)


@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGUSR1", "SIGUSR2"])
def test_a_signal_saves_a_partial_result_that_resumes(path, name):
    with endless(path) as process:
        wait_for_checkpoint(path, process)
        process.send_signal(signal.Signals[name])
        done = processes.finish(process)
    stopped = gmcrt.load(path)
    assert (done.returncode, stopped.partial, stopped.stop_reason) == (75, True, name)
    assert "resume" in processes.messages(done)[0]
    assert_uninterrupted(simulate(photons=reach(stopped), threads=3, output=path))


def test_ctrl_c_is_answered_in_the_middle_of_photons_that_take_hours(path):
    with endless(path, tau0=1e12, tau_absorption=0, source_spectrum="line_centre") as process:
        processes.wait_for(path.exists)
        process.send_signal(signal.SIGINT)
        assert processes.finish(process).returncode == 75


@pytest.mark.slow
def test_kill_9_in_the_middle_of_a_write_leaves_the_last_checkpoint(path):
    def writing():
        return list(path.parent.glob(".out.h5.*.tmp"))

    with endless(path) as process:
        wait_for_checkpoint(path, process)
        while process.poll() is None:
            process.send_signal(signal.SIGSTOP)
            os.waitpid(process.pid, os.WUNTRACED)
            if writing():
                process.kill()
                process.wait()
            process.send_signal(signal.SIGCONT)
            time.sleep(0.005)
    assert writing()
    killed = gmcrt.load(path)
    assert killed.partial
    assert_uninterrupted(simulate(photons=reach(killed), output=path))
    assert not writing()


@pytest.mark.parametrize("photons", [2000, 1e12], ids=["final write", "checkpoint"])
def test_a_full_disk_ends_the_run_and_leaves_the_last_checkpoint(path, photons):
    simulate(photons=1000, output=path)
    before, limits = path.read_bytes(), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (len(before) // 2, limits[1]))
    try:
        with pytest.raises(gmcrt.GmcrtError, match="cannot write"):
            simulate(photons=photons, checkpoint_interval=0.05, output=path)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert path.read_bytes() == before
    assert list(path.parent.iterdir()) == [path]
