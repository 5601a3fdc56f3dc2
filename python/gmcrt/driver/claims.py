"""One run at a time on an output, on any number of hosts that share its folder.

A run posts a file that names its outputs, and only then reads those of the others. Of two rivals at
least one therefore sees the other, without any lock. Each file has a name of its own, so removing
that of a dead run cannot hit a live one.

A run may be taken for dead in error. But a writer confirms its claim after it has made its
temporary file, and a new owner removes such files before it reads the output. So a late write
either fails, or is in place before the new owner begins.

No one sign of life serves everywhere: a process id means something only on its own host, and a file
system may have no locks, or locks that each node keeps to itself. So a held lock proves life, a
free one proves nothing, and the last resort is a pulse in the time of the file.
"""

import errno
import fcntl
import json
import os
import secrets
import signal
import socket
import subprocess
import sys
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple, Self

from gmcrt.errors import GmcrtError, InputError
from gmcrt.support import files

PathLike = str | os.PathLike[str]

_PATTERN = ".gmcrt.*.claim"
_WON = b"won\n"  # the second line of the file, once no rival was found
_ATTEMPTS = 12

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


class ClaimLostError(GmcrtError):
    """Another run may have taken over the output."""


class _Rival(NamedTuple):
    file: Path
    owner: Owner
    output: Path
    has_won: bool


class Claims:
    """The outputs that this process owns, until `close`. `warn` hears of any long wait."""

    def __init__(self, warn: Callable[[str], None] = lambda _: None) -> None:
        self._warn = warn
        self._held = ExitStack()
        self._files: dict[Path, Path | OSError] = {}

    def take(self, outputs: Iterable[PathLike]) -> None:
        """Own the outputs and clear their leftovers, or refuse. Do so before reading them."""
        folders = defaultdict(set)
        for output in map(files.resolved, outputs):
            if output not in self._files:
                folders[output.parent].add(output.name)
        for folder, names in folders.items():
            file: Path | OSError
            try:
                file = self._win(folder, names)
            except OSError as error:
                # A finished run can be read from a folder that takes no file. `confirm` objects.
                file = error
            self._files |= {folder / name: file for name in names}

    def tidy(self, output: PathLike) -> None:
        """Clear the leftovers of an output that is only to be read, unless it is in use."""
        path = files.resolved(output)
        with suppress(InputError, OSError):
            if files.leftovers(path.parent, {path.name}):
                self.take([output])

    def confirm(self, output: PathLike) -> None:
        """Raise if this output was to be claimed, and may not be written."""
        file = self._files.get(files.resolved(output))
        if isinstance(file, OSError):
            raise InputError(f"cannot write {output}: {file.strerror}")
        if file is not None and not _stands(file):
            raise ClaimLostError(f"this run has lost its claim on {output}, and leaves it alone")

    def close(self) -> None:
        self._files.clear()
        self._held.close()

    def _win(self, folder: Path, names: set[str]) -> Path:
        for attempt in range(1, _ATTEMPTS + 1):
            with ExitStack() as bid:
                file = folder / f".gmcrt.{secrets.token_hex(8)}.claim"
                descriptor = _post(file, names, bid)
                rival = next(filter(lambda r: self._lives(r, file), _rivals(file, names)), None)
                if rival is None:
                    os.write(descriptor, _WON)
                    os.fsync(descriptor)
                    leftovers = files.leftovers(folder, names)
                    if not _stands(file):
                        continue
                    for leftover in leftovers:
                        with suppress(OSError):
                            leftover.unlink()
                    self._held.push(bid.pop_all())
                    return file
            if rival.has_won or attempt == _ATTEMPTS:
                raise InputError(
                    f"{rival.output} is in use by another run ({rival.owner}): wait for it, or "
                    f"choose another output. If that run is dead, delete {rival.file}"
                )
            # Two that start together both step back, and one of them returns first.
            time.sleep(attempt * secrets.randbelow(50) / 1000)
        raise GmcrtError(f"cannot claim an output in {folder}: something removes {_PATTERN} there")

    def _lives(self, rival: _Rival, own: Path) -> bool:
        """The claim of a dead rival is removed."""
        alive = _is_alive(rival.owner, rival.file)
        if alive is None:
            own.touch()
            now = own.stat().st_mtime
            with _unless_gone():
                if now - rival.file.stat().st_mtime > 4 * BEAT:
                    self._warn(
                        f"the run that holds {rival.output} ({rival.owner}) is silent; waiting up "
                        f"to {SILENCE:.0f} s for a sign of life"
                    )
            alive = _has_pulse(rival.file, now)
        if not alive:
            rival.file.unlink(missing_ok=True)
        return alive


def _post(file: Path, names: set[str], bid: ExitStack) -> int:
    """Make the file, which lasts as long as `bid`, and give its descriptor."""
    # It is closed before it is removed, since NFS would leave a stand-in for an open file.
    bid.callback(_remove, file)
    stream = bid.enter_context(file.open("xb"))
    descriptor = stream.fileno()
    with suppress(OSError):
        os.fchmod(descriptor, 0o644)
    # This shows life until the file is closed, as far as the file system carries a lock.
    with suppress(OSError):
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    bid.callback(bid.enter_context(_start_pulse(file)).kill)
    stream.write(json.dumps([Owner.this_process(), sorted(names)]).encode() + b"\n")
    stream.flush()
    os.fsync(descriptor)
    return descriptor


def _rivals(own: Path, names: set[str]) -> Iterator[_Rival]:
    for file in sorted(set(own.parent.glob(_PATTERN)) - {own}):
        with _unless_gone(), suppress(PermissionError):
            record, _, rest = file.read_bytes().partition(b"\n")
            try:
                fields, theirs = json.loads(record)
                owner, shared = Owner(*fields), names.intersection(theirs)
            except (ValueError, TypeError):
                # Its writer has yet to look for rivals, and will find this one; or it has died.
                if own.stat().st_mtime - file.stat().st_mtime > SILENCE:
                    _remove(file)
                continue
            if shared:
                yield _Rival(file, owner, own.with_name(min(shared)), rest == _WON)


def _stands(file: Path) -> bool:
    """Unlike a look at the file, a change to it cannot be answered from the cache of NFS."""
    try:
        os.utime(file)
    except OSError:
        return False
    return True


def _remove(file: Path) -> None:
    with suppress(OSError):
        file.unlink()


def _start_of(pid: int) -> str:
    """The tick at which a process began, which tells it from a later one; "" if it has ended."""
    try:
        state, *fields = Path(f"/proc/{pid}/stat").read_bytes().rpartition(b")")[2].split()
    except (FileNotFoundError, ProcessLookupError):
        return ""
    return "" if state in (b"Z", b"X") else fields[18].decode()


def _start_pulse(path: Path) -> "subprocess.Popen[bytes]":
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


def _is_alive(owner: Owner, path: Path) -> bool | None:
    """What can be told at once of the owner of a file. None leaves it to `_has_pulse`."""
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


def _has_pulse(path: Path, now: float) -> bool:
    """Watch a file until it is touched, gone, or silent too long. `now` is its server's time."""
    with _unless_gone():
        last = _touched(path)
        end = time.monotonic() + min(max(last + SILENCE - now, SHORTEST_WATCH), SILENCE)
        while time.monotonic() < end:
            time.sleep(BEAT / 5)
            if _touched(path) != last:
                return True
    return False


@contextmanager
def _unless_gone() -> Iterator[None]:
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
