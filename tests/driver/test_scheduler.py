import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gmcrt.driver.scheduler import (
    MAX_GRANT_RATE,
    MAX_OPEN_ROUNDS,
    Scheduler,
    Scope,
    next_milestone,
)
from gmcrt.results import PhotonSet
from support.schedule import play, size


def drain(scheduler, ranks, seed):
    """Every batch and round, with ranks asking and rounds closing in a random order."""
    rng = random.Random(seed)
    batches, rounds = [b for grant in scheduler.first_grants() for b in grant], {}
    elapsed = 0
    while True:
        elapsed += 0.01
        rounds |= scheduler.rounds
        assert len(scheduler.rounds) <= MAX_OPEN_ROUNDS
        if scheduler.exhausted:
            return batches, rounds
        grant = scheduler.grant(rng.randrange(ranks), elapsed)
        batches += grant
        scheduler.ended += size(grant)
        if not grant:
            del scheduler.rounds[min(scheduler.rounds)]


@settings(derandomize=True, max_examples=150, deadline=None)
@given(
    first=st.sampled_from([0, 5, 10**18]),
    counted=st.integers(0, 3000),
    photons=st.integers(0, 30_000),
    cuts=st.sets(st.integers(0, 4000), max_size=8),
    lanes=st.lists(st.sampled_from([16, 64, 256]), min_size=1, max_size=9),
    milestones=st.booleans(),
)
def test_every_photon_is_granted_once(first, counted, photons, cuts, lanes, milestones):
    start = first + counted
    edges = sorted(start + cut for cut in cuts if cut <= photons)
    finished = list(zip(edges[::2], edges[1::2], strict=False))
    scope = Scope(first, start, start + photons, finished, milestones)
    batches, rounds = drain(Scheduler(scope, lanes), len(lanes), photons)
    covered = start
    for low, high in sorted([*finished, *((b.first, b.first + b.size) for b in batches)]):
        assert covered == low < high
        covered = high
    assert covered == scope.end
    for batch in batches:
        span = rounds[batch.round]
        assert span.start <= batch.first < batch.first + batch.size <= span.stop
    if milestones and not finished:
        assert all(r.stop - first <= next_milestone(r.start - first) for r in rounds.values())


@pytest.mark.parametrize(
    ("photons", "lanes", "shares"),
    [(8, [32] * 4, [2] * 4), (3, [32] * 4, [0, 1, 1, 1]), (40, [32, 96], [10, 30])],
)
def test_a_few_photons_are_dealt_in_proportion(photons, lanes, shares):
    assert list(map(size, Scheduler(Scope(0, 0, photons), lanes).first_grants())) == shares


@pytest.mark.parametrize(("ranks", "seconds"), [(2, 10), (1000, 30)])
def test_unequal_ranks_finish_together_at_a_bounded_rate_of_grants(ranks, seconds):
    speeds = [5000 * (1 + rank % 2) for rank in range(ranks)]
    efficiency, grant_rate = play(ranks, seconds * sum(speeds), speeds)
    assert efficiency > 0.98
    assert grant_rate < MAX_GRANT_RATE


def test_the_ids_that_ranks_finished_are_joined_in_any_order():
    ranges = [(10**18 + 5, 2), (7, 3), (0, 4), (10**18, 5), (4, 2)]
    expected = [(9, 0, 6), (9, 7, 3), (9, 10**18, 7)]
    assert list(PhotonSet.of_ranges(9, np.array(ranges, np.uint64))) == expected
