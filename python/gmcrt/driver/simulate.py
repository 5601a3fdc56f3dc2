"""`simulate`: one model, from checking the input to the saved result."""

import copy
import math
import os
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, nullcontext
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from gmcrt.driver import launcher, signals
from gmcrt.driver.crew import Crew
from gmcrt.driver.director import Director, Member
from gmcrt.driver.group import Group
from gmcrt.driver.job import Job, prepare
from gmcrt.driver.ledger import Ledger
from gmcrt.driver.progress import Progress, display
from gmcrt.driver.rank import Rank
from gmcrt.driver.world import joined
from gmcrt.errors import InputError
from gmcrt.inputs.key import quote
from gmcrt.inputs.model import Model
from gmcrt.inputs.settings import Settings
from gmcrt.problem import Problem, build_problem
from gmcrt.results import Result, remove_leftovers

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
        InputError: Before any computing, for input or an output file that cannot be used.
        Interrupted: After SIGINT, SIGTERM or SIGUSR1, once the output file is up to date.
    """
    began = time.monotonic()
    with session(comm, progress) as run:
        group = run.group
        own = group.on_each(lambda: _checked(model, settings, keys))
        call = (model, own.replace(threads=None), None if output is None else str(output))
        run.check_same(call, "this call differs from that of rank 0", "pass comm=MPI.COMM_SELF")
        job = group.on_root(lambda: prepare(model, own, output, overwrite))
        outcome = run.execute(job, own.threads, began + (own.wall_time or math.inf))
    if outcome.signal:
        raise signals.Interrupted(outcome.signal, outcome.result)
    return outcome.result


def _checked(model: Model, settings: Settings | None, keys: dict[str, object]) -> Settings:
    if not isinstance(model, Model):
        raise InputError(f"model must be a gmcrt.Model, not {quote(model)}")
    if not isinstance(settings, Settings | None):
        raise InputError(f"settings must be a gmcrt.Settings, not {quote(settings)}")
    settings = Settings(**keys) if settings is None else settings.replace(**keys)
    settings.check(model)
    return settings


@dataclass(frozen=True)
class Outcome:
    """How a job ended. `ended` photons, counted or not, took `seconds` in this invocation."""

    result: Result
    output: Path | None
    ended: int = 0
    seconds: float = 0.0
    signal: str | None = None


@dataclass(frozen=True)
class Session:
    """Ranks that run jobs together, with signals caught and a display on the root."""

    group: Group
    stop: signals.StopRequest
    progress: Progress

    def threads(self, asked: int | None) -> int:
        """How many threads this rank runs."""
        return asked or launcher.default_threads(self.group.size > 1 or bool(launcher.detect()))

    def check_same(self, request: object, complaint: str, cure: str) -> None:
        """Refuse ranks that each mean to run something of their own."""
        roots = self.group.broadcast(request)

        def compare() -> None:
            if request != roots:
                raise InputError(f"{complaint}; to let each rank run its own, {cure}")

        self.group.on_each(compare)

    def execute(
        self, job: Job | None, threads: int | None, deadline: float, problem: Problem | None = None
    ) -> Outcome:
        """Carry out the root's job, on all ranks. `deadline` is on the `time.monotonic` clock."""
        group = self.group
        if group.broadcast(job and job.done):
            outcome = Outcome(job.earlier, job.output) if job and job.earlier else None
        else:
            outcome = self._transport(job, self.threads(threads), deadline, problem)
        signal = group.first(self.stop.signal)
        shared = group.broadcast(outcome and replace(outcome, result=_light(outcome.result)))
        return replace(outcome or shared, signal=signal)

    def _transport(
        self, job: Job | None, threads: int, deadline: float, prebuilt: Problem | None
    ) -> Outcome | None:
        group = self.group

        def build() -> tuple[Problem, int]:
            assert job is not None
            with self.stop.nothing_to_save() if group.size == 1 else nullcontext():
                return prebuilt or build_problem(job.model, job.settings), job.seed

        problem, seed = group.broadcast(group.on_root(build))
        crew = group.on_each(lambda: Crew(problem, seed, threads, group.wake))
        members = group.gather(Member(crew.lanes, threads, problem.instruction_set))

        def direct() -> Director:
            assert job is not None
            if job.output:
                remove_leftovers(job.output)
            ledger = Ledger(job, problem.grid, crew.blank)
            return Director(group, job, ledger, members, deadline, self.progress)

        director = group.on_root(direct)
        Rank(group, crew, self.stop, director).run()
        self.progress.close()

        def finish() -> Outcome:
            assert director is not None
            seconds, ended = director.elapsed, director.desk.dispatcher.ended
            result = director.save(director.reason or "")
            return Outcome(result, director.ledger.output, ended, seconds)

        return group.on_root(finish)


def _light(result: Result) -> Result:
    """The result without the parts that can be too large to send to every rank."""
    light = copy.copy(result)
    light.photon_list = light.pending = None
    return light


@contextmanager
def session(comm: "Intracomm | None", progress: bool | None) -> Iterator[Session]:
    """Join the ranks. Inside, errors have to go through `on_each` or `on_root`, or they abort."""
    with (
        signals.caught() as stop,
        joined(comm) as group,
        closing(display(progress if group.is_root else False)) as shown,
    ):
        yield Session(group, stop, shown)
