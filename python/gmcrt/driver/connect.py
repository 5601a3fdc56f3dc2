"""Connecting the ranks, and ending them together.

The user is told when launcher and MPI library do not match. `import gmcrt` loads this module, so it
leaves NumPy for later.
"""

import faulthandler
import os
import re
import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from pathlib import Path
from types import TracebackType
from typing import TYPE_CHECKING

from gmcrt.driver import launcher, signals
from gmcrt.errors import GmcrtError, InputError

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm

    from gmcrt.driver.communicator import Communicator

_SHARED = "raised_on_all_ranks"  # marks an error, so that no rank is left waiting
# How long a rank that failed before MPI started waits for the others to start it.
_PATIENCE = 20.0


class LauncherError(GmcrtError):
    """MPI cannot start. Every process of the job finds this out for itself."""


def mpi_library() -> str:
    """Name and version of the library that mpi4py loads. This does not start MPI."""
    try:
        import mpi4py

        mpi4py.rc.initialize = False
        mpi4py.rc.finalize = True
        from mpi4py import MPI
    except (ImportError, RuntimeError) as error:
        reason = str(error).partition("\n")[0]
        raise LauncherError(
            f"MPI is not available ({reason}): load your cluster's MPI module, or on a laptop "
            "run 'pip install mpich'"
        ) from error
    first_line = MPI.Get_library_version().strip("\0").splitlines()[0].partition(",")[0]
    return re.sub(r"\s+", " ", first_line.replace("Version:", "")).strip()


def _check_match(started_by: launcher.Launcher, library: str, build: str) -> None:
    """Refuse the pairs for which starting MPI would abort, or leave each process alone."""
    is_open_mpi = "Open MPI" in library or "Spectrum MPI" in library
    mismatch = f"started by {started_by.name}, but mpi4py loads {library}"
    if started_by.name == launcher.OPEN_MPI and not is_open_mpi:
        raise LauncherError(
            f"{mismatch}: use that library's own mpiexec, or 'pip uninstall mpich' if its wheel "
            "is installed, or set MPI4PY_LIBMPI to Open MPI's libmpi.so"
        )
    if started_by.name == launcher.HYDRA and is_open_mpi:
        raise LauncherError(f"{mismatch}: use Open MPI's mpirun, or load the MPICH module")
    has_pmi = any(name in os.environ for name in ("PMI_RANK", "PMIX_RANK"))
    # MPICH's wheel is built without PMIx.
    needs_pmi2 = "MPICH" in library and "pypi" in build and "PMIX_RANK" in os.environ
    if started_by.name == launcher.SRUN and (needs_pmi2 or (is_open_mpi and not has_pmi)):
        raise LauncherError(_unconnected(started_by, library))


def _unconnected(started_by: launcher.Launcher, library: str) -> str:
    if started_by.name == launcher.SRUN:
        plugin = "pmix" if "Open MPI" in library else "pmi2"
        cure = f"use 'srun --mpi={plugin}' (see 'srun --mpi=list')"
    else:
        cure = "use that library's own mpiexec"
    copies = started_by.size or f"at least {started_by.fewest_ranks}"
    return (
        f"{started_by.name} started {copies} copies that {library} does not connect, "
        f"so each would act as rank 0: {cure}, or set {launcher.OPT_OUT}=1 "
        "if the copies are meant to run separately"
    )


def launched_ranks() -> "Intracomm | None":
    """MPI_COMM_WORLD if this process is one of several ranks. Otherwise MPI is not loaded."""
    started_by = launcher.detect()
    if started_by is None or started_by.size == 1:
        loaded = None if launcher.opted_out() else sys.modules.get("mpi4py.MPI")
        running = loaded and loaded.Is_initialized() and not loaded.Is_finalized()
        return loaded.COMM_WORLD if loaded and running and loaded.COMM_WORLD.size > 1 else None
    try:
        library = mpi_library()
    except LauncherError:
        # This may be the only rank. If it is not, the others refuse to run.
        if started_by.fewest_ranks == 1:
            return None
        raise
    from mpi4py import MPI

    if MPI.Is_finalized():
        raise LauncherError("MPI has been finalized already")
    if not MPI.Is_initialized():
        _check_match(started_by, library, MPI.Get_library_version())
        with signals.shielded():
            MPI.Init_thread(MPI.THREAD_SERIALIZED)
    if MPI.COMM_WORLD.Get_size() == 1 and started_by.fewest_ranks > 1:
        raise LauncherError(_unconnected(started_by, library))
    return MPI.COMM_WORLD


@contextmanager
def connected(comm: "Intracomm | Communicator | None") -> Iterator["Communicator"]:
    """The ranks of `comm`, or by default all the ranks that were launched."""
    with _communicator(launched_ranks() if comm is None else comm) as ranks:
        try:
            yield ranks
        except BaseException as error:
            # Any error that the ranks do not share has aborted the job before a caller sees it.
            setattr(error, _SHARED, True)
            raise


def _communicator(comm: object) -> AbstractContextManager["Communicator"]:
    from gmcrt.driver.communicator import Communicator

    if comm is None or isinstance(comm, Communicator):
        # One that is alone starts afresh, since Ctrl-C may have left messages in it.
        return nullcontext(comm if comm and comm.size > 1 else Communicator())
    loaded = sys.modules.get("mpi4py.MPI")
    if loaded is None or not isinstance(comm, loaded.Intracomm) or comm == loaded.COMM_NULL:
        raise InputError(f"comm must be an mpi4py intracommunicator, not {comm!r}")
    from gmcrt.driver.mpi import MpiCommunicator

    return MpiCommunicator(comm) if comm.Get_size() > 1 else nullcontext(Communicator())


def abort_job_on_uncaught_errors() -> None:
    """Make one rank's uncaught exception abort the job at exit, or the others wait for ever."""
    started_by = launcher.detect()
    if started_by is None or started_by.size == 1:
        return
    report = sys.excepthook

    def hook(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        report(kind, error, trace)
        # A signal reaches the other ranks too, and they may still be saving.
        if not (
            isinstance(error, KeyboardInterrupt) or hasattr(error, _SHARED) or hasattr(sys, "ps1")
        ):
            _abort_at_exit()

    sys.excepthook = hook


def _abort_at_exit() -> None:
    with suppress(OSError, ValueError):
        sys.stdout.flush()
    # Most launchers overlook a rank that leaves without having started MPI, so start it now.
    # That blocks Python, and only faulthandler's timer can then end the process.
    with suppress(LauncherError), Path(os.devnull).open("w") as nowhere:
        faulthandler.dump_traceback_later(_PATIENCE, exit=True, file=nowhere)
        try:
            ranks = launched_ranks()
        finally:
            faulthandler.cancel_dump_traceback_later()
        if ranks is not None:
            from mpi4py.run import set_abort_status

            set_abort_status(1)
