"""Large arrays under MPI: once on each node, and the same sums as in one process."""

import sys

import pytest

import gmcrt
from support import hosts, processes
from support.runs import assert_same_run, octree, simulate_mesh

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="it looks into /proc")

SEGMENTS = """
        import gc, pytest
        from gmcrt.driver import mpi
        gc.disable()

        def segments():
            with open("/proc/self/maps") as lines:
                return {line.split()[5] for line in lines if "gmcrt-" in line and "deleted" in line}
"""


@pytest.mark.slow
def test_the_ranks_of_a_node_share_the_maps_in_whichever_way_they_can(tmp_path):
    body = """
        from gmcrt.driver.threads import MapTotals
        collect, seen = MapTotals.collect, []
        MapTotals.collect = lambda *a: seen.append(segments()) or collect(*a)
        mpi.CHUNK_BYTES = 800
        attach, alone = mpi.attach, simulate(photons=900, comm=MPI.COMM_SELF, **CAMERAS)

        for blocked, used in [((), "memfd"), (("/proc",), "/dev/shm"), (("/",), None)]:
            def attach_unless_blocked(address):
                if rank == 1 and str(address.path).startswith(blocked):
                    raise PermissionError
                return attach(address)
            mpi.attach = attach_unless_blocked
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

        mpi.attach = attach
        result = simulate(photons=900, **CAMERAS)
        MPI.Finalize()
        if rank == 0:
            assert_same_run(result, alone)
    """
    done = processes.run(*processes.script(2, SEGMENTS + body))
    assert done.returncode == 0, done.stderr


def test_a_mesh_is_held_once_on_a_node_and_travels_only_as_its_record():
    body = """
        mpi.SHARED_BYTES, pickled, sizes = 5000, mpi._pickled, []
        mpi._pickled = lambda value: sizes.append(len(data := pickled(value))) or data
        start, records = WorkerThreads.__init__, []
        def watch(workers, problem, *rest):
            address = problem.inputs.space.medium.records.ctypes.data
            with open("/proc/self/maps") as lines:
                records.extend(l.split()[5] for l in lines if l.startswith(f"{address:x}-"))
            start(workers, problem, *rest)
        WorkerThreads.__init__ = watch

        mesh = octree()
        few = {"frequency_bins": 8, "angle_bins": 1, "sky_bins": 0, "pixels": 2}
        result = simulate_mesh(mesh, photons=600, **few)
        assert "gmcrt-" in records[-1] and comm.allgather(records[-1]) == [records[-1]] * 2
        assert records[-1] not in segments()
        assert max(sizes, default=0) < mesh.tree.corner.nbytes, sizes
        if rank == 0:
            assert_same_run(result, simulate_mesh(mesh, photons=600, comm=MPI.COMM_SELF, **few))
        else:
            assert result.model.mesh == mesh and result.trapping_time.value > 0
            with pytest.raises(gmcrt.InputError, match="only rank 0"):
                result.cells
        with pytest.raises(gmcrt.InputError, match="differs from that of rank 0"):
            simulate_mesh(mesh.replace(temperature=1e4 + rank), photons=1)
    """
    done = processes.run(*processes.script(2, SEGMENTS + body))
    assert done.returncode == 0, done.stderr


@pytest.mark.slow
def test_two_hosts_give_the_run_of_one_process(tmp_path):
    """Two ranks on each, through checkpoints, a signal on the far host, and resuming."""
    mesh, path = tmp_path / "gas.h5", tmp_path / "out.h5"
    octree().save(mesh)
    body = """
        import socket
        from gmcrt.driver.threads import MapTotals
        from gmcrt.driver import output, scheduler
        mesh, path = sys.argv[1:]
        output._LARGEST_SHARE, scheduler.ROUND_DEPOSIT_BYTES = 0.9, 1e4
        mpi.SHARED_BYTES, mpi.CHUNK_BYTES = 5000, 40_000
        collect, seen = MapTotals.collect, []
        def stop_once_photons_are_saved(maps, threads):
            collect(maps, threads)
            seen.append(frozenset(segments()))
            if rank == 3 and os.path.exists(path) and gmcrt.load(path).photons:
                os.kill(os.getpid(), signal.SIGUSR1)
        MapTotals.collect = stop_once_photons_are_saved
        with pytest.raises(gmcrt.Interrupted) as stop:
            simulate_mesh(mesh, photons=1e12, checkpoint_interval=0.05, output=path)
        places = comm.allgather((socket.gethostname(), seen[0]))
        assert places[0] == places[1] and places[2] == places[3]
        assert places[0][0] != places[2][0] and seen[0] and not places[0][1] & places[2][1]

        MapTotals.collect = collect
        simulate_mesh(mesh, photons=stop.value.result.photons + 2000, output=path)
    """
    with hosts.two_hosts(tmp_path) as both:
        program = processes.python(SEGMENTS + body)
        done = processes.run(*both.mpiexec(2), *program, mesh, path, **hosts.VARIABLES)
        received, _ = both.traffic()
    assert done.returncode == 0, done.stderr
    result = gmcrt.load(path)
    assert [run.ranks for run in result.runs] == [4, 4] and result.runs[0].photons
    assert received > 3 * sum(array.nbytes for array in result.maps.values())
    assert_same_run(result, simulate_mesh(mesh, photons=result.photons, threads=1))
