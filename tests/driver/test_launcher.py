import pytest

from gmcrt.driver import launcher
from gmcrt.driver.launcher import HYDRA, OPEN_MPI, SRUN, Launcher

BATCH_SCRIPT = {"SLURM_PROCID": "0", "SLURM_NTASKS": "8", "SLURM_CPUS_ON_NODE": "8"}
STEP = BATCH_SCRIPT | {"SLURM_PROCID": "3", "SLURM_STEP_NUM_TASKS": "4"}
HYDRA_RANK = {"PMI_RANK": "1", "PMI_SIZE": "2", "MPI_LOCALNRANKS": "2"}
OPEN_MPI_RANK = {"OMPI_COMM_WORLD_RANK": "1", "OMPI_COMM_WORLD_SIZE": "6", "PMIX_RANK": "1"}


@pytest.mark.parametrize(
    ("environment", "expected"),
    [
        ({}, None),
        (BATCH_SCRIPT, None),
        (STEP, Launcher(SRUN, 3, 4)),
        (STEP | {"PMI_RANK": "3", "PMI_SIZE": "4"}, Launcher(SRUN, 3, 4)),
        (STEP | HYDRA_RANK, Launcher(HYDRA, 1, 2)),
        (STEP | OPEN_MPI_RANK, Launcher(OPEN_MPI, 1, 6)),
        ({"PMIX_RANK": "2"}, Launcher("a PMIx launcher", 2, None)),
        (STEP | {"GMCRT_NO_MPI": "1"}, None),
        ({"PMI_RANK": ""}, None),
    ],
)
def test_detection(environment, expected):
    assert launcher.detect(environment) == expected


def test_an_interactive_shell_is_not_a_launcher_but_an_srun_inside_it_is(monkeypatch):
    inside = STEP | {"SLURM_PTY_PORT": "4000"}
    monkeypatch.setattr("os.isatty", lambda _: True)
    assert launcher.detect(inside) is None
    monkeypatch.setattr("os.isatty", lambda _: False)
    assert launcher.detect(inside).name == SRUN


@pytest.mark.parametrize(
    ("under_mpi", "environment", "threads"),
    [
        (False, {}, 16),
        (True, {}, 1),
        (False, BATCH_SCRIPT, 8),
        (True, STEP, 1),
        (True, STEP | {"SLURM_CPUS_PER_TASK": "2"}, 2),
        (True, STEP | {"SLURM_CPUS_PER_TASK": "64"}, 16),
    ],
)
def test_default_threads(monkeypatch, under_mpi, environment, threads):
    monkeypatch.setattr(launcher, "allowed_cores", lambda: 16)
    assert launcher.default_threads(under_mpi, environment) == threads
