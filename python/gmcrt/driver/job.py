"""What a run has to do, given the result that it continues and the precision to be reached."""

import copy
import math
import secrets
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from gmcrt import results
from gmcrt.driver.footprint import Footprint, footprint
from gmcrt.driver.scheduler import FIRST_MILESTONE, Scope, next_milestone
from gmcrt.errors import InputError
from gmcrt.model import Model
from gmcrt.problem import Grid, build_bins, build_grid
from gmcrt.results import Pending, Result
from gmcrt.results.result import omitted, tallies
from gmcrt.settings import Settings

_UNLIMITED = 10**15
_LEAST_DEPOSIT_SHARE = 1 / 16


def seed_of(settings: Settings) -> int:
    """The one that is given, or else a fresh one."""
    return secrets.randbits(63) if settings.seed is None else settings.seed


@dataclass(frozen=True)
class Target:
    """A relative error that one of the result's scalars is to reach."""

    quantity: str
    error: float

    def reached_error(self, result: Result) -> float:
        """The relative error of `result`, or NaN while it rests on too few events."""
        if not result.error_is_reliable(self.quantity):
            return math.nan
        estimate = getattr(result, self.quantity)
        return float(estimate.relative_error) if estimate.error else 0.0

    def is_met(self, result: Result) -> bool:
        if result.photons < FIRST_MILESTONE:
            return False
        if result.error_is_reliable(self.quantity):
            return self.reached_error(result) <= self.error
        # An event may be too rare ever to happen. Its absence then bounds the error in the end.
        value = getattr(result, self.quantity).value
        return bool(result.largest_error(self.quantity) <= self.error * abs(value))

    def photons_needed(self, result: Result) -> int | None:
        """The photons in all that would meet the target, if `result` can tell."""
        error = self.reached_error(result)
        if not math.isfinite(error):
            return result.photons if self.is_met(result) else None
        return max(math.ceil(result.photons * (error / self.error) ** 2), FIRST_MILESTONE)


@dataclass(frozen=True)
class Job:
    """A run, as the root knows it. `earlier` is the result that it continues."""

    model: Model
    settings: Settings
    seed: int
    earlier: Result | None = None
    output: Path | None = None
    replaces_file: bool = False
    write_seconds: float = 0.0
    """What writing a file like its output has been seen to take."""
    embedded: bool = False
    """Whether it may be asked for any number of photons, and keeps their list in memory."""
    deposit_share: float = 1.0
    """The part of the usual room for a round's deposits that memory allows."""
    grid: Grid | None = None
    """Its bins, once they have been found. An earlier result keeps its own."""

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
        bins = self.grid or build_bins(self.model, self.settings)
        is_free = self.embedded and "photons" not in self.settings.given
        left = _UNLIMITED if is_free else self.photons - self.counted
        return footprint(self.model, self.settings, bins, left, threads, ranks, self.deposit_share)

    def within_memory(self, threads: Sequence[int], ranks: int = 1) -> "Job":
        """This job, with shorter rounds if memory is tight. One that cannot fit is refused."""
        try:
            self.footprint(threads, ranks).check()
            return self
        except InputError:
            if self.deposit_share <= _LEAST_DEPOSIT_SHARE:
                raise
        return replace(self, deposit_share=self.deposit_share / 2).within_memory(threads, ranks)

    def checked_grid(self) -> Grid:
        """The bins of the result, if such a run can be done."""
        grid = self.grid or build_grid(self.model, self.settings)
        lacking = omitted(self.model, self.settings, grid)
        if self.target and (reason := lacking.get(self.target.quantity)):
            raise InputError(f"target_quantity cannot be {self.target.quantity}: {reason}")
        return grid

    def sized(self, threads: Sequence[int], ranks: int) -> "Job":
        """This job with its bins, if it fits in memory.

        That is checked before a mesh is read, and again after: its gas may call for more bins.
        """
        job = self.within_memory(threads, ranks)
        return replace(job, grid=job.checked_grid()).within_memory(threads, ranks)

    def after(self, earlier: Result | None, photons: int | None) -> "Job":
        """The job that adds so many photons to a result, or else as many as the settings say."""
        job = replace(self, earlier=earlier or self.earlier)
        if photons is None and (earlier is None or self.open_ended):
            return job
        total = job.counted + (photons or self.settings.photons)
        return replace(job, settings=self.settings.replace(photons=total))

    def unstarted(self, reason: str) -> Result:
        """The partial result of a run that was stopped in its set-up."""
        if self.earlier:
            result = copy.copy(self.earlier)
            result.partial, result.stop_reason = True, reason
            return result
        settings = self.settings.replace(seed=self.seed)
        grid = build_bins(self.model, settings)
        layout = tallies(self.model, grid)
        sums = results.Sums({name: np.zeros(tally.shape) for name, tally in layout.items()})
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
