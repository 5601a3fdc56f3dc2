"""The output file of a run: when it is due to be rewritten, and under which name."""

import math
import secrets
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from gmcrt.driver.claims import ClaimLostError, Claims
from gmcrt.driver.job import Job
from gmcrt.errors import GmcrtError
from gmcrt.results import Result

# However short the interval asked for, writing takes at most this fraction of the time.
_LARGEST_SHARE = 0.2
# Some launchers kill their ranks too soon after a signal for them to save. So by default a run
# also saves ahead of its interval, within this fraction of the time.
_EARLY_SHARE = 0.01
_SHORTEST_PAUSE = 1.0  # seconds
# Losing this fraction of the work so far matters little, so saves thin out as a run goes on.
_WORK_AT_RISK = 0.1
# While maps are written no round can be counted, and the threads soon stand still.
_STANDSTILL_SHARE = 0.05
BYTES_PER_SECOND = 1e8  # a guess at the disk, until a write has been timed


class Checkpoint:
    """`due` is the elapsed time at which to write next."""

    def __init__(
        self, job: Job, map_bytes: int, warn: Callable[[str], None], claims: Claims | None = None
    ) -> None:
        self.path = job.output
        self.write_seconds = 0.0
        self._warn, self._claims = warn, claims or Claims()
        self._owns_file = job.replaces_file
        self._interval = job.settings.checkpoint_interval
        self._early = "checkpoint_interval" not in job.settings.given
        self._has_maps = map_bytes > 0
        self.due = math.inf
        if self.path is not None:
            size = max(self.path.stat().st_size if job.earlier else 0, map_bytes)
            self.due = self._pause(0.0, max(job.write_seconds, size / BYTES_PER_SECOND))

    def _pause(self, elapsed: float, cost: float) -> float:
        if not self._early:
            return self._interval
        early = max(_SHORTEST_PAUSE, elapsed * _WORK_AT_RISK, cost / _EARLY_SHARE)
        return max(min(early, self._interval), self._has_maps * cost / _STANDSTILL_SHARE)

    def schedule(self, began: float, ended: float) -> None:
        """Set `due`, after a checkpoint that took from `began` to `ended`."""
        cost = ended - began
        self.due = began + max(self._pause(began, cost), cost / _LARGEST_SHARE)

    def write(self, result: Result) -> None:
        """Write the output file, if there is one. Someone else's file is never replaced."""
        if self.path is None:
            return
        try:
            self._replace(result, self.path)
        except ClaimLostError as error:
            result.save(aside := _beside(self.path))
            raise ClaimLostError(
                f"{error}; its own {result.photons:,} photons are in {aside}"
            ) from None

    def _replace(self, result: Result, path: Path) -> None:
        self._claims.confirm(path)
        if not self._owns_file and path.exists():
            self.path = _beside(path)
            self._warn(f"{path} appeared during this run and is kept; writing {self.path}")
            path = self.path
        began, confirm = time.monotonic(), partial(self._claims.confirm, path)
        try:
            result.save(path, overwrite=self._owns_file, confirm=confirm)
        except GmcrtError:
            # A new owner removes the temporary file, and that is then the cause to name.
            confirm()
            raise
        self._owns_file, self.write_seconds = True, time.monotonic() - began


def _beside(path: Path) -> Path:
    return path.with_stem(f"{path.stem}-{secrets.token_hex(3)}")
