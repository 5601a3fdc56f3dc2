"""`simulate`: a solver, wrapped in an output file, caught signals and a display of progress."""

import math
import os
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, TypeVar

from gmcrt.driver import signals
from gmcrt.driver.claims import Claims
from gmcrt.driver.communicator import Communicator
from gmcrt.driver.connect import connected
from gmcrt.driver.job import Job
from gmcrt.driver.output import Checkpoint, prepare
from gmcrt.driver.progress import Progress, Status, display
from gmcrt.driver.signals import Interrupted
from gmcrt.driver.solver import SupervisedSolver, agreed_settings, from_root
from gmcrt.driver.transport import Root, Supervisor
from gmcrt.errors import warn
from gmcrt.model import Model
from gmcrt.results import Result
from gmcrt.results.result import cautions
from gmcrt.settings import Settings

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm

T = TypeVar("T")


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
    with open_session(comm, progress) as session:
        own = agreed_settings(session.comm, model, settings, keys, output=output)
        job = session.read(lambda: prepare(model, own, output, overwrite, session.claims))
        session.progress.say(model.summary())
        ending = session.carry_out(job, own.threads, began + (own.wall_time or math.inf))
    if ending.signal:
        raise Interrupted(ending.signal, ending.result)
    for note in cautions(ending.result) if job else ():
        warn(note)
    return ending.result


class Ending(NamedTuple):
    """How a job ended. Only the root knows its file, and the `seconds` of its photons."""

    result: Result
    signal: str | None
    began: bool
    """False if a signal ended the set-up, so that the output is as it was."""
    output: Path | None
    seconds: float
    write_seconds: float


class Session(NamedTuple):
    """Ranks that run jobs together. Only the root shows `progress` and takes `claims`."""

    comm: Communicator
    stop: signals.StopRequest
    progress: Progress
    claims: Claims

    def read(self, task: Callable[[], T]) -> T | None:
        """The value of `task` on the root. It leaves nothing to save, so a signal ends it."""
        return self.comm.on_root(self.stop.nothing_to_save()(task))

    def carry_out(self, job: Job | None, threads: int | None, deadline: float) -> Ending:
        """Do the root's job, on all ranks. `deadline` is on the `time.monotonic` clock."""
        comm, watch, began = self.comm, SessionSupervisor(self, job.output if job else None), True
        watch.deadline = deadline
        if comm.broadcast(job and job.done):
            result = from_root(comm, job.earlier if job else None)
        else:
            try:
                solver = SupervisedSolver(comm, job, threads, watch)
                solver.run()
                result = solver.result()
            except Interrupted as stop:
                result, began = from_root(comm, job.unstarted(stop.signal) if job else None), False
        self.progress.close()
        signal = comm.first(self.stop.signal)
        return Ending(result, signal, began, watch.output, watch.seconds, watch.write_seconds)


@contextmanager
def open_session(comm: "Intracomm | None", progress: bool | None) -> Iterator[Session]:
    """Join the ranks. Inside, errors have to go through `on_each` or `on_root`, or they abort."""
    with (
        signals.caught() as stop,
        connected(comm) as ranks,
        closing(display(progress if ranks.is_root else False)) as shown,
        closing(Claims(shown.warn)) as claims,
    ):
        yield Session(ranks, stop, shown, claims)


class SessionSupervisor(Supervisor):
    """Answers a session's signals, shows its progress, and keeps an output up to date."""

    def __init__(self, session: Session, output: Path | None = None) -> None:
        super().__init__(session.stop)
        self.progress, self._claims = session.progress, session.claims
        self.output, self.ended, self.seconds, self.write_seconds = output, 0, 0.0, 0.0

    @contextmanager
    def setting_up(self) -> Iterator[Callable[[int, int], None]]:
        with self.progress.setting_up() as count, self.stop.nothing_to_save():
            if self.output:
                self._claims.confirm(self.output)
            yield count

    def begin(self, job: Job, map_bytes: int) -> None:
        self._file = Checkpoint(job, map_bytes, self.progress.warn, self._claims)
        self.checkpoint_due = self._file.due

    def save(self, root: Root, result: Result) -> None:
        self.ended, self.seconds = root.scheduler.ended, root.elapsed
        self._file.write(result)
        self._file.schedule(root.reduction_began, root.elapsed)
        self.checkpoint_due = self._file.due
        self.output, self.write_seconds = self._file.path, self._file.write_seconds

    def show(self, root: Root) -> None:
        elapsed = root.elapsed
        if elapsed < self.progress.due:
            return
        job, ended, judged = root.job, root.scheduler.ended, root.totals.judged
        goal, note = None if job.open_ended else job.photons, ""
        if job.target and judged:
            note = f"too few events yet for an error on {job.target.quantity}"
            if needed := job.target.photons_needed(judged):
                goal = min(max(needed, root.carried + ended), job.photons)
                note = f"error {job.target.reached_error(judged):.2g} for {job.target.error:.2g}"
        time_left = max(root.seconds - elapsed, 0)
        status = Status(root.carried + ended, goal, ended / elapsed, elapsed, time_left, note)
        self.progress.update(status)
