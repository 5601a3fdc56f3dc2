"""Running a sweep. All ranks work on one point at a time, so unequal points cost no balance."""

import math
import os
import time
from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING

from gmcrt.driver.ledger import WALL_TIME
from gmcrt.driver.progress import duration
from gmcrt.driver.signals import Interrupted
from gmcrt.driver.simulate import Outcome, Session, session
from gmcrt.errors import InputError
from gmcrt.inputs.key import quote
from gmcrt.inputs.model import Model
from gmcrt.inputs.settings import Settings
from gmcrt.inputs.text import printable
from gmcrt.problem import Problem, build_problem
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
        return Plan(fixed, axes, Settings(**keys), output, part, overwrite)

    with session(comm, progress) as run:
        stopped = run_plan(run, run.group.on_root(make_plan), began)
        if not (stopped and stopped.signal):
            return run.group.broadcast(run.group.on_root(partial(load_sweep, output)))
    raise Interrupted(stopped.signal, stopped.result)


def run_plan(run: Session, plan: Plan | None, began: float) -> Outcome | None:
    """Run the root's plan on all ranks. If that stops early, give the last point's outcome."""
    group = run.group

    def start() -> tuple[list[Point], Settings]:
        assert plan is not None
        left = plan.unfinished()
        plan.create()
        run.progress.say(f"{len(left)} of {len(plan.points)} points to run")
        return left, plan.settings

    left, settings = group.broadcast(group.on_root(start))
    deadline = began + (settings.wall_time or math.inf)
    prebuilt = None
    for number, point in enumerate(left):
        # The ranks set up a point each at the same time, rather than all wait for the root.
        builder = number % group.size
        if builder == 0:
            ahead = left[number + group.rank :][:1]
            prebuilt = group.on_each(partial(_build, ahead))
        problem = group.broadcast(prebuilt, builder)
        job = group.on_root(partial(plan.job, point) if plan else lambda: None)
        outcome = run.execute(job, settings.threads, deadline, problem)
        result = outcome.result
        run.progress.say(
            f"[{number + 1}/{len(left)}] {printable(point.name)}: {result.photons:,} photons in "
            f"{duration(outcome.seconds)}" + " (partial)" * result.partial
        )
        if outcome.signal or result.stop_reason == WALL_TIME:
            return outcome
    return None


def _build(points: list[Point]) -> Problem | None:
    return build_problem(points[0].model, points[0].settings) if points else None
