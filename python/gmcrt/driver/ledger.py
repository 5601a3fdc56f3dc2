"""The root's account of a run: what is counted, what is pending, and the file that keeps both."""

import secrets
from collections.abc import Iterable
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gmcrt.driver.crew import Share
from gmcrt.driver.dispatch import Round, next_milestone
from gmcrt.driver.job import Job
from gmcrt.errors import GmcrtError, InputError
from gmcrt.problem.grid import Grid
from gmcrt.results import (
    PHOTON_DTYPE,
    Pending,
    PhotonList,
    PhotonSet,
    PhotonSpool,
    Result,
    RunInfo,
    Sums,
)

WALL_TIME = "wall time"
TARGET_MET = "target error reached"


@dataclass
class _Uncounted:
    sums: Sums
    photon_set: PhotonSet
    escaped: list[NDArray[Any]]


def _in_order(pieces: Iterable[NDArray[Any]]) -> NDArray[Any]:
    rows = np.concatenate(list(pieces) or [np.empty(0, PHOTON_DTYPE)])
    return rows[np.argsort(rows["id"], kind="stable")]


def _same_bins(first: Grid, second: Grid) -> bool:
    pairs = ((getattr(first, edges.name), getattr(second, edges.name)) for edges in fields(Grid))
    return all(a.shape == b.shape and np.allclose(a, b, rtol=1e-9, atol=1e-12) for a, b in pairs)


class Ledger:
    """Takes in finished batches, and counts them a whole round at a time, in order."""

    def __init__(self, job: Job, grid: Grid, blank: Sums) -> None:
        earlier = job.earlier
        if earlier is not None and not _same_bins(earlier.grid, grid):
            raise InputError(f"{job.output} has other bins than this version of gmcrt would use")
        self.target_met = False
        self.relative_error = job.relative_error(earlier) if earlier else np.nan
        self.output = job.output
        self.tally_bytes = blank.pack().nbytes
        self._job, self._grid = job, grid
        self._owns_file = job.replaces_file
        self._sums = (earlier.sums if earlier else blank).copy()
        self._photon_set = earlier.photon_set if earlier else PhotonSet()
        self._uncounted: dict[int, _Uncounted] = {}
        if pending := job.pending:
            escaped = [] if pending.photon_list is None else [pending.photon_list[:]]
            self._uncounted[0] = _Uncounted(pending.sums.copy(), pending.photon_set, escaped)
        self._spool = None
        if job.settings.photon_list:
            self._spool = PhotonSpool(job.output.parent if job.output else None)

    @property
    def counted(self) -> int:
        return self._sums.photons

    def add(self, round_index: int, share: Share) -> None:
        """Take in batches of a round, from all ranks together."""
        part = self._uncounted.setdefault(
            round_index, _Uncounted(self._sums.zeros(), PhotonSet(), [])
        )
        part.sums += share.sums
        part.photon_set |= PhotonSet((self._job.seed, *ids) for ids in share.ranges)
        part.escaped += share.escaped
        if part.sums.photons != part.photon_set.count:
            raise GmcrtError("photons were lost or counted twice; please report this as a bug")

    def settle(self, rounds: dict[int, Round]) -> None:
        """Count the complete rounds at the front of `rounds`, and remove them from it."""
        for index, span in list(rounds.items()):
            part = self._uncounted.get(index)
            if self.target_met or part is None or part.sums.photons < span.stop - span.start:
                return
            if self._spool is not None:
                self._spool.append(_in_order(part.escaped))
            self._sums += part.sums
            self._photon_set |= part.photon_set
            del rounds[index], self._uncounted[index]
            if self._job.settings.target_error is not None:
                self._test_target()

    def _test_target(self) -> None:
        job = self._job
        result = Result(job.model, job.settings, self._grid, self._sums, self._photon_set)
        self.relative_error = job.relative_error(result)
        at_milestone = next_milestone(self.counted - 1) == self.counted
        self.target_met = at_milestone and job.meets_target(result)

    def result(self, reason: str, run: RunInfo) -> Result:
        """The result so far. `reason` is why the run is stopping, if it is short of its goal."""
        job, earlier = self._job, self._job.earlier
        if self.target_met or self.counted == job.photons:
            partial, reason = False, TARGET_MET if self.target_met else ""
        else:
            timed = job.open_ended and job.settings.target_error is None
            partial = not (timed and reason == WALL_TIME and self.counted)
        photon_list = None if self._spool is None else self._spool.snapshot()
        if earlier and earlier.photon_list is not None and photon_list is not None:
            photon_list = earlier.photon_list + photon_list
        settings = job.settings.replace(
            seed=job.seed,
            first_photon=job.first_photon,
            photons=max(self.counted, 1) if job.open_ended else job.photons,
        )
        return Result(
            job.model,
            settings,
            self._grid,
            self._sums,
            self._photon_set,
            [*(earlier.runs if earlier else ()), run],
            partial=partial,
            stop_reason=reason,
            pending=self._pending(),
            photon_list=photon_list,
        )

    def _pending(self) -> Pending | None:
        parts = [self._uncounted[index] for index in sorted(self._uncounted)]
        if self._job.settings.target_error is not None:
            # Later rounds may lie past a milestone, and sums cannot be taken apart again.
            parts = [] if self.target_met else parts[:1]
        photon_set = PhotonSet(ids for part in parts for ids in part.photon_set)
        if not photon_set:
            return None
        escaped = _in_order(rows for part in parts for rows in part.escaped)
        return Pending(
            sum((part.sums for part in parts), self._sums.zeros()),
            photon_set,
            None if self._spool is None else PhotonList(escaped),
        )

    def save(self, result: Result) -> str:
        """Write the output file, if there is one. Returns a warning, or ""."""
        if self.output is None:
            return ""
        warning = ""
        if not self._owns_file and self.output.exists():
            taken = self.output
            self.output = taken.with_stem(f"{taken.stem}-{secrets.token_hex(3)}")
            warning = f"{taken} appeared during this run and is kept; writing {self.output}"
        result.save(self.output, overwrite=self._owns_file)
        self._owns_file = True
        return warning
