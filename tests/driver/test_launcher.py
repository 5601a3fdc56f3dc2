import pytest

from gmcrt.driver import launcher
from gmcrt.driver.launcher import HYDRA, OPEN_MPI, SRUN, Launcher

BATCH_SCRIPT = {"SLURM_PROCID": "0", "SLURM_NTASKS": "8", "SLURM_CPUS_ON_NODE": "8"}
STEP = BATCH_SCRIPT | {"SLURM_PROCID": "3", "SLURM_STEP_NUM_TASKS": "4"}
HYDRA_RANK = {"PMI_RANK": "1", "PMI_SIZE": "2", "MPI_LOCALNRANKS": "2"}
OPEN_MPI_RANK = {"OMPI_COMM_WORLD_RANK": "1", "OMPI_COMM_WORLD_SIZE": "6", "PMIX_RANK": "1"}
MVAPICH_RANK = {"MV2_COMM_WORLD_RANK": "1", "MV2_COMM_WORLD_SIZE": "5", "PMI_ID": "1"}
PALS_RANK = {"PALS_RANKID": "0", "PALS_LOCAL_SIZE": "4", "PMIX_RANK": "0"}
SUBMITTED_IN_STEP = STEP | {
    "SLURM_PROCID": "0",
    "SLURM_GTIDS": "0",
    "SLURM_STEP_TASKS_PER_NODE": "2(x2)",
    "PMI_RANK": "3",
    "PMI_SIZE": "4",
}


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
        ({"PMI_ID": "1", "MPI_LOCALNRANKS": "2"}, Launcher(HYDRA, 1, None, 2)),
        ({"PMI_ID": "1"}, Launcher("a PMI launcher", 1, None)),
        (STEP | MVAPICH_RANK, Launcher("MVAPICH's mpirun_rsh", 1, 5)),
        ({"ALPS_APP_PE": "2"}, Launcher("Cray's aprun", 2, None)),
        (PALS_RANK, Launcher("Cray's mpiexec", 0, None, 4)),
        (STEP | PALS_RANK, Launcher(SRUN, 3, 4)),
        (SUBMITTED_IN_STEP, None),
        (SUBMITTED_IN_STEP | HYDRA_RANK, Launcher(HYDRA, 1, 2)),
        (SUBMITTED_IN_STEP | {"SLURM_GTIDS": "0,1"}, Launcher(SRUN, 0, 4)),
        (SUBMITTED_IN_STEP | {"SLURM_STEP_TASKS_PER_NODE": "1(x4)"}, Launcher(SRUN, 0, 4)),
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
        (True, {"ALPS_APP_DEPTH": "4"}, 4),
    ],
)
def test_default_threads(monkeypatch, under_mpi, environment, threads):
    monkeypatch.setattr(launcher, "allowed_cores", lambda: 16)
    assert launcher.default_threads(under_mpi, environment) == threads
