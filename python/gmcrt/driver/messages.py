"""The small messages that keep the worker threads supplied: reports to the root, and grants back.

They are polled whenever the communicator waits, so they also flow during reductions and saves.
"""

import time
from typing import Self

from gmcrt.driver.communicator import Communicator
from gmcrt.driver.root import Root
from gmcrt.driver.scheduler import FAILED, Report
from gmcrt.driver.signals import StopRequest
from gmcrt.driver.threads import WorkerThreads

_END = "end of messages"
# Reports that only update the progress display, per second from all ranks together.
_HEARTBEAT_RATE = 200
# How many messages are read before answering, so that a flood of them delays no answer.
_READ_AT_ONCE = 64


class Messages:
    """One rank's end of the traffic. Entering starts the worker threads, and leaving stops them."""

    def __init__(
        self, comm: Communicator, workers: WorkerThreads, stop: StopRequest, root: Root | None
    ) -> None:
        self._comm, self._workers, self._stop, self._root = comm, workers, stop, root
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
            self._root.show_progress()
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
        reason = FAILED if workers.failure else self._stop.signal
        wants_more = self._started and not self._asked and workers.running_low
        report = Report(wants_more, workers.ended, workers.cleared(), reason, workers.maps.seen)
        urgent = bool(wants_more or report.cleared or (reason and not self._stop_sent))
        if urgent or (report.ended > self._reported and now > self._reported_at + self._heartbeat):
            self._comm.send(0, report)
            self._asked |= wants_more
            self._stop_sent = reason is not None
            self._reported, self._reported_at = report.ended, now
        return urgent
