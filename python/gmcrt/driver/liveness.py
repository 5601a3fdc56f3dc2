"""Whether the process behind a claim file still lives, as seen from any host.

No one sign serves everywhere: a process id means something only on its own host, and a file system
may have no locks, or locks that each node keeps to itself. So a held lock proves life, a free one
proves nothing, and the last resort is a pulse in the time of the file.
"""

import errno
import fcntl
import os
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple, Self

BEAT = 0.5  # seconds
SILENCE = 30.0  # seconds without a beat, after which the owner is taken for dead
# The hosts' clocks may differ, so however old a file looks, it is watched for this long.
SHORTEST_WATCH = 3.0

# It ends with its parent, whose claim it then removes.
_PULSE = """
import os, select, sys
path, parent, beat = sys.argv[1], int(sys.argv[2]), float(sys.argv[3])
while not select.select([0], [], [], beat)[0] and os.getppid() == parent:
    try:
        os.utime(path)
    except OSError:
        pass
os.unlink(path)
"""


class Owner(NamedTuple):
    """A process. Those with one `process_table` see each other under their `pid`."""

    host: str
    pid: int
    process_table: str
    started: str
    job: str
    restarts: int

    @classmethod
    def this_process(cls) -> Self:
        host, pid, table, started = socket.gethostname(), os.getpid(), "", ""
        with suppress(OSError, ValueError):
            pid = int(Path("/proc/self").readlink().name)
            started = _start_of(pid)
            boot = Path("/proc/sys/kernel/random/boot_id").read_text().strip()
            # Each container has a /proc of its own, and other users may be hidden in it.
            table = f"{host} {boot} {Path('/proc').stat().st_dev} {os.getuid()}"
        job, cluster, restarts = (
            os.environ.get(f"SLURM_{name}", "")
            for name in ("JOB_ID", "CLUSTER_NAME", "RESTART_COUNT")
        )
        count = int(restarts) if restarts.isdecimal() else 0
        return cls(host, pid, table, started, f"{job} {cluster}".strip() if job else "", count)

    def __str__(self) -> str:
        job = f", Slurm job {self.job.split()[0]}" if self.job else ""
        return f"process {self.pid} on {self.host}{job}"


def _start_of(pid: int) -> str:
    """The tick at which a process began, which tells it from a later one; "" if it has ended."""
    try:
        state, *fields = Path(f"/proc/{pid}/stat").read_bytes().rpartition(b")")[2].split()
    except (FileNotFoundError, ProcessLookupError):
        return ""
    return "" if state in (b"Z", b"X") else fields[18].decode()


def lock(descriptor: int) -> None:
    """Show life until the file is closed, as far as the file system carries a lock."""
    with suppress(OSError):
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)


def start_pulse(path: Path) -> "subprocess.Popen[bytes]":
    """Keep touching a file, from a process that goes on while this one is paused or busy."""
    command = [sys.executable, "-I", "-S", "-c", _PULSE, str(path), str(os.getpid()), str(BEAT)]
    # A scheduler warns every process of a job, and the child inherits this mask.
    warnings = (signal.SIGINT, signal.SIGTERM, signal.SIGUSR1, signal.SIGUSR2)
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, warnings)
    try:
        return subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)


def is_alive(owner: Owner, path: Path) -> bool | None:
    """What can be told at once of the owner of a file. None leaves it to `has_pulse`."""
    me = Owner.this_process()
    if me.process_table and me.process_table == owner.process_table:
        return _start_of(owner.pid) == owner.started
    # A file server may keep the lock of a dead node, but Slurm requeues only what has ended.
    if me.job and me.job == owner.job and me.restarts > owner.restarts:
        return False
    with suppress(OSError), path.open("rb") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except BlockingIOError:
            return True
    return None


def has_pulse(path: Path, now: float) -> bool:
    """Watch a file until it is touched, gone, or silent too long. `now` is its server's time."""
    with unless_gone():
        last = _touched(path)
        end = time.monotonic() + min(max(last + SILENCE - now, SHORTEST_WATCH), SILENCE)
        while time.monotonic() < end:
            time.sleep(BEAT / 5)
            if _touched(path) != last:
                return True
    return False


@contextmanager
def unless_gone() -> Iterator[None]:
    """Leave the block if its file has been removed, on this host or another."""
    try:
        yield
    except OSError as error:
        if error.errno not in (errno.ENOENT, errno.ESTALE):
            raise


def _touched(path: Path) -> float:
    # NFS asks its server when a file is opened, and otherwise answers from a cache.
    with path.open("rb") as file:
        return os.fstat(file.fileno()).st_mtime
