"""Writing a file so that it appears whole or not at all."""

import contextlib
import glob
import os
import secrets
import time
import zlib
from collections.abc import Iterator
from pathlib import Path

from gmcrt.errors import GmcrtError, InputError


def check_writable(path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
    """Raise `InputError` unless a file could be saved under this name now."""
    _create_beside(path, overwrite)[1].unlink()


def remove_leftovers(path: str | os.PathLike[str], *, older_than: float = 0.0) -> None:
    """Delete the temporary files that a killed writer of this file left behind.

    Where other writers may be at work, `older_than` spares the files of the last so many seconds.
    """
    target = _resolved(path)
    pattern = f".{glob.escape(_stem(target))}.{'[0-9a-f]' * 12}.tmp"
    with contextlib.suppress(OSError):
        for leftover in target.parent.glob(pattern):
            if not older_than or time.time() - leftover.stat().st_mtime > older_than:
                leftover.unlink(missing_ok=True)


def _stem(target: Path) -> str:
    """A short stand-in for the name, which no other file in the directory has."""
    name = target.name
    return name if len(name) <= 48 else f"{name[:40]}{zlib.crc32(os.fsencode(name)):08x}"


@contextlib.contextmanager
def replacing(path: str | os.PathLike[str], *, overwrite: bool) -> Iterator[Path]:
    """Give a temporary file to fill, which then takes the name `path`."""
    target, temporary = _create_beside(path, overwrite)
    try:
        yield temporary
        _sync(temporary)
        if overwrite:
            with contextlib.suppress(OSError):
                temporary.chmod(target.stat().st_mode & 0o777)
            temporary.replace(target)
        elif not _claim(temporary, target):
            raise _exists(path)
    except OSError as error:
        raise GmcrtError(f"cannot write {path}: {error.strerror or error}") from error
    finally:
        temporary.unlink(missing_ok=True)
    # Some file systems cannot sync a directory.
    with contextlib.suppress(OSError):
        _sync(target.parent)


def _resolved(path: str | os.PathLike[str]) -> Path:
    return Path(os.path.realpath(os.path.expanduser(path)))  # noqa: PTH111 (it must not raise)


def _create_beside(path: str | os.PathLike[str], overwrite: bool) -> tuple[Path, Path]:
    try:
        target = _resolved(path)
        if target.is_dir() or os.fspath(path).endswith(os.sep):
            raise InputError(f"cannot write {path}: it is a directory")
        if target.exists() and not target.is_file():
            raise InputError(f"cannot write {path}: it is not a regular file")
        if target.exists() and not overwrite:
            raise _exists(path)
        if not target.parent.is_dir():
            raise InputError(f"cannot write {path}: there is no directory {target.parent}")
        temporary = target.with_name(f".{_stem(target)}.{secrets.token_hex(6)}.tmp")
        temporary.touch(exist_ok=False)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from error
    return target, temporary


def _claim(temporary: Path, target: Path) -> bool:
    """Take a free name. A hard link, unlike a rename, fails if another writer got there first."""
    try:
        os.link(temporary, target)
    except OSError:
        if target.exists():
            return False
        temporary.rename(target)
    return True


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def _exists(path: str | os.PathLike[str]) -> InputError:
    return InputError(f"{path} exists: choose another name, or ask to overwrite it")
