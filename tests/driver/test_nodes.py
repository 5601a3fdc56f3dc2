"""Large arrays under MPI: once on each node, and the same sums as in one process."""

import pytest

import gmcrt
from support import hosts, processes
from support.runs import CAMERAS, assert_uninterrupted

SEGMENTS = """
        import gc
        from gmcrt.driver import mpi, node, shared_memory
        gc.disable()

        def segments():
            with open("/proc/self/maps") as lines:
                return {line.split()[5] for line in lines if "gmcrt-" in line and "deleted" in line}
"""


def test_the_ranks_of_a_node_share_the_maps_in_whichever_way_they_can(tmp_path):
    body = """
        from gmcrt.driver.maps import MapTotals
        collect, seen = MapTotals.collect, []
        MapTotals.collect = lambda *a: seen.append(segments()) or collect(*a)
        node.CHUNK_BYTES = 800
        attach, alone = shared_memory.attach, simulate(photons=900, comm=MPI.COMM_SELF, **CAMERAS)

        for blocked, used in [((), "memfd"), (("/proc",), "/dev/shm"), (("/",), None)]:
            def attach_unless_blocked(address):
                if rank == 1 and str(address.path).startswith(blocked):
                    raise PermissionError
                return attach(address)
            shared_memory.attach = attach_unless_blocked
            result = simulate(photons=900, threads=1 + rank, **CAMERAS)
            assert comm.allgather(seen[-1]) == [seen[-1]] * comm.size
            assert [used in name for name in seen[-1]] == [True] * (3 if used else 0), seen
            if rank == 0:
                assert_same_run(result, alone)
            else:
                assert not result.maps and result.sums["photons"] == 900
            assert len(segments()) == (2 if used and rank == 0 else 0)
            del result
            assert not segments()

        shared_memory.attach = attach
        result = simulate(photons=900, **CAMERAS)
        MPI.Finalize()
        if rank == 0:
            assert_same_run(result, alone)
    """
    done = processes.run(*processes.script(2, SEGMENTS + body))
    assert done.returncode == 0, done.stderr
