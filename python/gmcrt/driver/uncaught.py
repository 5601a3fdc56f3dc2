"""An exception that ends a script on one rank has to end the job, or the others wait for ever."""

import faulthandler
import os
import sys
from contextlib import suppress
from pathlib import Path
from types import TracebackType

from gmcrt.driver import launcher

# How long a rank that failed before MPI started waits for the others to start it.
_PATIENCE = 20.0


def abort_job_on_uncaught_errors() -> None:
    """In one of several ranks, make an uncaught exception abort the job as Python exits."""
    started_by = launcher.detect()
    if started_by is None or started_by.size == 1:
        return
    report = sys.excepthook

    def hook(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        report(kind, error, trace)
        # A signal reaches the other ranks too, and they may still be saving.
        if not isinstance(error, KeyboardInterrupt) and not hasattr(sys, "ps1"):
            _abort_at_exit(error)

    sys.excepthook = hook


def _abort_at_exit(error: BaseException) -> None:
    from gmcrt.driver.connect import LauncherError, is_shared, launched_ranks

    if is_shared(error):
        return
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
