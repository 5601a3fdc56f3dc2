"""The sums of a run over all ranks: those counted, those pending, and the result they make."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gmcrt.driver.job import Job
from gmcrt.driver.scheduler import TARGET_MET, WALL_TIME, Round
from gmcrt.driver.target import next_milestone
from gmcrt.errors import GmcrtError
from gmcrt.problem import Problem
from gmcrt.results import (
    Pending,
    PhotonList,
    PhotonSet,
    PhotonSpool,
    Result,
    RunInfo,
    Sums,
    photon_dtype,
)
from gmcrt.results.photons import Ranges

_MISCOUNTED = "photons were lost or counted twice; please report this as a bug"


@dataclass
class _Uncounted:
    sums: Sums
    ids: list[Ranges] = field(default_factory=list)
    escaped: list[NDArray[Any]] = field(default_factory=list)


class Totals:
    """Takes in finished photons, and counts them a whole round at a time, in order.

    `maps` start as zeros. The ranks bring them up to date before each call of `result`.
    """

    def __init__(self, job: Job, problem: Problem, maps: Mapping[str, NDArray[np.float64]]) -> None:
        earlier = job.earlier
        self.rounds_counted = 0
        self.target_met = False
        self.judged = earlier
        """The latest result that a precision target was held against."""
        self._job, self._grid, self._maps = job, problem.grid, maps
        self._columns = photon_dtype(job.model)
        if earlier:
            earlier.maps.add_to(maps)
        self._sums = Sums(earlier.sums if earlier else problem.empty_sums())
        self._photon_set = earlier.photon_set if earlier else PhotonSet()
        self._uncounted: dict[int, _Uncounted] = {}
        if pending := job.pending:
            ids = np.array([entry[1:] for entry in pending.photon_set], np.uint64).reshape(-1, 2)
            escaped = [] if pending.photon_list is None else [pending.photon_list[:]]
            self._uncounted[0] = _Uncounted(pending.sums.copy(), [ids], escaped)
        self._spool = None
        if job.settings.photon_list:
            self._spool = PhotonSpool(job.output.parent if job.output else None, self._columns)

    @property
    def counted(self) -> int:
        return self._sums.photons

    @property
    def finished(self) -> int:
        """The photons that are counted or pending."""
        return self.counted + sum(part.sums.photons for part in self._uncounted.values())

    def add(self, round_index: int, sums: Sums, ids: Ranges, escaped: list[NDArray[Any]]) -> None:
        """Take in photons of a round. Those that complete it need no `ids`."""
        part = self._uncounted.setdefault(round_index, _Uncounted(self._sums.zeros()))
        part.sums += sums
        part.ids.append(ids)
        part.escaped += escaped

    def count(self, rounds: dict[int, Round], complete: Collection[int]) -> None:
        """Count the complete rounds at the front of `rounds`, and remove them from it.

        Only those in `complete`, which had ended before the reduction began, must be here in full.
        Reports keep arriving during a reduction, so `rounds` can be ahead of the sums.
        """
        for index, span in list(rounds.items()):
            part, photons = self._uncounted.get(index), span.stop - span.start
            if self.target_met or part is None:
                return
            if part.sums.photons != photons:
                if part.sums.photons > photons or index in complete:
                    raise GmcrtError(_MISCOUNTED)
                return
            if self._spool is not None:
                self._spool.append(self._in_order(part.escaped))
            self._sums += part.sums
            self._photon_set |= PhotonSet.of(self._job.seed, span.start, photons)
            del rounds[index], self._uncounted[index]
            self.rounds_counted += 1
            self._test_target()

    def _in_order(self, pieces: Iterable[NDArray[Any]]) -> NDArray[Any]:
        rows = np.concatenate(list(pieces) or [np.empty(0, self._columns)])
        return rows[np.argsort(rows["id"], kind="stable")]

    def _test_target(self) -> None:
        job = self._job
        if job.target is not None:
            self.judged = Result(job.model, job.settings, self._grid, self._sums, self._photon_set)
            at_milestone = next_milestone(self.counted - 1) == self.counted
            self.target_met = at_milestone and job.target.is_met(self.judged)

    def result(self, reason: str, run: RunInfo) -> Result:
        """The result so far. `reason` is why the run is stopping, if it is short of its goal."""
        job, earlier = self._job, self._job.earlier
        if self.target_met or self.counted == job.photons:
            partial, reason = False, TARGET_MET if self.target_met else ""
        else:
            timed = job.open_ended and job.target is None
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
            # Pending photons would need maps of their own.
            pending=None if self._maps else self._pending(),
            photon_list=photon_list,
            maps=self._maps,
        )

    def _pending(self) -> Pending | None:
        parts = [self._uncounted[index] for index in sorted(self._uncounted)]
        if self._job.target is not None:
            # Later rounds may lie past a milestone, and sums cannot be taken apart again.
            parts = [] if self.target_met else parts[:1]
        sums = sum((part.sums for part in parts), self._sums.zeros())
        if not sums.photons:
            return None
        ids = np.concatenate([ranges for part in parts for ranges in part.ids])
        photon_set = PhotonSet.of_ranges(self._job.seed, ids)
        if photon_set.count != sums.photons:
            raise GmcrtError(_MISCOUNTED)
        escaped = self._in_order(rows for part in parts for rows in part.escaped)
        return Pending(sums, photon_set, None if self._spool is None else PhotonList(escaped))
