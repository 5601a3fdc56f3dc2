"""Writing a file so that it appears whole or not at all."""

import contextlib
import os
import secrets
import time
import zlib
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from gmcrt.errors import GmcrtError, InputError


def check_writable(path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
    """Raise `InputError` unless a file could be saved under this name now."""
    _create_beside(path, overwrite)[1].unlink(missing_ok=True)


def remove_leftovers(path: str | os.PathLike[str], *, older_than: float = 0.0) -> None:
    """Delete the temporary files that a killed writer of this file left behind.

    Where other writers may be at work, `older_than` spares the files of the last so many seconds.
    """
    target = resolved(path)
    for leftover in leftovers(target.parent, [target.name]):
        with contextlib.suppress(OSError):
            if not older_than or time.time() - leftover.stat().st_mtime > older_than:
                leftover.unlink()


def leftovers(folder: Path, names: Iterable[str]) -> list[Path]:
    """The temporary files of any writers of these files in a folder."""
    stems = set(map(_stem, names))
    try:
        found = list(folder.glob(f".*.{'[0-9a-f]' * 12}.tmp"))
    except OSError:
        return []
    return [file for file in found if file.name[1:].rsplit(".", 2)[0] in stems]


def _stem(name: str) -> str:
    """A short stand-in for the name, which no other file in the directory has."""
    return name if len(name) <= 48 else f"{name[:40]}{zlib.crc32(os.fsencode(name)):08x}"


@contextlib.contextmanager
def replacing(
    path: str | os.PathLike[str], *, overwrite: bool, confirm: Callable[[], None] | None = None
) -> Iterator[Path]:
    """Give a temporary file to fill, which then takes the name `path` unless `confirm` raises."""
    target, temporary = _create_beside(path, overwrite)
    try:
        yield temporary
        _sync(temporary)
        if confirm:
            confirm()
        if overwrite:
            with contextlib.suppress(OSError):
                temporary.chmod(target.stat().st_mode & 0o777)
            temporary.replace(target)
        elif not _take_name(temporary, target):
            raise _exists(path)
    except OSError as error:
        raise GmcrtError(f"cannot write {path}: {error.strerror or error}") from error
    finally:
        temporary.unlink(missing_ok=True)
    # Some file systems cannot sync a directory.
    with contextlib.suppress(OSError):
        _sync(target.parent)


def resolved(path: str | os.PathLike[str]) -> Path:
    """The file that a write to this path replaces."""
    return Path(os.path.realpath(os.path.expanduser(path)))  # noqa: PTH111 (it must not raise)


def _create_beside(path: str | os.PathLike[str], overwrite: bool) -> tuple[Path, Path]:
    try:
        target = resolved(path)
        if target.is_dir() or os.fspath(path).endswith(os.sep):
            raise InputError(f"cannot write {path}: it is a directory")
        if target.exists() and not target.is_file():
            raise InputError(f"cannot write {path}: it is not a regular file")
        if target.exists() and not overwrite:
            raise _exists(path)
        if not target.parent.is_dir():
            raise InputError(f"cannot write {path}: there is no directory {target.parent}")
        temporary = target.with_name(f".{_stem(target.name)}.{secrets.token_hex(6)}.tmp")
        temporary.touch(exist_ok=False)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from error
    return target, temporary


def _take_name(temporary: Path, target: Path) -> bool:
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
