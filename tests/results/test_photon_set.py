from hypothesis import given, settings
from hypothesis import strategies as st

from gmcrt.results import PhotonSet

RANGES = st.lists(st.tuples(st.integers(0, 2), st.integers(0, 30), st.integers(0, 12)), max_size=7)


def members(ranges):
    return {(seed, first + i) for seed, first, count in ranges for i in range(count)}


@settings(derandomize=True, deadline=None, database=None, max_examples=200)
@given(RANGES, RANGES)
def test_behaves_as_a_set(first, second):
    a, b = PhotonSet(first), PhotonSet(second)
    assert a.count == len(members(first))
    assert members(a | b) == members(first) | members(second)
    assert members(a & b) == members(first) & members(second)
    assert members(a - b) == members(first) - members(second)
    assert (a - b) | (a & b) == a


def test_missing_ids():
    held = PhotonSet([(7, 0, 10), (7, 10, 5), (7, 20, 5), (8, 15, 5)])
    assert held.missing(7, 5, 10**15) == [(15, 5), (25, 10**15 - 20)]
    assert held.seeds == (7, 8)
