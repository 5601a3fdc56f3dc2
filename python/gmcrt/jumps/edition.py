"""A digest of the installed code, so that nothing in a cache outlives the code that made it."""

import hashlib
from pathlib import Path

from gmcrt import _kernel

_PACKAGE = Path(__file__).parents[1]


def edition(pattern: str) -> str:
    """Of the compiled kernel, and of the files in the package that match the pattern.

    Take it at import: an upgrade may replace the files under a process that goes on running.
    """
    digest = hashlib.sha256()
    for file in (Path(_kernel.__file__), *sorted(_PACKAGE.glob(pattern))):
        digest.update(hashlib.sha256(file.read_bytes()).digest())
    return digest.hexdigest()
