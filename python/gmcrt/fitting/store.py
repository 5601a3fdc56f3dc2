"""The tables in the user's cache folder, of which the least recently used make way."""

import contextlib
import functools
import hashlib
import json
import math
import os
from typing import NamedTuple

from gmcrt.fitting import response
from gmcrt.fitting.response import Rows
from gmcrt.jumps import cache
from gmcrt.jumps.edition import edition
from gmcrt.model import Model

MOST_BYTES = 900_000_000
MOST_TABLES = MOST_BYTES // (4 * math.prod(response.SHAPE) + 16)
_FOLDER = "fitting"
# Atomic data, defaults and the set-up shape a table as the kernel does, so all the code counts.
_CODE = edition("**/*.py")


class Entry(NamedTuple):
    """One table of a gas. Its seed follows from its name, so the cache changes no result."""

    gas: Model
    name: str
    seed: int

    @classmethod
    def of(cls, gas: Model, repeat: int) -> "Entry":
        keys = {name: value for name, value in gas.to_dict().items() if name in gas.given}
        text = json.dumps([keys, repeat], sort_keys=True, default=lambda array: array.tolist())
        digest = hashlib.sha256(text.encode()).hexdigest()
        return cls(gas, f"{_FOLDER}/{_edition()}{digest[:24]}.bin", int(digest[:15], 16))

    def read(self) -> Rows | None:
        """The table, unless it is missing or damaged."""
        if (numbers := cache.read(self.name)) is None:
            return None
        if root := cache.folder():
            with contextlib.suppress(OSError):
                os.utime(root / self.name)
        return numbers.reshape(response.SHAPE)

    def write(self, table: Rows) -> bool:
        """False if there is a folder, and it did not take the table."""
        cache.write(self.name, table)
        root = cache.folder()
        return root is None or os.path.isfile(root / self.name)  # noqa: PTH113 (it must not raise)


@functools.cache
def _edition() -> str:
    layout = repr((_CODE, response.SHAPE, response.SOURCES))
    return hashlib.sha256(layout.encode()).hexdigest()[:12]


def trim() -> None:
    """Bring the folder within its size. A fit at work holds its tables in memory."""
    root = cache.folder()
    files = []
    for path in (root / _FOLDER).glob("*") if root else ():
        with contextlib.suppress(OSError):
            status = path.stat()
            files.append((status.st_mtime, status.st_size, path))
    total = 0
    for _, size, path in sorted(files, reverse=True):
        total += size
        if total > MOST_BYTES and path.suffix in (".bin", ".tmp"):
            with contextlib.suppress(OSError):
                path.unlink()
