"""The run loop: a job's photons, from the first grant to the result, as every rank goes through it.

Worker threads transport the photons. The calling thread, mostly asleep, keeps them supplied and
joins the reductions. Only rank 0 has the `Job` and a `Root`.
"""

import math
import time
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager, nullcontext
from datetime import UTC, datetime
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from gmcrt import results
from gmcrt.driver import scheduler
from gmcrt.driver.communicator import Communicator
from gmcrt.driver.job import Job
from gmcrt.driver.scheduler import FAILED, TARGET_MET, Reduction, Report, Round, Scheduler
from gmcrt.driver.signals import StopRequest
from gmcrt.driver.threads import Capacity, Finished, MapTotals, WorkerThreads
from gmcrt.errors import GmcrtError
from gmcrt.problem import Problem
from gmcrt.results import Pending, PhotonList, PhotonSet, Result, Sums
from gmcrt.results.photons import Ranges

_RUNNING = "checkpoint of an unfinished run"
_MISCOUNTED = "photons were lost or counted twice; please report this as a bug"
_END = "end of messages"
# Reports that only update the progress display, per second from all ranks together.
_HEARTBEAT_RATE = 200
# How many messages are read before answering, so that a flood of them delays no answer.
_READ_AT_ONCE = 64


class Supervisor:
    """What wraps a solver in signals, progress and files. This one adds none of them."""

    def __init__(self, stop: StopRequest | None = None) -> None:
        self.stop = stop or StopRequest()
        self.deadline = math.inf  # on the `time.monotonic` clock
        self.checkpoint_due = math.inf  # the elapsed time at which `save` wants the result so far

    def setting_up(self) -> AbstractContextManager[Callable[[int, int], None] | None]:
        """Surrounds the set-up. What it gives takes the tables done, and in all."""
        return nullcontext()

    def begin(self, job: Job, map_bytes: int) -> None:
        """The photons are about to start."""

    def show(self, root: "Root") -> None:
        """Called many times a second while they run."""

    def save(self, root: "Root", result: Result) -> None:
        """Hears of each checkpoint's result, and of the last."""


def transport(
    comm: Communicator, job: Job | None, problem: Problem, threads: int, supervisor: Supervisor
) -> Result | None:
    """Run the photons until all are done or something stops them. The root gets the result."""
    seed = comm.broadcast(job.seed if job else None)
    # A rank cannot leave a collective call alone.
    with supervisor.stop.nothing_to_save() if comm.size == 1 else nullcontext():
        maps = MapTotals(comm, comm.on_each(problem.sparse_shapes))
    workers = comm.on_each(lambda: WorkerThreads(problem, maps, seed, threads, comm.wake))
    ranks = comm.gather(workers.capacity)

    def make_root() -> Root:
        assert job is not None
        with supervisor.stop.nothing_to_save():
            return Root(job, problem, maps, ranks, supervisor)

    root = comm.on_root(make_root)
    cpu_before = time.process_time()

    with Messages(comm, workers, supervisor, root) as messages:
        while True:
            reduction = comm.broadcast(root.next_reduction(comm) if root else None)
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
                root.save_checkpoint(comm)

    failed = comm.first(True if workers.failure else None)
    return comm.on_each(lambda: _finish(workers, root, bool(failed)))


def _reduce(
    comm: Communicator, workers: WorkerThreads, root: "Root | None", reduction: Reduction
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


def _finish(workers: WorkerThreads, root: "Root | None", any_worker_failed: bool) -> Result | None:
    """Save on the root, also what a failed run finished, and raise this rank's error."""
    result = None
    if root and not root.failure and (root.totals.finished > root.carried or not any_worker_failed):
        result = root.save(FAILED if any_worker_failed else root.scheduler.stop_reason or "")
    if failure := workers.failure or (root and root.failure):
        raise failure
    return result


class Messages:
    """One rank's reports to the root, and the grants that come back to its worker threads.

    They are polled whenever the communicator waits, so they also flow during reductions and saves.
    Entering starts the threads, and leaving stops them.
    """

    def __init__(
        self,
        comm: Communicator,
        workers: WorkerThreads,
        supervisor: Supervisor,
        root: "Root | None",
    ) -> None:
        self._comm, self._workers, self._supervisor, self._root = comm, workers, supervisor, root
        self._started = self._asked = self._stop_sent = self._closing = False
        self._ends_awaited = comm.size if root else 1
        self._reported, self._reported_at = 0, time.monotonic()
        self._heartbeat = max(0.2, comm.size / _HEARTBEAT_RATE)

    def __enter__(self) -> Self:
        self._comm.poll = self._poll
        if self._root:
            for rank, grant in enumerate(self._root.scheduler.first_grants()):
                self._comm.send(rank, grant)
        return self

    def __exit__(self, *_error: object) -> None:
        self._workers.stop()
        self._comm.poll = None

    def close(self) -> None:
        """Stop the threads, and see every message delivered: `_END` is the last each way."""
        self._closing = True
        self._workers.stop()
        self._comm.send(0, _END)
        self._comm.wait(lambda: not self._ends_awaited)

    def _poll(self) -> bool:
        comm = self._comm
        busy = not self._closing and self._report()
        for _, (sender, message) in zip(range(_READ_AT_ONCE), comm.receive(), strict=False):
            self._read(sender, message)
            busy = True
        if self._root and not self._closing:
            self._supervisor.show(self._root)
            for rank, grant in self._root.scheduler.answer(self._root.elapsed):
                comm.send(rank, grant)
                busy = True
        return busy

    def _read(self, sender: int, message: object) -> None:
        if isinstance(message, Report):
            assert self._root is not None
            self._root.scheduler.read(sender, message)
        elif isinstance(message, list):
            if not self._closing:
                (self._workers.give if self._started else self._workers.start)(message)
            self._started, self._asked = True, False
        else:
            self._ends_awaited -= 1
            if sender != 0:
                self._comm.send(sender, _END)

    def _report(self) -> bool:
        workers, now = self._workers, time.monotonic()
        reason = FAILED if workers.failure else self._supervisor.stop.signal
        wants_more = self._started and not self._asked and workers.running_low
        report = Report(wants_more, workers.ended, workers.cleared(), reason, workers.maps.seen)
        urgent = bool(wants_more or report.cleared or (reason and not self._stop_sent))
        if urgent or (report.ended > self._reported and now > self._reported_at + self._heartbeat):
            self._comm.send(0, report)
            self._asked |= wants_more
            self._stop_sent = reason is not None
            self._reported, self._reported_at = report.ended, now
        return urgent


class Root:
    """What only rank 0 does in a run: schedule and add up, on one clock."""

    def __init__(
        self,
        job: Job,
        problem: Problem,
        maps: MapTotals,
        ranks: Sequence[Capacity],
        supervisor: Supervisor,
    ) -> None:
        self.job, self._ranks, self._supervisor = job, ranks, supervisor
        self.totals = Totals(job, problem, maps.arrays)
        self._began, self._date = time.monotonic(), datetime.now(UTC)
        self.seconds = min(supervisor.deadline - self._began, job.settings.wall_time or math.inf)
        scope, lanes = job.scope(self.seconds), [rank.lanes for rank in ranks]
        threads = sum(rank.threads for rank in ranks)
        room = job.deposit_share * scheduler.ROUND_DEPOSIT_BYTES * threads if maps.arrays else 0
        self.scheduler = Scheduler(scope, lanes, Sums(problem.empty_sums()).pack().nbytes, room)
        supervisor.begin(job, sum(array.nbytes for array in maps.arrays.values()))
        self.cpu_time = self.reduction_began = 0.0
        self.failure: Exception | None = None
        self.carried = self.totals.finished

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._began

    @contextmanager
    def deferring_errors(self) -> Iterator[None]:
        """Stop the run in good order after an error, since the other ranks wait on this one."""
        try:
            yield
        except Exception as error:
            self.failure = self.failure or error
            self.scheduler.stop(FAILED)

    def next_reduction(self, comm: Communicator) -> Reduction:
        """Wait until there are rounds to add up, a checkpoint is due, or the run is over."""

        def due() -> Reduction | None:
            return self.scheduler.next_reduction(self.elapsed, self._supervisor.checkpoint_due)

        while (reduction := due()) is None:
            comm.wait(lambda: due() is not None)
        self.reduction_began = self.elapsed
        return reduction

    def count_rounds(self, reduction: Reduction) -> None:
        """Count the rounds that a reduction completed, and stop if they meet the target."""
        if self.failure is None:
            with self.deferring_errors():
                self.totals.count(self.scheduler.rounds, reduction.complete)
        if self.totals.target_met:
            self.scheduler.stop(TARGET_MET)

    def save_checkpoint(self, comm: Communicator) -> None:
        """Save from another thread, so that a slow disk does not hold up the grants."""
        if self.failure is not None:
            return
        with ThreadPoolExecutor(1) as pool, self.deferring_errors():
            saving = pool.submit(self.save, _RUNNING)
            saving.add_done_callback(lambda _: comm.wake.set())
            comm.wait(saving.done)
            saving.result()

    def save(self, reason: str) -> Result:
        """The result so far, which the supervisor gets too."""
        run = results.RunInfo(
            ranks=len(self._ranks),
            threads=max(rank.threads for rank in self._ranks),
            instruction_set=", ".join(sorted({rank.instruction_set for rank in self._ranks})),
            started=self._date.isoformat(timespec="seconds"),
            wall_time=self.elapsed,
            cpu_time=self.cpu_time,
            photons=self.totals.counted - self.job.counted,
        )
        result = self.totals.result(reason, run)
        self._supervisor.save(self, result)
        return result


class Totals:
    """Takes in finished photons, and counts them a whole round at a time, in order.

    `maps` start as zeros. The ranks bring them up to date before each call of `result`.
    """

    def __init__(self, job: Job, problem: Problem, maps: Mapping[str, NDArray[np.float64]]) -> None:
        earlier = job.earlier
        self.rounds_counted = 0
        self.target_met = False
        self.judged = earlier
        """The latest result that a precision target was held against."""
        self._job, self._grid, self._maps = job, problem.grid, maps
        self._columns = results.photon_dtype(job.model)
        if earlier:
            earlier.maps.add_to(maps)
        self._sums = Sums(earlier.sums if earlier else problem.empty_sums())
        self._photon_set = earlier.photon_set if earlier else PhotonSet()
        self._uncounted: dict[int, Finished] = {}
        if pending := job.pending:
            ids = np.array([entry[1:] for entry in pending.photon_set], np.uint64).reshape(-1, 2)
            escaped = [] if pending.photon_list is None else [pending.photon_list[:]]
            self._uncounted[0] = Finished(pending.sums.copy(), [ids], escaped)
        self._spool, self._listed = None, PhotonList(self._in_order([]))
        if job.settings.photon_list and not job.embedded:
            folder = job.output.parent if job.output else None
            self._spool = results.PhotonSpool(folder, self._columns)

    @property
    def counted(self) -> int:
        return self._sums.photons

    @property
    def finished(self) -> int:
        """The photons that are counted or pending."""
        return self.counted + sum(part.sums.photons for part in self._uncounted.values())

    def add(self, round_index: int, sums: Sums, ids: Ranges, escaped: list[NDArray[Any]]) -> None:
        """Take in photons of a round. Those that complete it need no `ids`."""
        part = self._uncounted.setdefault(round_index, Finished(self._sums.zeros()))
        part.sums += sums
        part.ids.append(ids)
        part.escaped += escaped

    def count(self, rounds: dict[int, Round], complete: Collection[int]) -> None:
        """Count the complete rounds at the front of `rounds`, and remove them from it.

        Only those in `complete`, which had ended before the reduction began, must be here in full.
        Reports keep arriving during a reduction, so `rounds` can be ahead of the sums.
        """
        for index, span in list(rounds.items()):
            part, photons = self._uncounted.get(index), span.stop - span.start
            if self.target_met or part is None:
                return
            if part.sums.photons != photons:
                if part.sums.photons > photons or index in complete:
                    raise GmcrtError(_MISCOUNTED)
                return
            if self._spool is not None:
                self._spool.append(self._in_order(part.escaped))
                self._listed = self._spool.snapshot()
            elif part.escaped:
                self._listed += PhotonList(self._in_order(part.escaped))
            self._sums += part.sums
            self._photon_set |= PhotonSet.of(self._job.seed, span.start, photons)
            del rounds[index], self._uncounted[index]
            self.rounds_counted += 1
            self._test_target()

    def _in_order(self, pieces: Iterable[NDArray[Any]]) -> NDArray[Any]:
        rows = np.concatenate(list(pieces) or [np.empty(0, self._columns)])
        return rows[np.argsort(rows["id"], kind="stable")]

    def _test_target(self) -> None:
        job = self._job
        if job.target is not None:
            self.judged = Result(job.model, job.settings, self._grid, self._sums, self._photon_set)
            at_milestone = scheduler.next_milestone(self.counted - 1) == self.counted
            self.target_met = at_milestone and job.target.is_met(self.judged)

    def result(self, reason: str, run: results.RunInfo) -> Result:
        """The result so far. `reason` is why the run is stopping, if it is short of its goal."""
        job, earlier = self._job, self._job.earlier
        if self.target_met or self.counted == job.photons:
            partial, reason = False, TARGET_MET if self.target_met else ""
        else:
            timed = job.open_ended and job.target is None
            partial = not (timed and reason == scheduler.WALL_TIME and self.counted)
        photon_list = self._listed if job.settings.photon_list else None
        if earlier and earlier.photon_list is not None and photon_list is not None:
            photon_list = earlier.photon_list + photon_list
        settings = job.settings.replace(
            seed=job.seed,
            first_photon=job.first_photon,
            photons=max(self.counted, 1) if job.open_ended else job.photons,
        )
        return Result(
            job.model,
            settings,
            self._grid,
            self._sums,
            self._photon_set,
            [*(earlier.runs if earlier else ()), run],
            partial=partial,
            stop_reason=reason,
            # Pending photons would need maps of their own.
            pending=None if self._maps else self._pending(),
            photon_list=photon_list,
            maps=self._maps,
        )

    def _pending(self) -> Pending | None:
        parts = [self._uncounted[index] for index in sorted(self._uncounted)]
        if self._job.target is not None:
            # Later rounds may lie past a milestone, and sums cannot be taken apart again.
            parts = [] if self.target_met else parts[:1]
        sums = sum((part.sums for part in parts), self._sums.zeros())
        if not sums.photons:
            return None
        ids = np.concatenate([ranges for part in parts for ranges in part.ids])
        photon_set = PhotonSet.of_ranges(self._job.seed, ids)
        if photon_set.count != sums.photons:
            raise GmcrtError(_MISCOUNTED)
        escaped = PhotonList(self._in_order(rows for part in parts for rows in part.escaped))
        return Pending(sums, photon_set, escaped if self._job.settings.photon_list else None)
