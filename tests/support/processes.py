"""Starting gmcrt in other processes, alone or through a real MPI launcher."""

import contextlib
import functools
import os
import shutil
import subprocess
import sys
import textwrap
import time
from pathlib import Path

import pytest

import gmcrt

GMCRT = [sys.executable, "-m", "gmcrt"]
TIMEOUT = 120
OPEN_MPI_LIBRARY = {"MPI4PY_LIBMPI": "libmpi.so.40"}

_LAUNCHER_VARIABLES = ("SLURM", "SBATCH_", "SRUN_", "PMI_", "PMIX_", "OMPI_COMM_", "GMCRT_NO_MPI")
_ON_THIS_MACHINE = {
    "HYDRA_IFACE": "lo",
    "HYDRA_LAUNCHER": "fork",
    "UCX_TLS": "self,sm",
    "FI_PROVIDER": "tcp",
    "FI_TCP_IFACE": "lo",
    "OMPI_MCA_pml": "ob1",
    "OMPI_MCA_btl": "^tcp,ofi,openib,uct",
    "OMPI_MCA_oob_tcp_if_include": "lo",
}
_OPEN_MPI_PERMISSIONS = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
}


def absent(what):
    """Skip, except in CI, where everything is meant to be installed."""
    if os.environ.get("CI") == "true":
        pytest.fail(f"{what}, and CI must test with it")
    pytest.skip(what)


def environment(**extra):
    """The caller's environment, less any trace of a launcher or of a real cluster."""
    own = {k: v for k, v in os.environ.items() if not k.startswith(_LAUNCHER_VARIABLES)}
    own["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), own.get("PATH", "")])
    local = _ON_THIS_MACHINE if sys.platform == "linux" else {}
    return own | local | _OPEN_MPI_PERMISSIONS | {"OPENBLAS_NUM_THREADS": "1"} | extra


@functools.cache
def loopback_only():
    """Launchers listen on every interface, so where allowed they get a network with only one."""
    # With 127.0.0.1 alone, getaddrinfo takes IPv4 to be unconfigured and resolves no name.
    set_up = 'ip link set lo up && ip address add 127.0.0.2/8 dev lo && exec "$@"'
    prefix = ["unshare", "--net", "sh", "-c", set_up, "sh"]
    with contextlib.suppress(OSError):
        if subprocess.run([*prefix, "true"], capture_output=True).returncode == 0:
            return prefix
    return []


def mpiexec(ranks):
    """The launcher of the MPI library that mpi4py loads: the one beside Python, if any."""
    program = shutil.which("mpiexec", path=environment()["PATH"])
    if program is None:
        absent("no MPI launcher is installed (pip install mpich)")
    return [*loopback_only(), program, "-n", str(ranks)]


def mpich(ranks):
    """The launcher in MPICH's wheel."""
    if not (Path(sys.executable).parent / "mpiexec.hydra").exists():
        absent("the mpich wheel is not installed")
    return mpiexec(ranks)


def open_mpi(ranks):
    """Debian's Open MPI launcher."""
    program = shutil.which("mpirun.openmpi")
    if program is None:
        absent("Open MPI (mpirun.openmpi) is not installed")
    return [*loopback_only(), program, "-n", str(ranks)]


def library(name, ranks):
    """The launcher of an MPI library, and the variables that make mpi4py load that library."""
    if name == "mpich":
        return mpich(ranks), {}
    if name == "openmpi4":
        return open_mpi(ranks), OPEN_MPI_LIBRARY
    if "OTHER_MPI" not in os.environ:
        pytest.skip(f"{name} is installed and tested by .ci/stages/other-mpi")
    home = Path(os.environ["OTHER_MPI"], name)
    file = {"intel": "libmpi.so.12", "openmpi5": "libmpi.so.40"}[name]
    variables = {"MPI4PY_LIBMPI": str(home / "lib" / file), "I_MPI_FABRICS": "shm"}
    return [*loopback_only(), home / "bin/mpiexec", "-n", str(ranks)], variables


def script(ranks, body, *arguments):
    """The command that runs `body` on each rank, with `comm` and `rank` at hand."""
    return [*mpiexec(ranks), *python(body), *arguments]


def python(body):
    """The same without the launcher."""
    head = f"""
        import os, signal, sys
        sys.path.insert(0, {str(Path(__file__).parents[1])!r})
        from mpi4py import MPI
        import gmcrt, gmcrt.cli, gmcrt.driver.solver
        from gmcrt.driver.threads import WorkerThreads
        from support.runs import *
        comm = MPI.COMM_WORLD
        rank = comm.rank
    """
    return [sys.executable, "-c", textwrap.dedent(head) + textwrap.dedent(body)]


def run(*words, cwd=None, **variables):
    """Run a command to its end."""
    with started(*words, cwd=cwd, **variables) as process:
        return finish(process)


@contextlib.contextmanager
def started(*words, cwd=None, **variables):
    """A running command, which does not outlive the block."""
    with subprocess.Popen(
        [str(word) for word in words],
        cwd=cwd,
        env=environment(**variables),
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    ) as process:
        try:
            yield process
        finally:
            # A launcher takes its ranks with it only if it is asked politely.
            process.terminate()
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.wait(5)
            process.kill()


def finish(process):
    out, err = process.communicate(timeout=TIMEOUT)
    return subprocess.CompletedProcess(process.args, process.returncode, out, err)


def wait_for(condition):
    """The first true value of `condition()`."""
    deadline = time.monotonic() + TIMEOUT
    while not (value := condition()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.03)
    return value


def wait_for_checkpoint(path, process=None, beyond=0):
    """Wait until a running job has saved more photons than `beyond`, or its `process` ends."""

    def saved():
        if process and process.poll() is not None:
            pytest.fail(f"the job ended with status {process.returncode}: {finish(process).stderr}")
        return path.exists() and gmcrt.load(path).photons > beyond

    wait_for(saved)


def messages(done):
    """What gmcrt itself had to complain of, without the launcher's remarks."""
    return [line for line in done.stderr.splitlines() if line.startswith("gmcrt:")]
