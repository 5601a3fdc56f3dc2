"""The root's hand-out desk: it reads the ranks' reports and answers them with photons."""

from collections import deque
from typing import NamedTuple

from gmcrt.driver.dispatch import Dispatcher
from gmcrt.driver.group import Group


class Report(NamedTuple):
    """What a rank tells the root. It carries counts only: tallies move by reduction."""

    wants_more: bool
    ended: int
    """Photons that have ended on this rank so far."""
    cleared: dict[int, int]
    """Photons newly finished, by round."""
    alarm: str | None = None
    """Why the run has to stop."""


class Desk:
    """Serves requests in the order they came. One that cannot be met yet keeps its place."""

    def __init__(self, group: Group, dispatcher: Dispatcher) -> None:
        self.dispatcher = dispatcher
        self.alarm: str | None = None
        self._group = group
        self._waiting: deque[int] = deque()
        self._ended = [0] * group.size

    def deal(self) -> None:
        """Send every rank its first grant."""
        for rank, grant in enumerate(self.dispatcher.deal()):
            self._group.send(rank, grant)

    def read(self, rank: int, report: Report) -> None:
        self.dispatcher.ended += report.ended - self._ended[rank]
        self._ended[rank] = report.ended
        for index, photons in report.cleared.items():
            # A checkpoint can find a round complete before the news of it arrives.
            if index in self.dispatcher.rounds:
                self.dispatcher.rounds[index].unfinished -= photons
        if report.wants_more:
            self._waiting.append(rank)
        self.alarm = self.alarm or report.alarm

    def serve(self, elapsed: float) -> bool:
        """Answer the requests that can be met, and say whether there were any."""
        waiting = len(self._waiting)
        while self._waiting and (grant := self.dispatcher.grant(self._waiting[0], elapsed)):
            self._group.send(self._waiting.popleft(), grant)
        return len(self._waiting) < waiting
