"""The output file of a run: when it is due to be rewritten, and under which name."""

import math
import secrets
import time
from collections.abc import Callable

from gmcrt.driver.job import Job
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

    def __init__(self, job: Job, map_bytes: int, warn: Callable[[str], None]) -> None:
        self.path = job.output
        self.write_seconds = 0.0
        self._warn = warn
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
        if not self._owns_file and self.path.exists():
            taken = self.path
            self.path = taken.with_stem(f"{taken.stem}-{secrets.token_hex(3)}")
            self._warn(f"{taken} appeared during this run and is kept; writing {self.path}")
        began = time.monotonic()
        result.save(self.path, overwrite=self._owns_file)
        self._owns_file, self.write_seconds = True, time.monotonic() - began
