"""`simulate`: one model, from checking the input to the saved result."""

import math
import os
import time
from typing import TYPE_CHECKING

from gmcrt.driver.job import Job, claim_and_prepare
from gmcrt.driver.run import run
from gmcrt.driver.session import open_session
from gmcrt.driver.signals import Interrupted
from gmcrt.errors import InputError, warn
from gmcrt.model import Model
from gmcrt.results import Result
from gmcrt.results.cautions import cautions
from gmcrt.settings import Settings
from gmcrt.support.messages import quote

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm


def simulate(
    model: Model,
    settings: Settings | None = None,
    *,
    output: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    comm: "Intracomm | None" = None,
    progress: bool | None = None,
    **keys: object,
) -> Result:
    """Run the Monte Carlo simulation of a model.

    Under MPI every rank makes the same call and gets the result; a photon list stays with rank 0.

    Args:
        model: What to simulate.
        settings: How to simulate it. The keywords are applied on top.
        output: The result file, which is also the checkpoint. If it holds this run already, the
            run is resumed, extended to `photons`, or returned as it is.
        overwrite: Start afresh, whatever `output` holds.
        comm: The mpi4py communicator to run on. By default, all the ranks that were launched.
        progress: Whether to show progress on standard error. By default, only on a terminal.
        **keys: Any [run] key, such as `photons` or `seed`. With `target_error` or `wall_time`,
            and no `photons`, there is no limit on the photons.

    Raises:
        InputError: Before any computing, for input or an output file that cannot be used, such
            as that of another run that is under way.
        Interrupted: After SIGINT, SIGTERM, SIGUSR1 or SIGUSR2, once the output file is up to date.
    """
    began = time.monotonic()

    def read() -> Job:
        with session.stop.nothing_to_save():
            return claim_and_prepare(session.claims, model, own, output, overwrite)

    with open_session(comm, progress) as session:
        own = session.comm.on_each(lambda: _checked(model, settings, keys))
        call = (model, own.replace(threads=None), None if output is None else str(output))
        session.check_same(call, "this call differs from that of rank 0", "pass comm=MPI.COMM_SELF")
        job = session.comm.on_root(read)
        session.progress.say(model.summary())
        outcome = run(session, job, own.threads, began + (own.wall_time or math.inf))
    if outcome.signal:
        raise Interrupted(outcome.signal, outcome.result)
    for note in cautions(outcome.result) if job else ():
        warn(note)
    return outcome.result


def _checked(model: Model, settings: Settings | None, keys: dict[str, object]) -> Settings:
    if not isinstance(model, Model):
        raise InputError(f"model must be a gmcrt.Model, not {quote(model)}")
    if not isinstance(settings, Settings | None):
        raise InputError(f"settings must be a gmcrt.Settings, not {quote(settings)}")
    settings = Settings(**keys) if settings is None else settings.replace(**keys)
    settings.check(model)
    return settings
