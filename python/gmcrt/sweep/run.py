"""Running a sweep. All ranks work on one point at a time, so unequal points cost no balance."""

import math
import os
import time
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from gmcrt.driver.job import Job
from gmcrt.driver.progress import duration
from gmcrt.driver.run import Outcome, run
from gmcrt.driver.scheduler import WALL_TIME
from gmcrt.driver.session import Session, open_session
from gmcrt.driver.signals import Cancelled, Interrupted
from gmcrt.errors import InputError
from gmcrt.model import Model
from gmcrt.results.result import cautions
from gmcrt.settings import Settings
from gmcrt.support.messages import printable, quote
from gmcrt.sweep.plan import Plan, Point
from gmcrt.sweep.table import SweepTable, load_sweep

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm


def simulate_sweep(
    model: Model | Mapping[str, object],
    axes: Mapping[str, object],
    *,
    output: str | os.PathLike[str],
    part: tuple[int, int] = (1, 1),
    overwrite: bool = False,
    comm: "Intracomm | None" = None,
    progress: bool | None = None,
    **keys: object,
) -> SweepTable:
    """Simulate every combination of the values in `axes`. Calling it again resumes.

    Args:
        model: The model to vary, or a mapping of the [model] keys that do not vary.
        axes: For each swept key, its values or a range {"from", "to", "count", "spacing"}.
        output: The directory, which gets one result file for each point.
        part: (K, N) runs only the K-th of N interleaved parts, counting from 1.
        overwrite, comm, progress: As for `simulate`.
        **keys: The [run] keys of every point, but `wall_time` limits the whole call. Each point
            derives its own seed from `seed`.
    """
    began = time.monotonic()

    def make_plan() -> Plan:
        if not isinstance(model, Model | Mapping):
            raise InputError(f"model must be a gmcrt.Model or a mapping, not {quote(model)}")
        fixed = model.given if isinstance(model, Model) else model
        with session.stop.nothing_to_save():
            return Plan(fixed, axes, Settings(**keys), output, part, overwrite)

    with open_session(comm, progress) as session:
        stopped = run_plan(session, session.comm.on_root(make_plan), began)
        if not (stopped and stopped.signal):
            return session.comm.broadcast(session.comm.on_root(partial(load_sweep, output)))
    raise Interrupted(stopped.signal, stopped.result)


def run_plan(session: Session, plan: Plan | None, began: float) -> Outcome | None:
    """Run the root's plan on all ranks. If that stops early, give the last point's outcome."""
    comm, say = session.comm, session.progress.say

    def start() -> list[Point]:
        assert plan is not None
        with session.stop.nothing_to_save():
            left = plan.start(session.claims)
        say(plan.summary())
        say(f"{len(left)} of {len(plan.points)} points to run")
        return left

    def job_at(number: int) -> Job:
        assert plan is not None
        with session.stop.nothing_to_save():
            return plan.job(left[number])

    left = comm.on_root(start) or []
    count, settings = comm.broadcast((len(left), plan.settings) if plan else None)
    deadline = began + (settings.wall_time or math.inf)
    outcome: Outcome | None = None
    for number in range(count):
        try:
            job = comm.on_root(partial(job_at, number))
            if job and outcome:
                job = replace(job, write_seconds=outcome.write_seconds)
            outcome = run(session, job, settings.threads, deadline)
        except (Cancelled, Interrupted) as stop:
            if outcome is None:
                raise
            return replace(outcome, signal=stop.signal)
        if plan:
            say(f"[{number + 1}/{count}] {printable(left[number].name)}: {_account(outcome)}")
            for note in cautions(outcome.result):
                session.progress.warn(f"at {printable(left[number].name)}: {note}")
        if outcome.signal or outcome.result.stop_reason == WALL_TIME:
            return outcome
        # The next point needs the memory of this one's maps.
        outcome = outcome.light()
    return None


def _account(outcome: Outcome) -> str:
    result = outcome.result
    return (
        f"{result.photons:,} photons in {duration(outcome.seconds)}" + " (partial)" * result.partial
    )
