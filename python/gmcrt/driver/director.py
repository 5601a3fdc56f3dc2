"""The root's decisions: when to collect, when to write a checkpoint and when to stop."""

import math
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime
from itertools import takewhile
from typing import NamedTuple

from gmcrt.driver.desk import Desk
from gmcrt.driver.dispatch import Dispatcher
from gmcrt.driver.group import Group
from gmcrt.driver.job import Job
from gmcrt.driver.ledger import TARGET_MET, WALL_TIME, Ledger
from gmcrt.driver.progress import Progress, Status
from gmcrt.results import Result, RunInfo

FAILED = "error"
_RUNNING = "checkpoint of an unfinished run"
# However short the interval asked for, writing takes at most this fraction of the time.
_WRITING_SHARE = 0.2


class Order(NamedTuple):
    """The root's word to all ranks: hand over these rounds, having stopped if `last`."""

    rounds: list[int]
    last: bool = False
    checkpoint: bool = False


class Member(NamedTuple):
    """What a rank brings to a run."""

    lanes: int
    threads: int
    instruction_set: str


class Director:
    """Lives on the root, beside that rank's own threads."""

    def __init__(
        self,
        group: Group,
        job: Job,
        ledger: Ledger,
        members: Sequence[Member],
        deadline: float,
        progress: Progress,
    ) -> None:
        self.ledger = ledger
        self.cpu_time = 0.0
        self._group, self._job, self._members, self._progress = group, job, members, progress
        self._deadline = deadline
        self._began, self._date = time.monotonic(), datetime.now(UTC)
        scope = job.scope(deadline - self._began)
        lanes = [member.lanes for member in members]
        self.desk = Desk(group, Dispatcher(scope, lanes, ledger.tally_bytes))
        self._carried = job.counted + sum(stop - start for start, stop in scope.finished)
        self._next_checkpoint = job.settings.checkpoint_interval if job.output else math.inf

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._began

    @property
    def reason(self) -> str | None:
        """Why the run has to stop now, if it does."""
        if self.ledger.target_met:
            return TARGET_MET
        return self.desk.alarm or (WALL_TIME if time.monotonic() >= self._deadline else None)

    def attend(self) -> bool:
        """Hand out photons and show progress. Says whether any were handed out."""
        elapsed = self.elapsed
        if elapsed >= self._progress.due:
            self._progress.update(self._status(elapsed))
        return not self.reason and self.desk.serve(elapsed)

    def next_order(self) -> Order:
        """Wait until there is something for all ranks to do together."""
        self._group.wait(lambda: self._order() is not None)
        order = self._order()
        assert order is not None
        return order

    def _order(self) -> Order | None:
        dispatcher = self.desk.dispatcher
        rounds = list(dispatcher.rounds)
        complete = list(takewhile(lambda index: not dispatcher.rounds[index].unfinished, rounds))
        if self.reason or (dispatcher.exhausted and complete == rounds):
            return Order(rounds, last=True)
        if self.elapsed >= self._next_checkpoint:
            return Order(rounds, checkpoint=True)
        return Order(complete) if complete else None

    def checkpoint(self) -> None:
        """Save from another thread, so that a slow disk does not hold up the hand-outs."""
        began = self.elapsed
        with ThreadPoolExecutor(1) as pool:
            saving = pool.submit(self.save, _RUNNING)
            saving.add_done_callback(lambda _: self._group.wake.set())
            self._group.wait(saving.done)
        saving.result()
        pause = max(self._job.settings.checkpoint_interval, (self.elapsed - began) / _WRITING_SHARE)
        self._next_checkpoint = began + pause

    def save(self, reason: str) -> Result:
        """The result so far, written to the output file if there is one."""
        run = RunInfo(
            ranks=len(self._members),
            threads=max(member.threads for member in self._members),
            instruction_set=", ".join(sorted({m.instruction_set for m in self._members})),
            started=self._date.isoformat(timespec="seconds"),
            wall_time=self.elapsed,
            cpu_time=self.cpu_time,
            photons=self.ledger.counted - self._job.counted,
        )
        result = self.ledger.result(reason, run)
        if warning := self.ledger.save(result):
            self._progress.warn(warning)
        return result

    def _status(self, elapsed: float) -> Status:
        job, ended = self._job, self.desk.dispatcher.ended
        goal, note = None if job.open_ended else job.photons, ""
        target, error = job.settings.target_error, self.ledger.relative_error
        if target is not None and math.isfinite(error):
            needed = math.ceil(self.ledger.counted * (error / target) ** 2)
            goal = min(max(needed, self._carried + ended), job.photons)
            note = f"error {error:.2g} for {target:.2g}"
        time_left = max(self._deadline - time.monotonic(), 0)
        return Status(self._carried + ended, goal, ended / elapsed, elapsed, time_left, note)
