"""What started this process, read from its environment, and how many cores it was given."""

import math
import os
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from gmcrt.support import cgroups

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
    on_node: int | None = None
    """The ranks on this node, from a launcher that gives no `size`."""

    @property
    def fewest_ranks(self) -> int:
        """How many ranks there must be, from what this one has been told."""
        return self.size or max(self.rank + 1, self.on_node or 1)


# Each launcher's variables for the rank, the number of ranks, and the number on this node.
# Inside an allocation these start their helpers through srun, so they are looked for first.
_ABOVE_SRUN = [
    (OPEN_MPI, "OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE", ""),
    ("MVAPICH's mpirun_rsh", "MV2_COMM_WORLD_RANK", "MV2_COMM_WORLD_SIZE", ""),
]
_HYDRA = [(HYDRA, "PMI_RANK", "PMI_SIZE", ""), (HYDRA, "PMI_ID", "", "MPI_LOCALNRANKS")]
_SRUN = [(SRUN, "SLURM_PROCID", "SLURM_STEP_NUM_TASKS", "")]
# srun's plugins set these too, so they count only where there is no trace of a step.
_BELOW_SRUN = [
    ("a PMI launcher", "PMI_RANK", "PMI_SIZE", ""),
    ("Cray's mpiexec", "PALS_RANKID", "", "PALS_LOCAL_SIZE"),
    ("Cray's aprun", "ALPS_APP_PE", "", ""),
    ("a PMIx launcher", "PMIX_RANK", "", ""),
    ("a PMI launcher", "PMI_ID", "PMI_SIZE", ""),
]
_CORES_PER_RANK = ("SLURM_CPUS_PER_TASK", "PALS_DEPTH", "ALPS_APP_DEPTH")


def _number(environment: Mapping[str, str], name: str) -> int | None:
    text = environment.get(name, "")
    return int(text) if text.isdecimal() else None


def detect(environment: Mapping[str, str] = os.environ) -> Launcher | None:
    """The launcher of this process, found without loading any MPI library."""
    if opted_out(environment):
        return None
    candidates = _ABOVE_SRUN + (_HYDRA if "MPI_LOCALNRANKS" in environment else [])
    # A batch script has SLURM_PROCID too, but only srun sets SLURM_STEP_NUM_TASKS.
    if "SLURM_STEP_NUM_TASKS" not in environment:
        candidates += _BELOW_SRUN
    elif not (_in_interactive_step(environment) or _in_batch_script(environment)):
        candidates += _SRUN
    for name, *variables in candidates:
        rank, size, on_node = (_number(environment, variable) for variable in variables)
        if rank is not None:
            return Launcher(name, rank, size, on_node)
    return None


def opted_out(environment: Mapping[str, str] = os.environ) -> bool:
    """Whether the user asked for every process to run by itself."""
    return environment.get(OPT_OUT, "0") not in ("", "0")


def _in_interactive_step(environment: Mapping[str, str]) -> bool:
    """What is typed into the shell of `srun --pty` runs once, whatever the step's task count.

    An srun typed there inherits SLURM_PTY_PORT, but gives its tasks no terminal to write to.
    """
    return "SLURM_PTY_PORT" in environment and any(os.isatty(stream) for stream in (0, 1, 2))


def _in_batch_script(environment: Mapping[str, str]) -> bool:
    """Whether the step's variables were only inherited, by a job submitted from within a step.

    Slurm then describes the script afresh, as task 0 and the only one on its node.
    """
    if (environment.get("SLURM_PROCID"), environment.get("SLURM_GTIDS", "0")) != ("0", "0"):
        return False
    # Such as "4(x2),1": four tasks on each of two nodes, and one on a third.
    counts = re.findall(r"(?:^|,)(\d+)", environment.get("SLURM_STEP_TASKS_PER_NODE", ""))
    if "SLURM_GTIDS" in environment and counts and "1" not in counts:
        return True
    # Otherwise only the task's parent can tell, by a title such as "slurmstepd: [12.batch]".
    with suppress(OSError, IndexError):
        task = Path(f"/proc/{_number(environment, 'SLURM_TASK_PID')}/stat").read_bytes()
        parent = task.rpartition(b")")[2].split()[1].decode()
        return b".batch]" in Path(f"/proc/{parent}/cmdline").read_bytes()
    return False


def allowed_cores() -> int:
    """The cores that affinity and the quota of a job or container let this process use."""
    affinity = getattr(os, "sched_getaffinity", None)
    cores = len(affinity(0)) if affinity else os.cpu_count() or 1
    return math.ceil(min(cores, cgroups.cpu_quota()))


def default_threads(under_mpi: bool, environment: Mapping[str, str] = os.environ) -> int:
    """All allowed cores for a lone process; for a rank, one unless it is granted more."""
    granted = next(filter(None, (_number(environment, name) for name in _CORES_PER_RANK)), None)
    if granted is None:
        granted = 1 if under_mpi else _number(environment, "SLURM_CPUS_ON_NODE")
    return min(allowed_cores(), granted or allowed_cores())
