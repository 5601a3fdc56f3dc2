"""One job from set-up to the saved result, as every rank goes through it.

Worker threads transport the photons. The calling thread, mostly asleep, keeps them supplied and
joins the reductions. Only rank 0 has the `Job` and a `Root`.
"""

import time
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from gmcrt.driver.communicator import Communicator
from gmcrt.driver.job import Job
from gmcrt.driver.maps import MapTotals
from gmcrt.driver.messages import Messages
from gmcrt.driver.root import Root
from gmcrt.driver.scheduler import FAILED, Reduction
from gmcrt.driver.session import Session
from gmcrt.driver.signals import Interrupted
from gmcrt.driver.threads import WorkerThreads
from gmcrt.problem import Problem, build_problem
from gmcrt.results import Result


@dataclass(frozen=True)
class Outcome:
    """How a job ended. `ended` photons, counted or not, took `seconds` in this invocation."""

    result: Result
    output: Path | None
    ended: int = 0
    seconds: float = 0.0
    write_seconds: float = 0.0
    signal: str | None = None
    began: bool = True
    """False if a signal ended the set-up, so that the output is as it was."""

    def light(self) -> "Outcome":
        """Without the parts of the result that are too large to send to every rank, or to keep."""
        full, grid = self.result, self.result.grid
        result = Result(
            full.model,
            full.settings,
            grid if grid.tree is None or grid.tree.is_grid else replace(grid, tree=None),
            full.sums,
            full.photon_set,
            full.runs,
            partial=full.partial,
            stop_reason=full.stop_reason,
        )
        return replace(self, result=result)


def run(session: Session, job: Job | None, threads: int | None, deadline: float) -> Outcome:
    """Carry out the root's job, on all ranks. `deadline` is on the `time.monotonic` clock."""
    comm = session.comm
    if comm.broadcast(job and job.done):
        outcome = Outcome(job.earlier, job.output) if job and job.earlier else None
    else:
        own = session.threads(threads)
        node = session.threads_on_node(own)
        try:
            job = comm.on_root(partial(sized, session, job, node) if job else lambda: None)
            problem = comm.share(comm.on_root(lambda: set_up(session, job) if job else None))
            outcome = transport(session, job, problem, own, deadline)
        except Interrupted as stop:
            outcome = Outcome(job.unstarted(stop.signal), job.output, began=False) if job else None
    signal = comm.first(session.stop.signal)
    shared = comm.broadcast(outcome and outcome.light())
    return replace(outcome or shared, signal=signal)


def sized(session: Session, job: Job, threads: Sequence[int]) -> Job:
    """The job with its bins, if it fits in memory.

    That is checked before a mesh is read, and again after, since its gas may call for more bins.
    """
    job = job.within_memory(threads, session.comm.size)
    with session.progress.setting_up(), session.stop.nothing_to_save():
        job = replace(job, grid=job.checked_grid())
    return job.within_memory(threads, session.comm.size)


def set_up(session: Session, job: Job) -> Problem:
    """Build the job's problem on this rank."""
    with session.progress.setting_up() as progress, session.stop.nothing_to_save():
        if job.output and not job.done:
            session.claims.confirm(job.output)
        grid = job.checked_grid()
        problem = build_problem(job.model, job.settings, grid=grid, progress=progress)
    if job.model.mesh is not None:
        job.model.mesh.release()
    return problem


def transport(
    session: Session, job: Job | None, problem: Problem, threads: int, deadline: float
) -> Outcome | None:
    """Run the photons until all are done or something stops them. The root gets the outcome."""
    comm = session.comm
    seed = comm.broadcast(job.seed if job else None)
    # A rank cannot leave a collective call alone.
    with session.stop.nothing_to_save() if comm.size == 1 else nullcontext():
        maps = MapTotals(comm, comm.on_each(problem.sparse_shapes))
    workers = comm.on_each(lambda: WorkerThreads(problem, maps, seed, threads, comm.wake))
    ranks = comm.gather(workers.capacity)

    def make_root() -> Root:
        assert job is not None
        with session.stop.nothing_to_save():
            return Root(session, job, problem, maps, ranks, deadline)

    root = comm.on_root(make_root)
    cpu_before = time.process_time()

    with Messages(comm, workers, session.stop, root) as messages:
        while True:
            reduction = comm.broadcast(root.next_reduction() if root else None)
            if reduction.last:
                messages.close()
            _reduce(comm, workers, root, reduction)
            if root:
                root.count_rounds(reduction)
            if maps.arrays:
                workers.add_to_maps(comm.broadcast(root.totals.rounds_counted if root else None))
            if reduction.last or reduction.checkpoint:
                maps.collect(threads)
                cpu_time = comm.sum(np.array([time.process_time() - cpu_before]))
                if root:
                    root.cpu_time = float(cpu_time[0])
            if reduction.last:
                break
            if root and reduction.checkpoint:
                root.save_checkpoint()

    session.progress.close()
    failed = comm.first(True if workers.failure else None)
    return comm.on_each(lambda: _finish(workers, root, bool(failed)))


def _reduce(
    comm: Communicator, workers: WorkerThreads, root: Root | None, reduction: Reduction
) -> None:
    """Move the finished photons of some rounds from every rank to the root's totals."""
    for index in (*reduction.complete, *reduction.unfinished):
        own = workers.hand_over(index)
        total = comm.sum(own.sums.pack())
        # The root knows the ids of a complete round, so its cost does not grow with the ranks.
        named = index in reduction.unfinished
        ids = comm.gather(np.array(own.ids, np.uint64).tobytes()) if named else []
        lists = comm.gather(own.escaped) if reduction.photon_list else []
        if root:
            with root.deferring_errors():
                ranges = np.frombuffer(b"".join(ids), np.uint64).reshape(-1, 2)
                escaped = [rows for pieces in lists for rows in pieces]
                root.totals.add(index, own.sums.unpack(total), ranges, escaped)


def _finish(workers: WorkerThreads, root: Root | None, any_worker_failed: bool) -> Outcome | None:
    """Save on the root, also what a failed run finished, and raise this rank's error."""
    outcome = None
    if root and not root.failure and (root.has_new_photons or not any_worker_failed):
        seconds = root.elapsed
        result = root.save(FAILED if any_worker_failed else root.scheduler.stop_reason or "")
        file = root.checkpoint
        outcome = Outcome(result, file.path, root.scheduler.ended, seconds, file.write_seconds)
    if failure := workers.failure or (root and root.failure):
        raise failure
    return outcome
