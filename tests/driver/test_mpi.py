import os
import signal
from pathlib import Path

import pytest

import gmcrt
from support import processes
from support.processes import GMCRT, messages, mpiexec, script, wait_for_checkpoint
from support.runs import STUCK, assert_same_run, assert_uninterrupted, flags, reach, simulate


@pytest.fixture
def path(tmp_path):
    return tmp_path / "out.h5"


@pytest.mark.slow
@pytest.mark.parametrize("ranks", [2, pytest.param(16, marks=pytest.mark.slow)])
def test_many_ranks_give_the_run_of_one(path, ranks):
    keys = flags(photons=20_000, checkpoint_interval=0.05)
    done = processes.run(*mpiexec(ranks), *GMCRT, "run", *keys, "--photon-list", "-o", path)
    assert done.returncode == 0, done.stderr
    assert done.stderr.count("Wrote") == 1
    result = gmcrt.load(path)
    assert (result.photons, result.runs[0].ranks, result.runs[0].threads) == (20_000, ranks, 1)
    assert_uninterrupted(result, photon_list=True)


@pytest.mark.slow
def test_the_python_interface_on_three_ranks(path):
    body = """
        import threading, time

        # Every rank gets the result, and the caller's own messages are left alone.
        mine = comm.irecv()
        alone = simulate(photons=9000, comm=MPI.COMM_SELF)
        together = simulate(photons=9000, threads=1 + rank)
        assert (alone.runs[0].ranks, together.runs[0].ranks) == (1, 3)
        assert_same_run(together, alone)
        assert not mine.Test()
        comm.Barrier()
        comm.send("mine", rank)
        assert mine.wait() == "mine"

        team = comm.Split(rank // 2)
        result = simulate(photons=500, seed=rank // 2, comm=team)
        assert (result.runs[0].ranks, result.settings.seed) == (team.size, rank // 2)

        assert len(set(comm.allgather(simulate(photons=1, seed=None).settings.seed))) == 1
        simulate(target_error=0.01, target_quantity="trapping_time", output=sys.argv[1])

        for keys, cause in [({"seed": rank}, "COMM_SELF"), ({"threads": 2 - rank}, "rank 2")]:
            try:
                simulate(**keys)
            except gmcrt.InputError as error:
                assert cause in str(error), error
            else:
                raise AssertionError(keys)

        # Rank 0 works too, a few photons spread evenly, and a slow rank is given less.
        record, ended = WorkerThreads._record, []
        def spy(workers, batch, *rest):
            ended.append(batch.size)
            time.sleep(batch.size * 5e-3 * (rank == 0))
            record(workers, batch, *rest)
        WorkerThreads._record = spy
        simulate(photons=6)
        assert sum(ended) == 2
        simulate(photons=3000)
        assert rank or sum(ended) < 700, sum(ended)
    """
    done = processes.run(*script(3, body, path))
    assert done.returncode == 0, done.stderr
    assert_same_run(gmcrt.load(path), simulate(target_error=0.01, target_quantity="trapping_time"))


@pytest.mark.slow
def test_a_run_moves_between_rank_counts_and_survives_every_way_of_stopping(path):
    endless = ["run", *flags(photons=1e12, checkpoint_interval=0.3), "-o", path]
    with processes.started(*mpiexec(3), *GMCRT, *endless) as launcher:
        wait_for_checkpoint(path, launcher)
        launcher.send_signal(signal.SIGUSR1)
        done = processes.finish(launcher)
    assert (done.returncode, len(messages(done))) == (75, 1)
    assert gmcrt.load(path).stop_reason == "SIGUSR1"

    note_pid = """
        if rank == 1:
            open(sys.argv[-1] + ".pid", "w").write(str(os.getpid()))
        sys.exit(gmcrt.cli.main())
    """
    for fate in (signal.SIGTERM, signal.SIGKILL):
        counted = gmcrt.load(path).photons
        with processes.started(*script(2, note_pid, *endless)) as launcher:
            wait_for_checkpoint(path, launcher, beyond=counted)
            os.kill(int(Path(f"{path}.pid").read_text()), fate)
            done = processes.finish(launcher)
        assert done.returncode != 0
        assert (done.returncode == 75) == (fate == signal.SIGTERM)

    photons = reach(gmcrt.load(path))
    done = processes.run(*mpiexec(4), *GMCRT, "run", *flags(photons=photons), "-o", path)
    assert done.returncode == 0, done.stderr
    result = gmcrt.load(path)
    assert [run.ranks for run in result.runs] == [3, 2, 2, 4]
    assert_uninterrupted(result)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("failing_rank", "victim"),
    [(2, "WorkerThreads._record"), (1, "WorkerThreads.__init__"), (0, "gmcrt.Result.save")],
)
def test_an_error_on_one_rank_ends_the_job_with_one_message(path, failing_rank, victim):
    body = f"""
        def fail(*_, **__):
            raise gmcrt.GmcrtError("it broke")
        if rank == {failing_rank}:
            {victim} = fail
        sys.exit(gmcrt.cli.main())
    """
    keys = flags(photons=1e12, checkpoint_interval=0.2)
    done = processes.run(*script(3, body, "run", *keys, "-o", path))
    where = f"rank {failing_rank}: " if failing_rank else ""
    assert (done.returncode, messages(done)) == (1, [f"gmcrt: error: {where}it broke"])
    assert "Traceback" not in done.stderr


@pytest.mark.slow
def test_a_stuck_photon_ends_the_job_with_its_message_and_the_finished_photons_saved(path):
    body = """
        if rank == 1:
            stick_at(3000)
        sys.exit(gmcrt.cli.main())
    """
    keys = flags(photons=1e12, checkpoint_interval=1000)
    done = processes.run(*script(2, body, "run", *keys, "-o", path))
    assert (done.returncode, messages(done)) == (1, [f"gmcrt: error: rank 1: {STUCK}"])
    saved = gmcrt.load(path)
    assert (saved.partial, saved.stop_reason) == (True, "error")
    assert_uninterrupted(simulate(photons=reach(saved), output=path))


def test_a_rank_that_falls_out_of_step_aborts_the_job():
    # Each rank would swallow an ordinary error, so only gmcrt's own abort can end this job.
    body = """
        def fail(*_):
            raise LookupError("out of step")
        if rank == 1:
            WorkerThreads.hand_over = fail
        try:
            simulate(photons=1e12)
        except LookupError:
            print("returned")
    """
    done = processes.run(*script(2, body))
    assert (done.returncode, done.stdout.count("returned")) == (1, 0)
    assert "LookupError: out of step" in done.stderr


@pytest.mark.slow
def test_an_error_out_of_a_run_of_its_own_leaves_the_other_ranks_to_finish(path):
    body = """
        import atexit, time
        failed = sys.argv[1] + ".failed"
        if rank == 1:
            atexit.register(lambda: open(failed, "w").close())
        while rank == 0 and not os.path.exists(failed):
            time.sleep(0.02)
        simulate(photons=-1 if rank else 30_000, comm=MPI.COMM_SELF, output=sys.argv[1])
    """
    assert processes.run(*script(2, body, path)).returncode == 1
    assert gmcrt.load(path).photons == 30_000


def test_the_root_handles_no_ids_of_complete_rounds():
    body = """
        from gmcrt.results import PhotonSet
        make, lengths = PhotonSet.__init__, []
        def spy(photon_set, ranges=()):
            ranges = list(ranges)
            lengths.append(len(ranges))
            make(photon_set, ranges)
        PhotonSet.__init__ = spy
        simulate(photons=20_000)
        assert rank or 0 < max(lengths) <= 2, lengths
    """
    done = processes.run(*script(2, body))
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize(("flag", "status"), [("--tau0=nan", 1), ("--tau=1", 2)])
def test_bad_input_is_reported_once(path, flag, status):
    done = processes.run(*mpiexec(3), *GMCRT, "run", *flags(), flag, "-o", path)
    assert (done.returncode, len(messages(done))) == (status, 1)
    assert "tau0" in messages(done)[0]
