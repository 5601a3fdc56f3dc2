"""What every rank does during a run, the root included.

The crew's threads transport photons. The calling thread, mostly asleep, keeps them supplied
through small messages to the root, and joins the reductions that the root orders.
"""

import time
from collections.abc import Callable

from gmcrt.driver.crew import Crew, Share
from gmcrt.driver.desk import Report
from gmcrt.driver.director import FAILED, Director, Order
from gmcrt.driver.group import Group
from gmcrt.driver.signals import StopRequest

_FAREWELL = "farewell"
# Reports that only update the progress display, per second from all ranks together.
_HEARTBEAT_RATE = 200
# How many messages are read before answering, so that a flood of them delays no answer.
_MAIL_AT_ONCE = 64


class Rank:
    """One process's part in a run. Only the root has a director."""

    def __init__(
        self, group: Group, crew: Crew, stop: StopRequest, director: Director | None
    ) -> None:
        self._group, self._crew, self._stop, self._director = group, crew, stop, director
        self._failure: Exception | None = None
        self._dealt = self._asked = self._alarmed = self._leaving = self._dismissed = False
        self._farewells = 0
        self._reported, self._reported_at = 0, time.monotonic()
        self._heartbeat = max(0.2, group.size / _HEARTBEAT_RATE)
        self._cpu_before = time.process_time()

    def run(self) -> None:
        """Work until the root says stop. If any rank failed, all raise its error."""
        group, director = self._group, self._director
        idle, group.chores = group.chores, self._chores
        try:
            if director:
                director.desk.deal()
            order = Order([])
            while not order.last:
                order = group.broadcast(director.next_order() if director else None)
                if order.last:
                    self._leave()
                self._collect(order)
                if director and order.checkpoint:
                    self._guarded(director.checkpoint)
        finally:
            self._crew.stop()
            group.chores = idle
        group.on_each(self._raise_failure)

    def _raise_failure(self) -> None:
        if failure := self._failure or self._crew.failure:
            raise failure

    def _guarded(self, task: Callable[..., object], *arguments: object) -> None:
        """Keep an error for the end, since the other ranks are counting on this one till then."""
        try:
            if self._failure is None:
                task(*arguments)
        except Exception as error:
            self._failure = error

    def _collect(self, order: Order) -> None:
        group, director = self._group, self._director
        for index in order.rounds:
            share = self._crew.hand_over(index)
            total = group.sum(share.sums.pack())
            parts = group.gather((share.ranges, share.escaped))
            if director:
                share = Share(share.sums.unpack(total))
                for ranges, escaped in parts:
                    share.ranges += ranges
                    share.escaped += escaped
                self._guarded(director.ledger.add, index, share)
        if order.last or order.checkpoint:
            cpu_times = group.gather(time.process_time() - self._cpu_before)
            if director:
                director.cpu_time = sum(cpu_times)
        if director:
            self._guarded(director.ledger.settle, director.desk.dispatcher.rounds)
            if self._failure:
                director.desk.alarm = FAILED

    def _leave(self) -> None:
        """Stop, and see every message delivered: a farewell is the last in each direction."""
        self._leaving = True
        self._crew.stop()
        self._group.send(0, _FAREWELL)
        expected = self._group.size if self._director else 0
        self._group.wait(lambda: self._dismissed and self._farewells == expected)

    def _chores(self) -> bool:
        busy = not self._leaving and self._report()
        for _, (sender, message) in zip(range(_MAIL_AT_ONCE), self._group.receive(), strict=False):
            self._read(sender, message)
            busy = True
        if self._director and not self._leaving:
            busy |= self._director.attend()
        return busy

    def _read(self, sender: int, message: object) -> None:
        if isinstance(message, Report):
            assert self._director is not None
            self._director.desk.read(sender, message)
        elif isinstance(message, list):
            if not self._leaving:
                (self._crew.give if self._dealt else self._crew.start)(message)
            self._dealt, self._asked = True, False
        else:
            if self._director:
                self._farewells += 1
                if sender:
                    self._group.send(sender, _FAREWELL)
            self._dismissed |= sender == 0

    def _report(self) -> bool:
        crew, now = self._crew, time.monotonic()
        alarm = FAILED if self._failure or crew.failure else self._stop.signal
        wants_more = self._dealt and not self._asked and crew.running_low
        report = Report(wants_more, crew.ended, crew.cleared(), alarm)
        urgent = bool(wants_more or report.cleared or (alarm and not self._alarmed))
        if urgent or (report.ended > self._reported and now > self._reported_at + self._heartbeat):
            self._group.send(0, report)
            self._asked |= wants_more
            self._alarmed = alarm is not None
            self._reported, self._reported_at = report.ended, now
        return urgent
