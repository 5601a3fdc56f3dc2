"""Arrays kept in the user's cache folder. Whatever goes wrong with it costs only time.

An array is filed under all that could set its last bit: what was asked for, the code that made it,
the numerical libraries and the processor. So a result never depends on what the cache holds.
"""

import contextlib
import functools
import hashlib
import importlib.metadata
import itertools
import os
import platform
import secrets
from collections import OrderedDict
from pathlib import Path

import numpy as np
import platformdirs
from numpy.typing import NDArray

from gmcrt import _kernel

Numbers = NDArray[np.float32]

VARIABLE = "GMCRT_CACHE_DIR"
_DISABLED = ("", "0", "off", "none")
_PACKAGE = Path(__file__).parents[1]
_PROCESSOR = ("model name", "flags", "CPU part", "Features")
_DIGEST_BYTES = 16
# What the folder does not take stays in memory up to this size, for the next model of a sweep.
_MEMORY_BYTES = 6_000_000
_in_memory: OrderedDict[str, Numbers] = OrderedDict()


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


class Cache:
    """One kind of array, made by the kernel and by the package's files that match `sources`.

    Make it at import: an upgrade may replace the files under a process that goes on running.
    """

    def __init__(self, kind: str, sources: str, most_bytes: float) -> None:
        self.kind, self.most_bytes = kind, most_bytes
        code = hashlib.sha256()
        for file in (Path(_kernel.__file__), *sorted(_PACKAGE.glob(sources))):
            code.update(hashlib.sha256(file.read_bytes()).digest())
        self._code = code.hexdigest()

    def name(self, *facts: object) -> str:
        """The path within the folder of the array that these facts describe."""
        digest = hashlib.sha256(repr((self._code, _machine(), facts)).encode())
        return f"{self.kind}/{digest.hexdigest()[:32]}.bin"

    def holds(self, name: str) -> bool:
        """A quick guess at whether `read` will succeed."""
        root = folder()
        return name in _in_memory or (root is not None and os.path.isfile(root / name))  # noqa: PTH113

    def read(self, name: str) -> Numbers | None:
        """The flat array, unless it is missing or damaged."""
        if name in _in_memory:
            _in_memory.move_to_end(name)
            return _in_memory[name]
        if (root := folder()) is None:
            return None
        data = b""
        with contextlib.suppress(OSError):
            data = (root / name).read_bytes()
            os.utime(root / name)
        numbers = memoryview(data)[_DIGEST_BYTES:]
        is_whole = data[:_DIGEST_BYTES] == _digest(name, numbers)
        return np.frombuffer(numbers, "<f4") if is_whole else None

    def write(self, name: str, array: Numbers) -> bool:
        """False if there is a folder, and it did not take the array."""
        root = folder()
        if root is not None and _stored(root / name, name, array.astype("<f4").tobytes()):
            return True
        _in_memory[name] = array.ravel()
        while sum(kept.nbytes for kept in _in_memory.values()) > _MEMORY_BYTES:
            _in_memory.popitem(last=False)
        return root is None

    def trim(self) -> None:
        """Delete what was used longest ago, until the rest is within `most_bytes`."""
        root, files, total = folder(), [], 0
        with contextlib.suppress(OSError):
            for path in (root / self.kind).rglob("*") if root else ():
                with contextlib.suppress(OSError):
                    status = path.stat()
                    files.append((status.st_mtime, status.st_size, path))
        for _, size, path in sorted(files, reverse=True):
            total += size
            if total > self.most_bytes and path.suffix in (".bin", ".tmp"):
                with contextlib.suppress(OSError):
                    path.unlink()


@functools.cache
def _machine() -> str:
    processor = [platform.machine()]
    with contextlib.suppress(OSError), Path("/proc/cpuinfo").open(encoding="latin-1") as lines:
        first_core = itertools.takewhile(str.strip, lines)
        processor += [line for line in first_core if line.startswith(_PROCESSOR)]
    # The system's mathematical library is not part of the kernel's file.
    probe = _kernel.voigt(0.01, np.arange(20) * 0.7).tolist()
    libraries = np.__version__, importlib.metadata.version("scipy")
    facts = processor, probe, libraries, os.environ.get("OPENBLAS_CORETYPE")
    return hashlib.sha256(repr(facts).encode()).hexdigest()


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
