"""What started this process, read from its environment, and how many cores it was given."""

import math
import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

OPEN_MPI = "Open MPI's mpirun"
HYDRA = "MPICH's mpiexec"
SRUN = "Slurm's srun"

OPT_OUT = "GMCRT_NO_MPI"


@dataclass(frozen=True)
class Launcher:
    """A program that starts ranks. `size` is None where it does not say how many."""

    name: str
    rank: int
    size: int | None


def _number(environment: Mapping[str, str], name: str) -> int | None:
    text = environment.get(name, "")
    return int(text) if text.isdecimal() else None


def detect(environment: Mapping[str, str] = os.environ) -> Launcher | None:
    """The launcher of this process, found without loading any MPI library."""
    if opted_out(environment):
        return None
    # Inside an allocation mpirun starts its helpers through srun, so its own variables come first.
    # A batch script has SLURM_PROCID too, but only srun sets SLURM_STEP_NUM_TASKS.
    candidates = [(OPEN_MPI, "OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE")]
    if "MPI_LOCALNRANKS" in environment:
        candidates.append((HYDRA, "PMI_RANK", "PMI_SIZE"))
    if "SLURM_STEP_NUM_TASKS" in environment:
        if not _in_interactive_step(environment):
            candidates.append((SRUN, "SLURM_PROCID", "SLURM_STEP_NUM_TASKS"))
    else:
        candidates += [
            ("a PMI launcher", "PMI_RANK", "PMI_SIZE"),
            ("a PMIx launcher", "PMIX_RANK", ""),
            ("Cray's mpiexec", "PALS_RANKID", ""),
        ]
    for name, rank_variable, size_variable in candidates:
        if (rank := _number(environment, rank_variable)) is not None:
            return Launcher(name, rank, _number(environment, size_variable))
    return None


def opted_out(environment: Mapping[str, str] = os.environ) -> bool:
    """Whether the user asked for every process to run by itself."""
    return environment.get(OPT_OUT, "0") not in ("", "0")


def _in_interactive_step(environment: Mapping[str, str]) -> bool:
    """What is typed into the shell of `srun --pty` runs once, whatever the step's task count.

    An srun typed there inherits SLURM_PTY_PORT, but gives its tasks no terminal to write to.
    """
    return "SLURM_PTY_PORT" in environment and any(os.isatty(stream) for stream in (0, 1, 2))


def allowed_cores() -> int:
    """The cores that affinity and a container's quota let this process use."""
    affinity = getattr(os, "sched_getaffinity", None)
    cores = len(affinity(0)) if affinity else os.cpu_count() or 1
    with suppress(OSError, ValueError):
        quota, period = Path("/sys/fs/cgroup/cpu.max").read_text().split()
        cores = min(cores, math.ceil(int(quota) / int(period)))
    return cores


def default_threads(under_mpi: bool, environment: Mapping[str, str] = os.environ) -> int:
    """All allowed cores for a lone process; for a rank, one unless Slurm grants it more."""
    granted = _number(environment, "SLURM_CPUS_PER_TASK")
    if granted is None:
        granted = 1 if under_mpi else _number(environment, "SLURM_CPUS_ON_NODE")
    return min(allowed_cores(), granted or allowed_cores())
