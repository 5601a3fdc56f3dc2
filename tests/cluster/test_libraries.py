"""What must hold with every MPI library and its own launcher."""

import signal
import sys

import pytest

import gmcrt
from support import processes
from support.processes import GMCRT
from support.runs import CAMERAS, assert_uninterrupted, flags, reach, simulate

OTHERS = [pytest.param(name, marks=pytest.mark.slow) for name in ("openmpi4", "intel", "openmpi5")]


@pytest.mark.parametrize("library", OTHERS)
def test_a_run_stops_on_sigusr1_and_hands_over(tmp_path, library):
    path = tmp_path / "out.h5"
    launcher, variables = processes.library(library, 3)
    # With maps, so that the library also has to tell which ranks share a node.
    command = [*GMCRT, "run", *flags(photons=1e12, checkpoint_interval=0.3, **CAMERAS), "-o", path]
    with processes.started(*launcher, *command, **variables) as job:
        processes.wait_for_checkpoint(path, job)
        job.send_signal(signal.SIGUSR1)
        assert processes.finish(job).returncode == 75
    stopped = gmcrt.load(path)
    assert (stopped.runs[0].ranks, stopped.stop_reason) == (3, "SIGUSR1")
    assert_uninterrupted(simulate(photons=reach(stopped), output=path, **CAMERAS), **CAMERAS)


@pytest.mark.slow
def test_the_quick_kill_of_openmpi5_costs_little_and_leaves_nothing_stale(tmp_path):
    path = tmp_path / "out.h5"
    launcher, variables = processes.library("openmpi5", 2)
    command = [*GMCRT, "run", *flags(photons=1e12), "-o", path]
    with processes.started(*launcher, *command, **variables) as job:
        processes.wait_for_checkpoint(path, job)
        job.terminate()
        processes.finish(job)
    assert_uninterrupted(simulate(photons=reach(gmcrt.load(path)), output=path))
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize("start", ["from mpi4py import MPI", ""], ids=["started", "not started"])
@pytest.mark.parametrize("library", ["mpich", *OTHERS])
def test_a_script_that_raises_on_one_rank_ends_the_job(library, start):
    code = f"""if True:
        import os, gmcrt
        {start}
        rank = int(os.environ.get("PMI_RANK") or os.environ["OMPI_COMM_WORLD_RANK"])
        gmcrt.simulate(gmcrt.Model(temperature=-1 if rank else 1e4, tau0=10), photons=10)
    """
    launcher, variables = processes.library(library, 2)
    done = processes.run(*launcher, sys.executable, "-c", code, **variables)
    assert done.returncode != 0
    assert "InputError: temperature" in done.stderr
