"""The real scheduler serving imaginary ranks, on an imaginary clock with instant messages."""

import heapq

from gmcrt.driver.scheduler import Scheduler, Scope


def size(grant):
    return sum(batch.size for batch in grant)


def play(ranks, photons, speeds):
    """Ranks that ask for a grant as they start the one before. Gives efficiency and grants/s."""
    scheduler = Scheduler(Scope(0, 0, photons), [32] * ranks)
    held = [[grant] for grant in scheduler.first_grants()]
    events, waiting, grants = [], list(range(ranks)), 0

    def begin(rank, now):
        heapq.heappush(events, (now + size(held[rank][0]) / speeds[rank], rank))

    for rank in range(ranks):
        begin(rank, 0.0)
    now = 0.0
    while events:
        while waiting and (grant := scheduler.grant(waiting[-1], now)):
            rank, grants = waiting.pop(), grants + 1
            held[rank].append(grant)
            if len(held[rank]) == 1:
                begin(rank, now)
                waiting.append(rank)
        now, rank = heapq.heappop(events)
        for batch in held[rank].pop(0):
            scheduler.ended += batch.size
            scheduler.rounds[batch.round].unfinished -= batch.size
        while scheduler.rounds and not scheduler.rounds[min(scheduler.rounds)].unfinished:
            del scheduler.rounds[min(scheduler.rounds)]
        if held[rank]:
            begin(rank, now)
            waiting.append(rank)
    assert scheduler.exhausted
    return photons / sum(speeds) / now, grants / now
