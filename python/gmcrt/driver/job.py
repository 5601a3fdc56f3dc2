"""What a run has to do, given what its output file already holds."""

import copy
import os
import secrets
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from gmcrt import results
from gmcrt.driver.claims import Claims
from gmcrt.driver.footprint import Footprint, footprint
from gmcrt.driver.scheduler import Scope
from gmcrt.driver.target import Target, next_milestone
from gmcrt.errors import InputError
from gmcrt.inputs.keyed import file_keys
from gmcrt.model import Model
from gmcrt.problem import Grid, build_bins, build_grid
from gmcrt.results import Pending, Result, format, validity
from gmcrt.settings import Settings
from gmcrt.support.messages import show

_UNLIMITED = 10**15
_LEAST_DEPOSIT_SHARE = 1 / 16
_WAY_OUT = "choose another output, or ask to overwrite it"


@dataclass(frozen=True)
class Job:
    """A run, as the root knows it. `earlier` is the result that it continues."""

    model: Model
    settings: Settings
    seed: int
    output: Path | None
    replaces_file: bool
    earlier: Result | None
    write_seconds: float = 0.0
    """What writing a file like its output has been seen to take."""
    deposit_share: float = 1.0
    """The part of the usual room for a round's deposits that memory allows."""
    grid: Grid | None = None
    """Its bins, once they have been found."""

    @property
    def open_ended(self) -> bool:
        """Whether only a precision target or the clock ends the run."""
        limits = (self.settings.target_error, self.settings.wall_time)
        return "photons" not in self.settings.given and limits != (None, None)

    @property
    def photons(self) -> int:
        """The most photons that the result is to hold."""
        return _UNLIMITED if self.open_ended else self.settings.photons

    @property
    def counted(self) -> int:
        """The photons in the earlier result's estimates."""
        return self.earlier.photons if self.earlier else 0

    @property
    def first_photon(self) -> int:
        return (self.earlier or self).settings.first_photon

    @property
    def done(self) -> bool:
        """Whether the earlier result is all that was asked for."""
        if self.earlier is None or self.earlier.partial:
            return False
        if self.counted == self.photons:
            return True
        return self.target is not None and self.target.is_met(self.earlier)

    @property
    def target(self) -> Target | None:
        error = self.settings.target_error
        return None if error is None else Target(self.settings.target_quantity, error)

    @property
    def _start(self) -> int:
        ranges = self.earlier.photon_set if self.earlier else ()
        ends = [first + count for seed, first, count in ranges if seed == self.seed]
        return max(ends, default=self.first_photon)

    @property
    def pending(self) -> Pending | None:
        """The earlier result's uncounted photons, unless they reach past a point of stopping."""
        pending = self.earlier.pending if self.earlier else None
        if pending is None:
            return None
        limit = self.photons
        if self.target is not None:
            limit = min(limit, next_milestone(self.counted))
        usable = results.PhotonSet.of(self.seed, self._start, limit - self.counted)
        return None if pending.photon_set - usable else pending

    def footprint(self, threads: Sequence[int], ranks: int = 1) -> Footprint:
        """Its memory, with these threads on each rank of the first node. No mesh is read."""
        known = self.earlier.grid if self.earlier else self.grid
        bins = known or build_bins(self.model, self.settings)
        left = self.photons - self.counted
        return footprint(self.model, self.settings, bins, left, threads, ranks, self.deposit_share)

    def within_memory(self, threads: Sequence[int], ranks: int = 1) -> "Job":
        """This job, with shorter rounds if memory is tight. One that cannot fit is refused."""
        try:
            self.footprint(threads, ranks).check()
        except InputError:
            if self.deposit_share <= _LEAST_DEPOSIT_SHARE:
                raise
        else:
            return self
        return replace(self, deposit_share=self.deposit_share / 2).within_memory(threads, ranks)

    def checked_grid(self) -> Grid:
        """The bins of the result, if such a run can be done. An earlier result keeps its own."""
        known = self.earlier.grid if self.earlier else self.grid
        grid = known or build_grid(self.model, self.settings)
        omitted = validity.omitted(self.model, self.settings, grid)
        if self.target and (reason := omitted.get(self.target.quantity)):
            raise InputError(f"target_quantity cannot be {self.target.quantity}: {reason}")
        return grid

    def unstarted(self, reason: str) -> Result:
        """The partial result of a run that was stopped in its set-up."""
        if self.earlier:
            result = copy.copy(self.earlier)
            result.partial, result.stop_reason = True, reason
            return result
        settings = self.settings.replace(seed=self.seed)
        grid = build_bins(self.model, settings)
        tallies = format.tallies(self.model, grid)
        sums = results.Sums({name: np.zeros(tally.shape) for name, tally in tallies.items()})
        none = results.PhotonSet()
        return Result(self.model, settings, grid, sums, none, partial=True, stop_reason=reason)

    def scope(self, seconds: float) -> Scope:
        """The photon ids that are left, for a run that may take this long."""
        first, pending = self._start - self.counted, self.pending
        return Scope(
            first=first,
            start=self._start,
            end=first + self.photons,
            finished=[(a, a + count) for _, a, count in pending.photon_set] if pending else (),
            milestones=self.target is not None,
            photon_list=self.settings.photon_list,
            seconds=seconds,
        )


def prepare(
    model: Model, settings: Settings, output: str | os.PathLike[str] | None, overwrite: bool
) -> Job:
    """Look at the output file, and refuse one that this run may not continue or replace."""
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
    seed = (earlier.settings if earlier else settings).seed
    if seed is None:
        seed = secrets.randbits(63) if settings.seed is None else settings.seed
    job = Job(model, settings, seed, path, exists, earlier)
    if earlier is not None and (cause := _misfit(job, earlier)):
        raise InputError(f"{output} {cause}: {_WAY_OUT}")
    if output is not None and not job.done:
        results.check_writable(output, overwrite=True)
    return job


def claim_and_prepare(
    claims: Claims,
    model: Model,
    settings: Settings,
    output: str | os.PathLike[str] | None,
    overwrite: bool,
) -> Job:
    """Own the output, unless it is finished: any number of runs may read that at once."""
    if output is not None:
        # What cannot be used may be another run's work in progress, which is then the cause.
        with suppress(InputError):
            if (job := prepare(model, settings, output, overwrite)).done:
                claims.tidy(output)
                return job
        claims.take([output])
    return prepare(model, settings, output, overwrite)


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
            difference = f"{name} is {_shown(old)} there and {_shown(new)} here"
        return f"holds another {'model' if of_model else 'run'} ({difference})"
    if job.counted > job.photons:
        return f"already holds {job.counted:,} photons, more than the {job.photons:,} asked for"
    return ""


def _shown(value: object) -> str:
    return "unset" if value is None else show(value)
