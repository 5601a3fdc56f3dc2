"""Which photons go to which rank, and when sums are reduced. It has no clock and sends nothing.

A run is cut into rounds, consecutive ranges of photon ids. A round is fixed before any of its
photons starts and is counted only when all of them have ended, so stopping cannot pick out the
short-lived ones. Several rounds are open at once, so nobody waits for a round's last photon.
"""

import math
from collections import deque
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import takewhile
from typing import NamedTuple

# Why a run stops, besides a signal.
WALL_TIME = "wall time"
TARGET_MET = "target error reached"
FAILED = "error"

# Every rank holds one copy of the tallies per open round.
MAX_OPEN_ROUNDS = 4
_GRANTS_PER_ROUND = 8
_SHORTEST_ROUND = 0.5  # seconds
_LONGEST_ROUND = 60.0
# A grant must outlast the polling delay of the request for the next one.
_SHORTEST_GRANT = 0.01
# It must also outlast by far the copying and adding of its tallies, about 1.5 ms per MB.
SECONDS_PER_TALLY_BYTE = 5e-8
# Grants are made long enough that the root is asked for at most this many a second.
MAX_GRANT_RATE = 5000.0
# A round's escaped photons pass through the root's memory, at 64 bytes each.
LARGEST_LISTED_ROUND = 1 << 17
# The deposits in maps that one round may leave with each thread.
ROUND_DEPOSIT_BYTES = 32e6
FIRST_MILESTONE = 1000
_MILESTONE_RATIO = 2**0.25


def next_milestone(photons: int) -> int:
    """The first count above `photons` at which a target is tested.

    The counts are fixed, so where a run stops depends on neither its ranks nor its timing.
    """
    milestone = FIRST_MILESTONE
    while milestone <= photons:
        milestone = math.ceil(milestone * _MILESTONE_RATIO)
    return milestone


class Batch(NamedTuple):
    """The photon ids first..first+size-1, all of one round."""

    round: int
    first: int
    size: int


def split_off(batches: deque[Batch], photons: int) -> Batch:
    """Remove up to `photons` consecutive ids from the front."""
    head = batches.popleft()
    if head.size > photons:
        batches.appendleft(Batch(head.round, head.first + photons, head.size - photons))
    return head._replace(size=min(head.size, photons))


class Report(NamedTuple):
    """What a rank tells the scheduler. It carries counts only: sums move by reduction."""

    wants_more: bool
    ended: int
    """Photons that have ended on this rank so far."""
    cleared: dict[int, int]
    """Photons newly finished, by round."""
    stop_reason: str | None = None
    deposits: tuple[int, int] = (0, 0)
    """The photons of this rank's finished batches so far, and the bytes of their deposits."""


class Reduction(NamedTuple):
    """The rounds whose finished photons all ranks are to add up, having stopped if `last`."""

    complete: list[int]
    unfinished: list[int]
    photon_list: bool
    last: bool
    checkpoint: bool


@dataclass(frozen=True)
class Scope:
    """The photons of a run, and what its rounds must respect."""

    first: int
    """Id of the run's first photon, counted already or not."""
    start: int
    """Ids from here on are not counted yet."""
    end: int
    finished: Sequence[tuple[int, int]] = ()
    """Ascending (start, stop) ranges beyond `start` that an earlier attempt finished."""
    milestones: bool = False
    photon_list: bool = False
    seconds: float = math.inf


@dataclass
class Round:
    """An open round: the ids start..stop-1, and how many are not yet reported as ended."""

    start: int
    stop: int
    size: int
    unfinished: int


def _gaps(start: int, stop: int, taken: Iterable[tuple[int, int]]) -> list[tuple[int, int]]:
    gaps = []
    for low, high in (*taken, (stop, stop)):
        if low > start:
            gaps.append((start, low))
        start = high
    return gaps


class Scheduler:
    """Opens rounds and cuts them into grants.

    `lanes` is the photons that each rank keeps in flight. For a run with maps, `deposit_bytes` is
    the room that all ranks together have for the deposits of one round.
    """

    def __init__(
        self, scope: Scope, lanes: Sequence[int], tally_bytes: int = 0, deposit_bytes: float = 0
    ) -> None:
        self.rounds: dict[int, Round] = {}
        self.ended = 0
        """Photons reported as ended so far, from which the pace is judged."""
        self.stop_reason: str | None = None
        self._ended_on = [0] * len(lanes)
        self._deposit_room = deposit_bytes
        self._deposits_on = [(0, 0)] * len(lanes)
        self._measured = self._deposited = 0
        self._waiting: deque[int] = deque()
        self._scope = scope
        self._lanes = lanes
        self._all_lanes = sum(lanes)
        self._shortest_grant = max(
            _SHORTEST_GRANT, len(lanes) / MAX_GRANT_RATE, tally_bytes * SECONDS_PER_TALLY_BYTE
        )
        self._opened = 0
        self._frontier = scope.start
        self._unassigned: deque[Batch] = deque()
        self._left = scope.end - scope.start - sum(high - low for low, high in scope.finished)

    @property
    def exhausted(self) -> bool:
        """Whether every photon has been granted."""
        return self._left == 0

    def stop(self, reason: str) -> None:
        """Grant nothing more. The first reason given stands."""
        self.stop_reason = self.stop_reason or reason

    def read(self, rank: int, report: Report) -> None:
        self.ended += report.ended - self._ended_on[rank]
        self._ended_on[rank] = report.ended
        self._measured += report.deposits[0] - self._deposits_on[rank][0]
        self._deposited += report.deposits[1] - self._deposits_on[rank][1]
        self._deposits_on[rank] = report.deposits
        for index, photons in report.cleared.items():
            # A checkpoint can find a round complete before the news of it arrives.
            if index in self.rounds:
                self.rounds[index].unfinished -= photons
        if report.wants_more:
            self._waiting.append(rank)
        if report.stop_reason:
            self.stop(report.stop_reason)

    def answer(self, elapsed: float) -> list[tuple[int, list[Batch]]]:
        """Grants for the ranks that asked, in order. A request that must wait keeps its place."""
        answers = []
        while self._waiting and not self.stop_reason:
            if not (grant := self.grant(self._waiting[0], elapsed)):
                break
            answers.append((self._waiting.popleft(), grant))
        return answers

    def next_reduction(self, elapsed: float, checkpoint_due: float) -> Reduction | None:
        """What all ranks have to do together now, if anything."""
        if elapsed >= self._scope.seconds:
            self.stop(WALL_TIME)
        rounds = list(self.rounds)
        complete = list(takewhile(lambda index: not self.rounds[index].unfinished, rounds))
        last = self.stop_reason is not None or (self.exhausted and complete == rounds)
        checkpoint = not last and elapsed >= checkpoint_due
        if not (complete or last or checkpoint):
            return None
        unfinished = rounds[len(complete) :] if last or checkpoint else []
        return Reduction(complete, unfinished, self._scope.photon_list, last, checkpoint)

    def first_grants(self) -> list[list[Batch]]:
        """Every rank's first grant: even shares, so that a few costly photons spread out too."""
        self._open_round(0.0)
        while sum(b.size for b in self._unassigned) < self._all_lanes and self._open_round(0.0):
            pass
        photons = min(sum(b.size for b in self._unassigned), self._all_lanes)
        grants, lanes_before = [], 0
        for lanes in self._lanes:
            dealt = photons * lanes_before // self._all_lanes
            lanes_before += lanes
            grants.append(self._take(photons * lanes_before // self._all_lanes - dealt))
        return grants

    def grant(self, rank: int, elapsed: float) -> list[Batch]:
        """More photons for a rank: none if all are out, or too many rounds are still open."""
        while not self._unassigned:
            if not self._open_round(elapsed):
                return []
        steady = self.rounds[self._unassigned[0].round].size / _GRANTS_PER_ROUND
        # Shrinking with what is left makes the ranks finish together.
        tapered = min(steady, self._left / 4)
        lasting = min(self._rate(elapsed) * self._shortest_grant, self._most_in_memory())
        photons = max(tapered, lasting, self._all_lanes / 8)
        return self._take(math.ceil(photons * self._lanes[rank] / self._all_lanes))

    def _rate(self, elapsed: float) -> float:
        return self.ended / elapsed if elapsed > 0 else 0.0

    def _most_in_memory(self) -> float:
        """The photons whose deposits would fill the room of one round."""
        if not self._deposit_room:
            return math.inf
        # The first photons to end have touched few bins, so a small sample is not trusted far.
        trusted = max(4 * self._measured, _GRANTS_PER_ROUND * self._all_lanes)
        if not self._deposited:
            return trusted
        return min(trusted, self._deposit_room * self._measured / self._deposited)

    def _take(self, photons: int) -> list[Batch]:
        batches = []
        while photons > 0 and self._unassigned:
            batches.append(split_off(self._unassigned, photons))
            photons -= batches[-1].size
            self._left -= batches[-1].size
        return batches

    def _round_size(self, elapsed: float) -> int:
        scope = self._scope
        # Short next to the time spent and the time left, so that a stop leaves little uncounted.
        seconds = min(elapsed / 4, (scope.seconds - elapsed) / 4, _LONGEST_ROUND)
        seconds = max(seconds, _SHORTEST_ROUND, _GRANTS_PER_ROUND * self._shortest_grant)
        # The first photons to end are the quick ones, so an early pace is not trusted far.
        photons = min(self._rate(elapsed) * seconds, 16 * self.ended)
        photons = min(max(photons, _GRANTS_PER_ROUND * self._all_lanes), self._most_in_memory())
        if scope.photon_list:
            photons = min(photons, LARGEST_LISTED_ROUND)
        return int(max(photons, 2 * self._all_lanes))

    def _open_round(self, elapsed: float) -> bool:
        scope, start = self._scope, self._frontier
        if start >= scope.end or len(self.rounds) >= MAX_OPEN_ROUNDS:
            return False
        stop = min(start + self._round_size(elapsed), scope.end)
        if scope.milestones:
            stop = min(stop, scope.first + next_milestone(start - scope.first))
        # The sums of an earlier attempt cannot be divided, so the first round takes them whole.
        finished = scope.finished if self._opened == 0 else ()
        if finished:
            stop = max(stop, finished[-1][1])
        batches = [Batch(self._opened, a, b - a) for a, b in _gaps(start, stop, finished)]
        size = sum(batch.size for batch in batches)
        self.rounds[self._opened] = Round(start, stop, size, unfinished=size)
        self._unassigned.extend(batches)
        self._opened += 1
        self._frontier = stop
        return True
