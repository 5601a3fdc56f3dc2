import pytest

import gmcrt
from support import processes
from support.processes import GMCRT, OPEN_MPI_LIBRARY, messages, mpich, mpiexec, open_mpi
from support.runs import flags

NO_LIBRARY = {"MPI4PY_LIBMPI": "/nonexistent/libmpi.so"}


def assert_refused(done, path, *phrases):
    (message,) = messages(done)
    assert done.returncode != 0
    assert all(phrase in message for phrase in phrases), message
    assert not path.exists()


@pytest.mark.parametrize(
    "variables",
    [
        {"PMI_ID": "1"},
        {"MV2_COMM_WORLD_RANK": "1"},
        {"MV2_COMM_WORLD_RANK": "0", "MV2_COMM_WORLD_SIZE": "2"},
        {"ALPS_APP_PE": "1"},
        {"PALS_RANKID": "1"},
        {"PALS_RANKID": "0", "PALS_LOCAL_SIZE": "2"},
    ],
    ids=" ".join,
)
def test_a_copy_that_the_library_does_not_connect_is_refused(tmp_path, variables):
    mpich(1)
    command = [*processes.loopback_only(), *GMCRT, "run", *flags(), "-o", tmp_path / "out.h5"]
    assert_refused(processes.run(*command, **variables), tmp_path / "out.h5", "does not connect")


def test_what_may_be_the_only_rank_runs_without_an_mpi_library(tmp_path):
    command = [*GMCRT, "run", *flags(photons=100), "-o", tmp_path / "out.h5"]
    assert processes.run(*command, ALPS_APP_PE="0", **NO_LIBRARY).returncode == 0


def test_ranks_that_are_given_only_pmi_id_are_connected(tmp_path):
    command = [*mpich(2), "-pmi-port", *GMCRT, "run", *flags(photons=100), "-o", tmp_path / "o.h5"]
    assert processes.run(*command).returncode == 0
    assert gmcrt.load(tmp_path / "o.h5").runs[0].ranks == 2


def test_open_mpis_launcher_with_the_mpich_wheel_is_explained(tmp_path):
    mpich(2)
    done = processes.run(*open_mpi(2), *GMCRT, "run", *flags(), "-o", tmp_path / "out.h5")
    assert_refused(done, tmp_path / "out.h5", "Open MPI's mpirun", "pip uninstall mpich")


def test_mpichs_launcher_with_open_mpi_is_explained(tmp_path):
    open_mpi(2)
    command = [*mpich(2), *GMCRT, "run", *flags(), "-o", tmp_path / "out.h5"]
    done = processes.run(*command, **OPEN_MPI_LIBRARY)
    assert_refused(done, tmp_path / "out.h5", "MPICH's mpiexec", "loads Open MPI")


def test_without_an_mpi_library_only_a_launcher_is_refused(tmp_path):
    command = [*GMCRT, "run", *flags(photons=100), "-o", tmp_path / "out.h5"]
    done = processes.run(*command, PMI_RANK="0", PMI_SIZE="2", **NO_LIBRARY)
    assert_refused(done, tmp_path / "out.h5", "MPI is not available")
    assert processes.run(*command, **NO_LIBRARY).returncode == 0
    assert "runs use threads" in processes.run(*GMCRT, "info", **NO_LIBRARY).stdout


@pytest.mark.slow
def test_copies_with_their_own_command_lines_have_to_opt_out_of_mpi(tmp_path):
    each = [*GMCRT, "run", *flags(photons=100), "-o"]
    command = [*mpiexec(1), *each, tmp_path / "a.h5", ":", "-n", 1, *each, tmp_path / "b.h5"]
    assert_refused(processes.run(*command), tmp_path / "a.h5", "GMCRT_NO_MPI=1")
    assert processes.run(*command, GMCRT_NO_MPI="1").returncode == 0
    assert [gmcrt.load(tmp_path / name).photons for name in ("a.h5", "b.h5")] == [100, 100]


def test_info_names_the_launcher_and_counts_the_ranks():
    lines = processes.run(*mpich(2), *GMCRT, "info").stdout.splitlines()
    info = {line[:17].strip(): line[17:] for line in lines}
    assert len(info) == len(lines)
    assert info["version"] == gmcrt.__version__
    assert info["MPI library"].startswith("MPICH ")
    assert (info["launcher"], info["ranks"]) == ("MPICH's mpiexec", "2 on 1 host(s)")
