"""The scripts in jobs/, under a private one-node Slurm that these tests start and stop."""

import json
import os
import re
import shlex
import shutil
import tempfile
from pathlib import Path

import pytest

import gmcrt
from support import processes
from support.processes import GMCRT, OPEN_MPI_LIBRARY, messages, wait_for, wait_for_checkpoint
from support.runs import MODEL_KEYS, RUN_KEYS, assert_uninterrupted, flags, reach

ROOT = Path(__file__).parents[2]
JOBS = ROOT / "jobs"
# The signal that the job scripts ask for ahead of the time limit.
(WARNING,) = {re.search(r"--signal=(\w+)@", job.read_text())[1] for job in JOBS.glob("*.sbatch")}


@pytest.fixture(scope="module")
def configuration():
    search = f"{os.environ['PATH']}:/usr/sbin"
    for program in ("slurmctld", "slurmd", "munged", "sbatch"):
        if shutil.which(program, path=search) is None:
            processes.absent(f"Slurm is not installed (no {program})")
    # The private Slurm's default plugin, pmi2, is the one for MPICH.
    processes.mpich(1)
    # A socket's path has to be short, and those under pytest's tmp_path need not be.
    with tempfile.TemporaryDirectory() as directory:
        isolate, enter = processes.loopback_only(), []
        try:
            done = processes.run(*isolate, ROOT / ".ci/slurm", "start", directory)
            if done.returncode:
                processes.absent(f"a private Slurm cannot start here ({done.stderr.strip()})")
            if isolate:
                controller = Path(directory, "slurmctld.pid").read_text().strip()
                enter = ["nsenter", "--net", f"--target={controller}"]
            yield enter, f"{directory}/slurm.conf"
        finally:
            processes.run(*enter, ROOT / ".ci/slurm", "stop", directory)


class Slurm:
    def __init__(self, configuration, directory):
        self._enter, file = configuration
        self._where = {"SLURM_CONF": file, "cwd": directory}

    def __call__(self, *words, **variables):
        return processes.run(*self._enter, *words, **self._where, **variables)

    def submit(self, *words, **variables):
        done = self("sbatch", "--parsable", *words, **variables)
        assert done.returncode == 0, done.stderr
        return done.stdout.strip()

    def finish(self, job):
        """Wait for a job to leave the queue, and give its record."""
        wait_for(lambda: not self("squeue", "--noheader", "--jobs", job).stdout)
        return self("scontrol", "show", "job", job).stdout


@pytest.fixture
def slurm(configuration, tmp_path):
    return Slurm(configuration, tmp_path)


def write_job(path, **keys):
    lines = []
    for name, table in {"model": MODEL_KEYS, "run": RUN_KEYS | keys}.items():
        lines += [f"[{name}]", *(f"{key} = {json.dumps(value)}" for key, value in table.items())]
    path.write_text("\n".join(lines))
    return path


def stop_then_finish(slurm, tmp_path, options, stop, reason, **variables):
    """An endless job is stopped, and finds its job file shortened when it comes back."""
    path = tmp_path / "my cloud.h5"
    toml = write_job(tmp_path / "job.toml", photons=1e12, checkpoint_interval=0.1)
    job = slurm.submit(*options, JOBS / "single.sbatch", toml, path, **variables)
    wait_for_checkpoint(path)
    stop(job)
    wait_for(lambda: gmcrt.load(path).stop_reason == reason)
    write_job(toml, photons=reach(gmcrt.load(path)))
    record = slurm.finish(job)
    assert "JobState=COMPLETED" in record
    assert "Restarts=1" in record
    result = gmcrt.load(path)
    assert not result.partial
    assert [run.ranks for run in result.runs] == [2, 2]
    return result


@pytest.mark.slow
@pytest.mark.parametrize(
    ("library", "name"),
    [
        ("mpich", WARNING),
        pytest.param("intel", WARNING, marks=pytest.mark.slow),
        pytest.param("intel", "USR1", marks=pytest.mark.slow),
    ],
)
def test_a_warned_job_saves_requeues_itself_and_finishes(slurm, tmp_path, library, name):
    def warn(job):
        slurm("scancel", f"--signal={name}", job)

    variables = processes.library(library, 2)[1]
    result = stop_then_finish(slurm, tmp_path, ["--ntasks=2"], warn, f"SIG{name}", **variables)
    assert_uninterrupted(result)


@pytest.mark.slow
def test_a_preempted_job_saves_and_finishes(slurm, tmp_path):
    def preempt(job):
        slurm("scontrol", "requeue", job)

    assert_uninterrupted(stop_then_finish(slurm, tmp_path, ["--ntasks=2"], preempt, "SIGTERM"))


@pytest.mark.validation
def test_the_time_limit_itself_sends_the_warning(slurm, tmp_path):
    stop_then_finish(slurm, tmp_path, ["--ntasks=2", "--time=3"], lambda job: None, f"SIG{WARNING}")


@pytest.mark.slow
def test_a_cancelled_job_saves_and_stays_cancelled(slurm, tmp_path):
    toml = write_job(tmp_path / "job.toml", photons=1e12, checkpoint_interval=0.1)
    job = slurm.submit("--ntasks=2", JOBS / "single.sbatch", toml, "out.h5")
    wait_for_checkpoint(tmp_path / "out.h5")
    slurm("scancel", job)
    assert "JobState=CANCELLED" in slurm.finish(job)
    assert gmcrt.load(tmp_path / "out.h5").stop_reason == "SIGTERM"


@pytest.mark.slow
def test_the_hybrid_script(slurm, tmp_path):
    toml = write_job(tmp_path / "job.toml", photons=20_000)
    assert "JobState=COMPLETED" in slurm.finish(slurm.submit(JOBS / "hybrid.sbatch", toml, "o.h5"))
    result = gmcrt.load(tmp_path / "o.h5")
    assert (result.photons, result.runs[0].ranks, result.runs[0].threads) == (20_000, 2, 4)
    assert_uninterrupted(result)


@pytest.mark.slow
def test_the_array_script_runs_the_example_sweep(slurm, tmp_path):
    job = slurm.submit("--array=0-1", JOBS / "sweep.sbatch", JOBS / "sweep.toml", "grid")
    assert slurm.finish(job).count("JobState=COMPLETED") == 2
    table = gmcrt.load_sweep(tmp_path / "grid")
    assert (table.shape, table.complete) == ((3, 4), True)
    assert [("6 of 6 points" in log.read_text()) for log in tmp_path.glob("*.out")] == [True] * 2


@pytest.mark.slow
def test_a_list_of_indices_runs_those_shares_of_the_sweep(slurm, tmp_path):
    toml = write_job(tmp_path / "job.toml", photons=100)
    toml.write_text(toml.read_text() + "\n[sweep]\nv_max = [0, 1, 2, 3]\n")
    job = slurm.submit("--array=2,4", JOBS / "sweep.sbatch", toml, "grid")
    assert slurm.finish(job).count("JobState=COMPLETED") == 2
    assert list(gmcrt.load_sweep(tmp_path / "grid")["status"]) == ["missing", "complete"] * 2


# The second step seems to have had one task on each node, which a batch script resembles.
@pytest.mark.parametrize("spread", ["2", pytest.param("1(x2)", marks=pytest.mark.slow)])
def test_a_job_submitted_from_within_a_step_is_no_rank_of_it(slurm, tmp_path, spread):
    command = shlex.join([*GMCRT, "run", *flags(photons=100), "-o", "out.h5"])
    sbatch = shlex.join(["sbatch", "--parsable", "--wrap", command])
    task = f"[ $SLURM_PROCID = 0 ] || SLURM_STEP_TASKS_PER_NODE='{spread}' {sbatch}"
    job = slurm("srun", "--ntasks=2", "sh", "-c", task).stdout.strip()
    assert "JobState=COMPLETED" in slurm.finish(job)
    assert gmcrt.load(tmp_path / "out.h5").runs[0].ranks == 1


@pytest.mark.slow
@pytest.mark.parametrize(
    ("plugin", "library", "cure"),
    [
        ("none", {}, "pmi2"),
        ("pmix", {}, "pmi2"),
        pytest.param("none", OPEN_MPI_LIBRARY, "pmix", marks=pytest.mark.slow),
    ],
    ids=["MPICH-none", "MPICH-pmix", "OpenMPI-none"],
)
def test_the_wrong_mpi_plugin_is_explained(slurm, tmp_path, plugin, library, cure):
    if library:
        processes.open_mpi(1)
    srun = ["srun", "--ntasks=2", "--kill-on-bad-exit", f"--mpi={plugin}"]
    done = slurm(*srun, *GMCRT, "run", *flags(), "-o", "out.h5", **library)
    (message,) = messages(done)
    assert done.returncode != 0
    assert f"use 'srun --mpi={cure}'" in message
    assert not (tmp_path / "out.h5").exists()
