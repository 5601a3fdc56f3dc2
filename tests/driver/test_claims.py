"""One run at a time owns an output."""

import errno
import os
import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager

import pytest

import gmcrt
from gmcrt.cli import main
from gmcrt.driver.claims import ClaimLostError, Claims
from gmcrt.driver.threads import WorkerThreads
from gmcrt.support import files
from support import processes
from support.runs import MODEL, assert_uninterrupted, flags, simulate

IN_USE = "in use by another run"
HOLD = """
import fcntl, socket, sys, time
from gmcrt.driver import claims
path, host, locks = sys.argv[1:]
claims.BEAT = 0.02
if host != "this":
    socket.gethostname = lambda: host
if locks != "shared":
    fcntl.flock = lambda *_: None
held = claims.Claims()
held.take([path])
print(flush=True)
time.sleep(600)
"""


@pytest.fixture
def path(tmp_path):
    return tmp_path / "out.h5"


@contextmanager
def owned(*paths):
    with closing(Claims()) as claims:
        claims.take(paths)
        yield claims


@contextmanager
def holder(path, host, locks, **variables):
    """A process that owns the path, and the id of the process that gives its pulse."""
    python = processes.GMCRT[0]
    with processes.started(python, "-c", HOLD, path, host, locks, **variables) as process:
        assert process.stdout.readline() == "\n"
        with open(f"/proc/{process.pid}/task/{process.pid}/children") as children:  # noqa: PTH123
            pulse = int(children.read())
        try:
            yield process, pulse
        finally:
            process.kill()


def remove_claims(folder):
    (file,) = folder.glob(".gmcrt.*.claim")
    file.unlink()


@pytest.mark.parametrize("overwrite", [False, True])
def test_a_second_run_is_refused_and_touches_nothing(path, overwrite):
    simulate(photons=10, output=path)
    (link := path.with_name("link.h5")).symlink_to(path)
    with owned(path), files.replacing(path, overwrite=True) as temporary:
        temporary.write_bytes(before := path.read_bytes())
        for name in (path, link):
            with pytest.raises(gmcrt.InputError, match=rf"{IN_USE} \(process {os.getpid()} on"):
                simulate(photons=10 if overwrite else 20, output=name, overwrite=overwrite)
        assert path.read_bytes() == before
        simulate(photons=10, output=path.with_name("other.h5"))
    assert sorted(os.listdir(path.parent)) == ["link.h5", "other.h5", "out.h5"]  # noqa: PTH208


def test_a_finished_output_is_returned_whoever_holds_it(path, monkeypatch):
    first = simulate(photons=10, output=path)
    with owned(path), files.replacing(path, overwrite=True) as temporary:
        temporary.write_bytes(path.read_bytes())
        assert simulate(photons=10, output=path).sums == first.sums
        assert main(["run", *flags(photons=10), "-q", "-o", str(path)]) == 0
        assert temporary.exists()
    # Nor does a reader stand in the way of a run that has something to write.
    monkeypatch.setattr(Claims, "take", None)
    assert simulate(photons=10, output=path).sums == first.sums


def test_a_finished_sweep_is_returned_whoever_holds_it(tmp_path):
    def sweep(photons):
        keys = {"photons": photons, "acceleration": "none"}
        return gmcrt.simulate_sweep(MODEL, {"tau0": [1]}, output=tmp_path, **keys)

    sweep(10)
    with owned(tmp_path / "tau0=1.h5"):
        assert sweep(10).complete
        with pytest.raises(gmcrt.InputError, match=IN_USE):
            sweep(20)


def test_commands_are_refused_but_a_dry_run_is_not(path, capsys):
    simulate(photons=10, output=(other := path.with_name("other.h5")))
    run = ["run", *flags(photons=10), "-o", str(path)]
    with owned(path):
        for words in (run, ["merge", str(other), "-o", str(path)]):
            assert (main(words), IN_USE in capsys.readouterr().err) == (1, True)
        assert main([*run, "--dry-run"]) == 0
    assert not path.exists()


def test_a_sweep_owns_all_its_points_from_the_start_and_no_others(tmp_path, monkeypatch):
    def sweep(part, **keys):
        keys |= {"photons": 10, "acceleration": "none", "part": part}
        return gmcrt.simulate_sweep(MODEL, {"tau0": [1, 2, 3, 4]}, output=tmp_path, **keys)

    def rivals_come(*arguments):
        monkeypatch.undo()
        for part in ((1, 1), (3, 4)):
            with pytest.raises(gmcrt.InputError, match=IN_USE):
                sweep(part, overwrite=True)
        sweep((2, 2))
        WorkerThreads.start(*arguments)

    monkeypatch.setattr(WorkerThreads, "start", rivals_come)
    assert sweep((1, 2)).complete
    assert not list(tmp_path.glob(".*"))


def test_of_runs_that_start_together_exactly_one_wins(path):
    together = threading.Barrier(6)

    def wins(_):
        with closing(Claims()) as claims:
            together.wait()
            try:
                claims.take([path])
            except gmcrt.InputError:
                return False
            finally:
                together.wait()
            return True

    with ThreadPoolExecutor(6) as pool:
        assert sum(pool.map(wins, range(6))) == 1
    assert not list(path.parent.iterdir())


@pytest.mark.parametrize(
    ("host", "locks", "whole_job"),
    [("this", "local", True), ("other", "shared", True), ("other", "local", False)],
)
def test_a_paused_run_keeps_its_claim_and_a_dead_one_does_not(
    path, monkeypatch, host, locks, whole_job
):
    with holder(path, host, locks) as (process, pulse):
        process.send_signal(signal.SIGSTOP)
        if whole_job:
            os.kill(pulse, signal.SIGKILL)
            monkeypatch.setattr("gmcrt.driver.claims.SILENCE", 0.0)
        with pytest.raises(gmcrt.InputError, match=IN_USE):
            simulate(photons=10, output=path)
        process.kill()
        process.wait()
    assert simulate(photons=10, output=path).photons == 10
    assert list(path.parent.iterdir()) == [path]


@pytest.mark.parametrize("clock_offset", [0, 1e6, -1e6])
def test_the_claim_of_a_dead_node_lapses_whatever_its_clock_said(path, monkeypatch, clock_offset):
    with holder(path, "other", "local") as (_, pulse):
        os.kill(pulse, signal.SIGKILL)
    (file,) = path.parent.iterdir()
    os.utime(file, (0, file.stat().st_mtime + clock_offset))
    monkeypatch.setattr("gmcrt.driver.claims.SILENCE", 0.1)
    assert simulate(photons=10, output=path).photons == 10
    assert list(path.parent.iterdir()) == [path]


def test_a_requeued_job_takes_over_although_the_server_keeps_the_lock(path, monkeypatch):
    with holder(path, "other", "shared", SLURM_JOB_ID="12", SLURM_CLUSTER_NAME="a"):
        monkeypatch.setenv("SLURM_CLUSTER_NAME", "a")
        for job, restarts in (("12", "0"), ("13", "1")):
            monkeypatch.setenv("SLURM_JOB_ID", job)
            monkeypatch.setenv("SLURM_RESTART_COUNT", restarts)
            with pytest.raises(gmcrt.InputError, match="Slurm job 12"):
                simulate(photons=10, output=path)
        monkeypatch.setenv("SLURM_JOB_ID", "12")
        assert simulate(photons=10, output=path).photons == 10


def test_a_file_system_without_locks_serves(path, monkeypatch):
    def unsupported(*_):
        raise OSError(errno.ENOLCK, "no locks")

    monkeypatch.setattr("fcntl.flock", unsupported)
    with owned(path), pytest.raises(gmcrt.InputError, match=IN_USE):
        simulate(photons=10, output=path)
    assert simulate(photons=10, output=path).photons == 10


@pytest.mark.parametrize("moment", ["in transport", "while writing", "before the rename"])
def test_a_run_that_lost_its_claim_saves_aside(path, monkeypatch, moment):
    simulate(photons=10, output=path)
    owner, name = {
        "in transport": (WorkerThreads, "start"),
        "while writing": (files, "_sync"),
        "before the rename": (type(path), "chmod"),
    }[moment]

    def overtaken(*arguments):
        monkeypatch.undo()
        remove_claims(path.parent)
        simulate(photons=300, output=path)
        getattr(owner, name)(*arguments)

    monkeypatch.setattr(owner, name, overtaken)
    with pytest.raises(ClaimLostError, match="its own 100 photons are in"):
        simulate(photons=100, checkpoint_interval=1000, output=path)
    (aside,) = set(path.parent.iterdir()) - {path}
    assert (gmcrt.load(path).photons, gmcrt.load(aside).photons) == (300, 100)
    assert_uninterrupted(gmcrt.load(path))


def test_where_no_claim_can_be_made_a_finished_run_is_only_read(path, monkeypatch):
    def read_only(*_):
        raise OSError(errno.EROFS, os.strerror(errno.EROFS))

    simulate(photons=10, output=path)
    monkeypatch.setattr("gmcrt.driver.claims._post", read_only)
    assert simulate(photons=10, output=path).photons == 10
    with pytest.raises(gmcrt.InputError, match=r"cannot write .* Read-only"):
        simulate(photons=20, output=path)


@pytest.mark.slow
def test_a_job_of_several_ranks_has_one_claim(path):
    command = [*processes.mpiexec(2), *processes.GMCRT, "run", *flags(photons=1e12), "-o", path]
    with processes.started(*command) as job:
        processes.wait_for_checkpoint(path, job)
        assert len(list(path.parent.glob(".gmcrt.*.claim"))) == 1
        second = processes.run(*command)
        assert (second.returncode, [IN_USE in m for m in processes.messages(second)]) == (1, [True])
        job.send_signal(signal.SIGUSR1)
        assert processes.finish(job).returncode == 75
    assert list(path.parent.iterdir()) == [path]
