"""Arrays kept in the user's cache folder. Whatever goes wrong with it costs only time."""

import contextlib
import hashlib
import os
import secrets
from collections import OrderedDict
from pathlib import Path

import numpy as np
import platformdirs

from gmcrt.jumps.family import Records

VARIABLE = "GMCRT_CACHE_DIR"
_DISABLED = ("", "0", "off", "none")
_DIGEST_BYTES = 16
# What the folder does not take stays in memory up to this size, for the next model of a sweep.
_MEMORY_BYTES = 6_000_000
_in_memory: OrderedDict[str, Records] = OrderedDict()


def folder() -> Path | None:
    """Where the arrays are kept, or None if there is no cache."""
    chosen = os.environ.get(VARIABLE)
    if chosen is None:
        # Compute nodes and containers may have no home folder.
        with contextlib.suppress(RuntimeError, OSError):
            default = Path(platformdirs.user_cache_dir("gmcrt"))
            return default if default.is_absolute() else None
        return None
    if chosen.strip().lower() in _DISABLED:
        return None
    return Path(os.path.expanduser(chosen))  # noqa: PTH111 (it must not raise)


def read(name: str) -> Records | None:
    """The numbers kept under a relative path, unless they are missing or damaged."""
    if name in _in_memory:
        _in_memory.move_to_end(name)
        return _in_memory[name]
    root = folder()
    try:
        data = (root / name).read_bytes() if root else b""
    except OSError:
        return None
    numbers = memoryview(data)[_DIGEST_BYTES:]
    return np.frombuffer(numbers, "<f4") if data[:_DIGEST_BYTES] == _digest(name, numbers) else None


def holds(name: str) -> bool:
    """A quick guess at whether `read` will succeed."""
    root = folder()
    return name in _in_memory or (root is not None and os.path.isfile(root / name))  # noqa: PTH113


def write(name: str, array: Records) -> None:
    root = folder()
    if root is None or not _stored(root / name, name, array.astype("<f4").tobytes()):
        _in_memory[name] = array.ravel()
        while sum(kept.nbytes for kept in _in_memory.values()) > _MEMORY_BYTES:
            _in_memory.popitem(last=False)


def _digest(name: str, numbers: bytes | memoryview) -> bytes:
    digest = hashlib.sha256(name.encode())
    digest.update(numbers)
    return digest.digest()[:_DIGEST_BYTES]


def _stored(path: Path, name: str, numbers: bytes) -> bool:
    """Jobs that race each rename a whole file into place, so no lock is needed."""
    temporary = path.with_name(f".{path.name}.{secrets.token_hex(8)}.tmp")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        temporary.write_bytes(_digest(name, numbers) + numbers)
        temporary.replace(path)
    except OSError:
        return False
    finally:
        with contextlib.suppress(OSError):
            temporary.unlink()
    return True
