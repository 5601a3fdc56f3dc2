"""The outcome of a run: its estimates, the photons behind them, and how it went."""

import math
import os
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, partial
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from gmcrt.errors import InputError
from gmcrt.model import Model
from gmcrt.results import catalogue, writer
from gmcrt.results.cells import CellFields
from gmcrt.results.estimate import Estimate, Histogram
from gmcrt.results.grid import Grid
from gmcrt.results.line import EquivalentWidths
from gmcrt.results.mesh import TalliedMesh
from gmcrt.results.observers import Observer, SkyMap, observers_of
from gmcrt.results.photons import PhotonList, PhotonSet
from gmcrt.results.physical import Physical
from gmcrt.results.slab import TalliedSlab
from gmcrt.results.spectrum import Spectra, Spectrum
from gmcrt.results.sphere import NestedClouds, TalliedSphere
from gmcrt.results.sums import Maps, Pending, RunInfo, Sums
from gmcrt.results.tallied import Tallied, Tally, map_tallies
from gmcrt.settings import Settings
from gmcrt.support.arrays import Array

GEOMETRIES: dict[str, type[Tallied]] = {
    "sphere": TalliedSphere,
    "slab": TalliedSlab,
    "mesh": TalliedMesh,
}

_WORTH_A_WARNING = 0.01  # of the light, if it is outside the bins


class Result:
    """Every quantity of a run, each with its standard error.

    Lengths are in R, times in R/c and frequencies in Doppler widths, comoving unless the name ends
    in `_lab`. Means of frequency and angle are over escaped photons, and the rest over all.
    A quantity that the run does not give raises an `InputError` with the reason, which is also an
    `AttributeError`.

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

    # Each is made on request from its row in catalogue.py, which has its unit and meaning.
    escape_fraction: Estimate[float]
    destroyed_fraction: Estimate[float]
    absorbed_fraction: Estimate[float]
    trapping_time: Estimate[float]
    force_multiplier: Estimate[float]
    n_scatterings: Estimate[float]
    characteristic_radius: Estimate[float]
    red_fraction: Estimate[float]
    red_fraction_lab: Estimate[float]
    mean_x: Estimate[float]
    mean_abs_x: Estimate[float]
    mean_x_lab: Estimate[float]
    mean_abs_x_lab: Estimate[float]
    mean_velocity: Estimate[float]
    mean_abs_velocity: Estimate[float]
    mean_mu: Estimate[float]
    net_force: Estimate[Array]
    spectrum: Spectrum
    spectrum_lab: Spectrum
    spectrum_lab_per_emitted: Spectrum
    spectrum_velocity: Spectrum
    spectrum_wavelength: Spectrum
    angular_distribution: Histogram
    joint_distribution: Estimate[Array]
    joint_distribution_lab: Estimate[Array]
    continuum_escape_fraction: Estimate[float]
    continuum_level: Estimate[float]
    normalised_spectrum: Histogram
    equivalent_widths: EquivalentWidths
    doublet_ratio: Estimate[float]
    energy_density: Histogram
    force_density: Estimate[Array]
    mean_intensity: Estimate[Array]
    internal_spectrum: Spectrum
    cells: CellFields
    surface_brightness: Histogram
    impact_spectra: Spectra
    angle_spectra: Spectra
    sky: SkyMap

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
        self.model, self.settings, self.grid = model, settings, grid
        self.sums, self.maps = sums.copy(), Maps(maps)
        expected = {name: tally.shape for name, tally in map_tallies(grid).items()}
        if self.maps and self.maps.shapes != expected:
            raise InputError(f"the maps need the shapes {expected}, not {self.maps.shapes}")
        self.photon_set = photon_set
        self.runs = (run_info,) if isinstance(run_info, RunInfo) else tuple(run_info)
        self.partial, self.stop_reason, self.pending = partial, stop_reason, pending
        self.photon_list = photon_list

    def __repr__(self) -> str:
        state = "partial Result" if self.partial else "Result"
        return f"<{state} of {self.photons} photons: {self.model!r}>"

    def has(self, name: str) -> bool:
        """Whether this run gives the quantity of that name, or another part such as its list."""
        if name in catalogue.QUANTITIES:
            return not catalogue.lack(self._tallied, name)
        return not name.startswith("_") and getattr(self, name, None) is not None

    @property
    def omitted(self) -> dict[str, str]:
        """The quantities that this run cannot give, each with the reason."""
        return omitted(self.model, self.settings, self.grid)

    @property
    def biased(self) -> tuple[str, ...]:
        """The quantities that this run's core skipping distorts."""
        return catalogue.biased(self._tallied)

    @property
    def photons(self) -> int:
        """The number of photons in the estimates."""
        return self.sums.photons

    @property
    def steps(self) -> int:
        """The steps of the photon loop really taken, by all photons."""
        return int(self.sums["steps"])

    @property
    def jumps(self) -> int:
        """The first-passage jumps taken, by all photons."""
        return int(self.sums["jumps"])

    @property
    def scalars(self) -> dict[str, Estimate[float]]:
        """Every single number for the whole cloud, by name.

        The destroyed and absorbed fractions are among them only if the model destroys photons.
        """
        return catalogue.scalars(self._tallied)

    @property
    def unreliable(self) -> tuple[str, ...]:
        """The scalars that have a value, but too few events to tell its error."""
        return catalogue.unreliable(self._tallied)

    def error_is_reliable(self, name: str) -> bool:
        """Whether this scalar's error rests on enough events, or the model makes it exact."""
        return name not in self.omitted and catalogue.sample(self._tallied, name)[0].is_reliable()

    def largest_error(self, name: str) -> float:
        """This scalar's error if that is reliable, and otherwise a bound on it, perhaps infinite.

        The bound falls as photons are added, even if the rare event never happens.
        """
        if name in self.omitted:
            return math.inf
        sample, unit = catalogue.sample(self._tallied, name)
        return float(sample.largest_error()) * abs(unit)

    @property
    def force_multiplier_path(self) -> Estimate[float] | None:
        """The force from ∫kμ dℓ, which is far noisier. None where it is omitted."""
        name = "force_multiplier_path"
        return self._make(name) if self.has(name) else None

    @cached_property
    def nested(self) -> NestedClouds:
        """The results for every smaller cloud that a shell edge bounds."""
        return cast("NestedClouds", self._make("nested"))

    @property
    def observers(self) -> tuple[Observer, ...]:
        """What is seen from each of the directions in the key `observers`."""
        return observers_of(self._tallied)

    @property
    def physical(self) -> Physical:
        """The quantities in cgs, for a model with a radius or a luminosity."""
        return Physical(self)

    def coarse_spectrum_lab(self, bins: int) -> Spectrum:
        """`spectrum_lab` with this many bins joined into one. Line centre stays an edge."""
        return self.spectrum_lab.rebinned(bins)

    def coarse_normalised_spectrum(self, bins: int) -> Histogram:
        """`normalised_spectrum` with this many bins joined into one."""
        return cast("Histogram", self._make("normalised_spectrum", bins))

    def enclosed_fraction(self, b: ArrayLike) -> Estimate[Any]:
        """The share of a sphere's escaped light within the impact parameter b, in R."""
        return cast("Estimate[Any]", self._make("enclosed_fraction", b))

    def aperture_spectrum(self, b: ArrayLike, inner: ArrayLike = 0.0) -> Spectrum:
        """A sphere's light per km/s, as a share of L, from impact parameters `inner` to b in R.

        An annulus that the aperture cuts gives its spectrum in proportion to its light inside.
        """
        return cast("Spectrum", self._make("aperture_spectrum", b, inner))

    def save(
        self,
        path: str | os.PathLike[str],
        *,
        overwrite: bool = False,
        confirm: Callable[[], None] | None = None,
    ) -> None:
        """Write an HDF5 file. It appears whole or not at all, and not if `confirm` then raises."""
        # A run that was stopped in its set-up has no bins for the cells that it was asked for.
        cells = hasattr(self._tallied, "cells") and "cells" not in self.omitted
        for name in [*map_tallies(self.grid), *["cells"] * cells]:
            self.maps.require(name)
        counted = Pending(self.sums, self.photon_set, self.photon_list)
        state = writer.RunState(counted, self.pending, self.runs, self.partial, self.stop_reason)
        writer.save(self, state, path, overwrite, confirm)

    @property
    def _tallied(self) -> Tallied:
        geometry = GEOMETRIES[self.model.geometry]
        return geometry(self.model, self.settings, self.grid, self.sums, self.maps)

    def _make(self, name: str, *arguments: object) -> Any:
        return catalogue.make(self._tallied, name, *arguments)


for _name, _row in catalogue.QUANTITIES.items():
    if _name not in vars(Result):
        setattr(Result, _name, property(partial(Result._make, name=_name), doc=_row.docstring))


def tallies(model: Model, grid: Grid) -> dict[str, Tally]:
    """Every dense sum that a result of this model on this grid holds."""
    return catalogue.dense_tallies(GEOMETRIES[model.geometry], model, grid)


def omitted(model: Model, settings: Settings, grid: Grid) -> dict[str, str]:
    """What `Result.omitted` will be, before the run."""
    return GEOMETRIES[model.geometry].omitted(settings, grid)


def photon_dtype(model: Model) -> np.dtype[Any]:
    """The columns of this model's photon list."""
    return GEOMETRIES[model.geometry].photon_dtype


def _check(model: Model, grid: Grid, sums: Sums, photon_set: PhotonSet) -> None:
    for name, tally in tallies(model, grid).items():
        if name not in sums or sums[name].shape != tally.shape:
            raise InputError(f"the sums need {name!r} with shape {tally.shape}")
    if sums.photons != photon_set.count:
        raise InputError(f"the sums hold {sums.photons} photons, but {photon_set.count} are named")


def cautions(result: Result) -> list[str]:
    """What a run must say of its own result, since a script would use that result unawares.

    That is at most one line on light outside the bins, and one on the observers' errors.
    """
    return [note for note in (_light_outside(result), doubtful_errors(result)) if note]


def doubtful_errors(result: Result) -> str:
    """The caution of the first observer that has one."""
    for index, observer in enumerate(result.observers):
        if observer.caution:
            return f"observer {index}: {observer.caution}"
    return ""


def _light_outside(result: Result) -> str:
    spectra = (name for name in ("spectrum_lab", "spectrum") if result.has(name))
    shares = {name: _beyond(result, name) for name in spectra}
    name = max(shares, key=shares.__getitem__)
    parts, keys = [], []
    if shares[name] > _WORTH_A_WARNING:
        parts.append(f"{shares[name]:.1%} of {name}")
        keys.append("x_min and x_max")
    missed = np.nan_to_num([observer.outside_velocity_range for observer in result.observers])
    if missed.max(initial=0) > _WORTH_A_WARNING:
        parts.append(f"{missed.max():.1%} of the light of observer {missed.argmax()}")
        keys.append("velocity_range")
    if not parts:
        return ""
    return (
        f"{' and '.join(parts)} fell outside the range of the bins; "
        f"widen it with {', or with '.join(keys)}"
    )


def _beyond(result: Result, name: str) -> float:
    spectrum = getattr(result, name)
    return float(np.nan_to_num(spectrum.underflow.value + spectrum.overflow.value))
