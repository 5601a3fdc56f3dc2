"""How a run went."""

from dataclasses import dataclass, field
from importlib import metadata


def package_version() -> str:
    """The installed version of gmcrt."""
    try:
        return metadata.version("gmcrt")
    except metadata.PackageNotFoundError:
        return "unknown"


@dataclass(frozen=True, kw_only=True)
class RunInfo:
    """One invocation that added photons. A resumed or merged result has several.

    Attributes:
        ranks: MPI processes.
        threads: Threads in each process.
        instruction_set: The vector instructions used.
        started: The time of the start, in ISO 8601.
        wall_time: Elapsed seconds.
        cpu_time: Core-seconds over all ranks and threads.
        photons: The photons that this invocation added.
        version: The version of gmcrt.
    """

    ranks: int = 1
    threads: int = 1
    instruction_set: str = ""
    started: str = ""
    wall_time: float = 0.0
    cpu_time: float = 0.0
    photons: int = 0
    version: str = field(default_factory=package_version)
