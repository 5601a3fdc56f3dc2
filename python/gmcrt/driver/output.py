"""The output file of a run: what it leaves to do, when it is due to be rewritten, and where."""

import math
import os
import secrets
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

from gmcrt import results
from gmcrt.driver.claims import ClaimLostError, Claims, PathLike
from gmcrt.driver.job import Job, seed_of
from gmcrt.errors import GmcrtError, InputError
from gmcrt.inputs.keyed import file_keys
from gmcrt.model import Model
from gmcrt.results import Result
from gmcrt.settings import Settings
from gmcrt.support.messages import show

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
_WAY_OUT = "choose another output, or ask to overwrite it"


def prepare(
    model: Model,
    settings: Settings,
    output: PathLike | None,
    overwrite: bool,
    claims: Claims | None = None,
) -> Job:
    """Look at the output file, and refuse one that this run may not continue or replace.

    It joins the `claims` unless it is finished: any number of runs may read that at once.
    """
    if claims and output is not None:
        # What cannot be used may be another run's work in progress, which is then the cause.
        with suppress(InputError):
            if not overwrite and (job := prepare(model, settings, output, overwrite)).done:
                claims.tidy(output)
                return job
        claims.take([output])
    path = None if output is None else Path(output).expanduser()
    exists = path is not None and os.path.isfile(path)  # noqa: PTH113 (it must not raise)
    earlier = None
    if output is not None and exists and not overwrite:
        try:
            earlier = results.load(output)
        except InputError as error:
            raise InputError(f"{error}; {_WAY_OUT}") from None
    if earlier is not None and earlier.model.differences(model) == ["continuum_range"]:
        spans = earlier.model.emitted_spectrum.spans
        # An automatic continuum stays as it was begun, as the bins do.
        if spans and "continuum_range" not in {*model.given, *earlier.model.given}:
            model = model.with_spans(spans)
    seed = seed_of(earlier.settings if earlier and earlier.settings.seed is not None else settings)
    job = Job(model, settings, seed, earlier, path, exists, grid=earlier.grid if earlier else None)
    if earlier is not None and (cause := _misfit(job, earlier)):
        raise InputError(f"{output} {cause}: {_WAY_OUT}")
    if output is not None and not job.done:
        results.check_writable(output, overwrite=True)
    return job


def _misfit(job: Job, earlier: Result) -> str:
    names = results.conflicts(earlier, job.model, job.settings)
    given = job.settings.given
    names += [
        name
        for name in earlier.settings.differences(job.settings)
        if name in ("seed", "first_photon") and name in given
    ]
    if names:
        # One changed key changes others that derive from it; name the one that the user wrote.
        name = next((name for name in names if name in job.model.given | given), names[0])
        of_model = hasattr(job.model, name)
        old, new = (getattr(r.model if of_model else r.settings, name) for r in (earlier, job))
        if name in file_keys("model") or show(old) == show(new):
            difference = f"its {name} differs"
        else:
            there, here = ("unset" if value is None else show(value) for value in (old, new))
            difference = f"{name} is {there} there and {here} here"
        return f"holds another {'model' if of_model else 'run'} ({difference})"
    if job.counted > job.photons:
        return f"already holds {job.counted:,} photons, more than the {job.photons:,} asked for"
    return ""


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
