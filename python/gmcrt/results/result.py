"""The outcome of a run: its estimates, the photons behind them, and how it went."""

import os
from collections.abc import Callable, Mapping, Sequence

from gmcrt.errors import InputError
from gmcrt.model import Model
from gmcrt.results import format, writer
from gmcrt.results.estimate import Array
from gmcrt.results.grid import Grid
from gmcrt.results.maps import Maps
from gmcrt.results.observables import Observables
from gmcrt.results.pending import Pending
from gmcrt.results.photon_list import PhotonList
from gmcrt.results.photon_set import PhotonSet
from gmcrt.results.physical import Physical
from gmcrt.results.run_info import RunInfo
from gmcrt.results.sums import Sums
from gmcrt.settings import Settings


class Result(Observables):
    """Every quantity of a run, each with its standard error.

    Lengths are in R, times in R/c and frequencies in Doppler widths, comoving unless the name ends
    in `_lab`. Means of frequency and angle are over escaped photons, and the rest over all.

    Attributes:
        model, settings: The resolved input.
        grid: The edges of every bin.
        sums, photon_set: The raw sums, and the photons in them.
        maps: The raw sums of cells, images and cubes, which are shared and never copied.
        runs: One `RunInfo` for each invocation that added photons.
        partial: Whether the run stopped before it was done.
        stop_reason: Why it stopped short of `settings.photons`, or "".
        pending: Finished photons that are kept for a resumed run and are in no estimate.
        photon_list: The escaped photons, if the run asked for them.
    """

    def __init__(
        self,
        model: Model,
        settings: Settings,
        grid: Grid,
        sums: Sums,
        photon_set: PhotonSet,
        run_info: RunInfo | Sequence[RunInfo] = (),
        *,
        partial: bool = False,
        stop_reason: str = "",
        pending: Pending | None = None,
        photon_list: PhotonList | None = None,
        maps: Mapping[str, Array] | None = None,
    ) -> None:
        _check(model, grid, sums, photon_set)
        if pending is not None:
            _check(model, grid, pending.sums, pending.photon_set)
            if pending.photon_set & photon_set:
                raise InputError("some photons are both counted and pending")
        super().__init__(model, settings, grid, sums.copy(), Maps(maps))
        _check_maps(grid, self.maps)
        self.photon_set = photon_set
        self.runs = (run_info,) if isinstance(run_info, RunInfo) else tuple(run_info)
        self.partial, self.stop_reason, self.pending = partial, stop_reason, pending
        self.photon_list = photon_list

    def __repr__(self) -> str:
        state = "partial Result" if self.partial else "Result"
        return f"<{state} of {self.photons} photons: {self.model!r}>"

    def save(
        self,
        path: str | os.PathLike[str],
        *,
        overwrite: bool = False,
        confirm: Callable[[], None] | None = None,
    ) -> None:
        """Write an HDF5 file. It appears whole or not at all, and not if `confirm` then raises."""
        for name in [*format.maps(self.grid), *filter(self.has, ["cells"])]:
            self.maps.require(name)
        counted = Pending(self.sums, self.photon_set, self.photon_list)
        state = writer.RunState(counted, self.pending, self.runs, self.partial, self.stop_reason)
        writer.save(self, state, path, overwrite, confirm)

    @property
    def physical(self) -> Physical:
        """The quantities in cgs, for a model with a radius or a luminosity."""
        return Physical(self)


def _check_maps(grid: Grid, maps: Maps) -> None:
    expected = {name: tally.shape for name, tally in format.maps(grid).items()}
    if maps and maps.shapes != expected:
        raise InputError(f"the maps need the shapes {expected}, not {maps.shapes}")


def _check(model: Model, grid: Grid, sums: Sums, photon_set: PhotonSet) -> None:
    for name, tally in format.tallies(model, grid).items():
        if name not in sums or sums[name].shape != tally.shape:
            raise InputError(f"the sums need {name!r} with shape {tally.shape}")
    if sums.photons != photon_set.count:
        raise InputError(f"the sums hold {sums.photons} photons, but {photon_set.count} are named")
