"""One run at a time on an output, on any number of hosts that share its folder.

A run posts a file that names its outputs, and only then reads those of the others. Of two rivals at
least one therefore sees the other, without any lock. Each file has a name of its own, so removing
that of a dead run cannot hit a live one.

A run may be taken for dead in error. But a writer confirms its claim after it has made its
temporary file, and a new owner removes such files before it reads the output. So a late write
either fails, or is in place before the new owner begins.
"""

import json
import os
import secrets
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import NamedTuple

from gmcrt.driver import liveness
from gmcrt.driver.liveness import Owner
from gmcrt.errors import GmcrtError, InputError
from gmcrt.support import files

PathLike = str | os.PathLike[str]

_PATTERN = ".gmcrt.*.claim"
_WON = b"won\n"  # the second line of the file, once no rival was found
_ATTEMPTS = 12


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
        alive = liveness.is_alive(rival.owner, rival.file)
        if alive is None:
            own.touch()
            now = own.stat().st_mtime
            with liveness.unless_gone():
                if now - rival.file.stat().st_mtime > 4 * liveness.BEAT:
                    self._warn(
                        f"the run that holds {rival.output} ({rival.owner}) is silent; waiting up "
                        f"to {liveness.SILENCE:.0f} s for a sign of life"
                    )
            alive = liveness.has_pulse(rival.file, now)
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
    liveness.lock(descriptor)
    bid.callback(bid.enter_context(liveness.start_pulse(file)).kill)
    stream.write(json.dumps([Owner.this_process(), sorted(names)]).encode() + b"\n")
    stream.flush()
    os.fsync(descriptor)
    return descriptor


def _rivals(own: Path, names: set[str]) -> Iterator[_Rival]:
    for file in sorted(set(own.parent.glob(_PATTERN)) - {own}):
        with liveness.unless_gone(), suppress(PermissionError):
            record, _, rest = file.read_bytes().partition(b"\n")
            try:
                fields, theirs = json.loads(record)
                owner, shared = Owner(*fields), names.intersection(theirs)
            except (ValueError, TypeError):
                # Its writer has yet to look for rivals, and will find this one; or it has died.
                if own.stat().st_mtime - file.stat().st_mtime > liveness.SILENCE:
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
