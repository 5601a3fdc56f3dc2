"""What only rank 0 does in a run: schedule, add up, show progress and save."""

import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from datetime import UTC, datetime

from gmcrt.driver.checkpoint import Checkpoint
from gmcrt.driver.job import Job
from gmcrt.driver.maps import MapTotals
from gmcrt.driver.progress import Status
from gmcrt.driver.scheduler import FAILED, ROUND_DEPOSIT_BYTES, TARGET_MET, Reduction, Scheduler
from gmcrt.driver.session import Session
from gmcrt.driver.threads import Capacity
from gmcrt.driver.totals import Totals
from gmcrt.problem import Problem
from gmcrt.results import Result, RunInfo, Sums

_RUNNING = "checkpoint of an unfinished run"


class Root:
    """The scheduler, totals and checkpoint of a run, on one clock."""

    def __init__(
        self,
        session: Session,
        job: Job,
        problem: Problem,
        maps: MapTotals,
        ranks: Sequence[Capacity],
        deadline: float,
    ) -> None:
        self._comm, self._progress = session.comm, session.progress
        self._job, self._ranks, self._deadline = job, ranks, deadline
        self.totals = Totals(job, problem, maps.arrays)
        self._began, self._date = time.monotonic(), datetime.now(UTC)
        scope, lanes = job.scope(deadline - self._began), [rank.lanes for rank in ranks]
        threads = sum(rank.threads for rank in ranks)
        room = job.deposit_share * ROUND_DEPOSIT_BYTES * threads if maps.arrays else 0
        self.scheduler = Scheduler(scope, lanes, Sums(problem.empty_sums()).pack().nbytes, room)
        self.checkpoint = Checkpoint(job, maps.nbytes, self._progress.warn, session.claims)
        self.cpu_time = 0.0
        self.failure: Exception | None = None
        self._carried = self.totals.finished
        self._reduction_began = 0.0

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._began

    @property
    def has_new_photons(self) -> bool:
        return self.totals.finished > self._carried

    @contextmanager
    def deferring_errors(self) -> Iterator[None]:
        """Stop the run in good order after an error, since the other ranks wait on this one."""
        try:
            yield
        except Exception as error:
            self.failure = self.failure or error
            self.scheduler.stop(FAILED)

    def next_reduction(self) -> Reduction:
        """Wait until there are rounds to add up, a checkpoint is due, or the run is over."""

        def due() -> Reduction | None:
            return self.scheduler.next_reduction(self.elapsed, self.checkpoint.due)

        while (reduction := due()) is None:
            self._comm.wait(lambda: due() is not None)
        self._reduction_began = self.elapsed
        return reduction

    def count_rounds(self, reduction: Reduction) -> None:
        """Count the rounds that a reduction completed, and stop if they meet the target."""
        if self.failure is None:
            with self.deferring_errors():
                self.totals.count(self.scheduler.rounds, reduction.complete)
        if self.totals.target_met:
            self.scheduler.stop(TARGET_MET)

    def save_checkpoint(self) -> None:
        """Save from another thread, so that a slow disk does not hold up the grants."""
        if self.failure is not None:
            return
        with ThreadPoolExecutor(1) as pool, self.deferring_errors():
            saving = pool.submit(self.save, _RUNNING)
            saving.add_done_callback(lambda _: self._comm.wake.set())
            self._comm.wait(saving.done)
            saving.result()
        self.checkpoint.schedule(self._reduction_began, self.elapsed)

    def save(self, reason: str) -> Result:
        """The result so far, written to the output file if there is one."""
        run = RunInfo(
            ranks=len(self._ranks),
            threads=max(rank.threads for rank in self._ranks),
            instruction_set=", ".join(sorted({rank.instruction_set for rank in self._ranks})),
            started=self._date.isoformat(timespec="seconds"),
            wall_time=self.elapsed,
            cpu_time=self.cpu_time,
            photons=self.totals.counted - self._job.counted,
        )
        result = self.totals.result(reason, run)
        self.checkpoint.write(result)
        return result

    def show_progress(self) -> None:
        """Update the display, if it is due."""
        elapsed = self.elapsed
        if elapsed < self._progress.due:
            return
        job, ended, judged = self._job, self.scheduler.ended, self.totals.judged
        goal, note = None if job.open_ended else job.photons, ""
        if job.target and judged:
            note = f"too few events yet for an error on {job.target.quantity}"
            if needed := job.target.photons_needed(judged):
                goal = min(max(needed, self._carried + ended), job.photons)
                note = f"error {job.target.reached_error(judged):.2g} for {job.target.error:.2g}"
        time_left = max(self._deadline - time.monotonic(), 0)
        status = Status(self._carried + ended, goal, ended / elapsed, elapsed, time_left, note)
        self._progress.update(status)
