"""The outcome of a run. Raw sums are normalised here and nowhere else."""

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gmcrt.errors import InputError
from gmcrt.inputs.model import Model
from gmcrt.inputs.settings import Settings
from gmcrt.problem.grid import Grid
from gmcrt.results import format, writer
from gmcrt.results.estimate import Array, Estimate, Histogram, Spectrum, ratio
from gmcrt.results.nested import NestedClouds, nested_clouds
from gmcrt.results.photon_list import PhotonList
from gmcrt.results.photon_set import PhotonSet
from gmcrt.results.physical import Physical
from gmcrt.results.quantities import BIASED_BY_CORE_SKIPPING, SCALARS
from gmcrt.results.run_info import RunInfo
from gmcrt.results.sums import Sums


@dataclass(frozen=True, eq=False)
class Pending:
    """Photons that finished ahead of slower ones. Counting them now would favour short lives."""

    sums: Sums
    photon_set: PhotonSet
    photon_list: PhotonList | None = None


class Result:
    """Every quantity of a run, each with its standard error.

    Lengths are in R, times in R/c and frequencies in Doppler widths, comoving unless the name ends
    in `_lab`. Means of frequency and angle are over escaped photons, and the rest over all.

    Attributes:
        model, settings: The resolved input.
        grid: The edges of every bin.
        sums, photon_set: The raw sums, and the photons in them.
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
    ) -> None:
        _check(grid, sums, photon_set)
        if pending is not None:
            _check(grid, pending.sums, pending.photon_set)
            if pending.photon_set & photon_set:
                raise InputError("some photons are both counted and pending")
        self.model, self.settings, self.grid = model, settings, grid
        self.sums, self.photon_set = sums.copy(), photon_set
        self.runs = (run_info,) if isinstance(run_info, RunInfo) else tuple(run_info)
        self.partial, self.stop_reason, self.pending = partial, stop_reason, pending
        self.photon_list = photon_list

    def __repr__(self) -> str:
        state = "partial Result" if self.partial else "Result"
        return f"<{state} of {self.photons} photons: {self.model!r}>"

    def save(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write an HDF5 file. It appears whole or not at all."""
        writer.save(self, path, overwrite)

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

    @cached_property
    def biased(self) -> tuple[str, ...]:
        """The quantities that this run's core skipping distorts."""
        if self.settings.acceleration != "core_skipping" or self.settings.x_crit == 0:
            return ()
        absorbs = self.model.tau_absorption > 0 or self.model.tau_dust > 0
        return ("escape_fraction",) * absorbs + BIASED_BY_CORE_SKIPPING

    @property
    def omitted(self) -> dict[str, str]:
        """The quantities that this run cannot give, each with the reason."""
        if self.settings.acceleration != "jumps":
            return {}
        return {"force_multiplier_path": "jumps do not follow the flights that it sums"}

    @property
    def scalars(self) -> dict[str, Estimate[float]]:
        """Every single number for the whole cloud, by name."""
        return {name: getattr(self, name) for name in SCALARS if name not in self.omitted}

    @property
    def escape_fraction(self) -> Estimate[float]:
        """The fraction of the emitted photons that escape."""
        return self._whole_cloud("escape_fraction", "escaped", "emitted")

    @property
    def trapping_time(self) -> Estimate[float]:
        """The mean time from emission to escape or absorption, in R/c."""
        return self._whole_cloud("trapping_time", "path", "emitted")

    @property
    def force_multiplier(self) -> Estimate[float]:
        """The outward force in L/c, from the momentum exchanged at each event."""
        return self._whole_cloud("force_multiplier", "force", "emitted")

    @property
    def force_multiplier_path(self) -> Estimate[float] | None:
        """The same force from ∫kμ dℓ, which is far noisier. None under jumps."""
        name = "force_multiplier_path"
        if name in self.omitted:
            return None
        return self._per_emitted(name, self.sums["force_path"])[()]

    @property
    def n_scatterings(self) -> Estimate[float]:
        """The mean number of scatterings, with those that jumps stand for."""
        return self._whole_cloud("n_scatterings", "scatterings", "emitted")

    @property
    def characteristic_radius(self) -> Estimate[float]:
        """The mean radius weighted by path length, in R."""
        return self._whole_cloud("characteristic_radius", "radius_moment", "path")

    @property
    def red_fraction(self) -> Estimate[float]:
        """The fraction of the escaped photons with x < 0."""
        return self._whole_cloud("red_fraction", "red", "escaped")

    @property
    def red_fraction_lab(self) -> Estimate[float]:
        """The fraction of the escaped photons with x_lab < 0."""
        return self._per_escaped(self.sums["red_lab"])[()]

    @property
    def mean_x(self) -> Estimate[float]:
        """The mean of x at escape."""
        return self._per_escaped(self.sums["x"])[()]

    @property
    def mean_abs_x(self) -> Estimate[float]:
        """The mean of |x| at escape."""
        return self._per_escaped(self.sums["abs_x"])[()]

    @property
    def mean_x_lab(self) -> Estimate[float]:
        """The mean of x_lab at escape."""
        return self._per_escaped(self.sums["x_lab"])[()]

    @property
    def mean_abs_x_lab(self) -> Estimate[float]:
        """The mean of |x_lab| at escape."""
        return self._per_escaped(self.sums["abs_x_lab"])[()]

    @property
    def mean_mu(self) -> Estimate[float]:
        """The mean cosine of the angle to the surface normal at escape."""
        return self._per_escaped(self.sums["mu"])[()]

    @property
    def spectrum(self) -> Spectrum:
        """The emergent spectrum per unit x. With its under- and overflow it integrates to 1."""
        return _spectrum(self._per_escaped(self.sums["joint"].sum(axis=2)), self.grid.x_edges)

    @property
    def spectrum_lab(self) -> Spectrum:
        """The same in the frame of the cloud's centre, which is what a telescope sees."""
        return _spectrum(self._per_escaped(self.sums["spectrum_lab"]), self.grid.x_lab_edges)

    @property
    def angular_distribution(self) -> Histogram:
        """P(μ) at escape, with integral 1."""
        edges = self.grid.mu_edges
        density = self._per_escaped(self.sums["joint"].sum(axis=1)).scaled(1 / np.diff(edges))
        return Histogram(density.value, density.error, edges)

    @property
    def joint_distribution(self) -> Estimate[Array]:
        """P(x, μ) at escape, in the bins of `spectrum` by those of `angular_distribution`."""
        area = np.outer(np.diff(self.grid.x_edges), np.diff(self.grid.mu_edges))
        return self._per_escaped(self.sums["joint"][:, 1:-1]).scaled(1 / area)

    @property
    def energy_density(self) -> Histogram:
        """The mean of u in each shell, in L/(c R²)."""
        edges = self.grid.radial_edges
        u = self._per_emitted("energy_density", self.sums["shell_path"]).scaled(1 / _volumes(edges))
        return Histogram(u.value, u.error, edges, biased=u.biased)

    @property
    def force_density(self) -> Estimate[Array]:
        """The outward force per volume in L/(c R³), at each of `grid.radial_edges`.

        Each is a mean weighted by the triangle that is 1 at that edge and 0 at its neighbours.
        A cavity is no part of the mean.
        """
        force = self._per_emitted("force_density", self.sums["edge_force"])
        volumes = _hat_volumes(self.grid.radial_edges, self.model.inner_radius)
        return force.scaled(1 / np.where(volumes > 0, volumes, np.inf))

    @property
    def mean_intensity(self) -> Estimate[Array]:
        """J(r, x) in L/R² per sr per unit x, in each shell and bin of `internal_spectrum`."""
        cells = np.outer(_volumes(self.grid.radial_edges), np.diff(self.grid.internal_x_edges))
        path = self._per_emitted("mean_intensity", self.sums["internal"][:, :, 1:-1])
        return path.scaled(1 / (4 * math.pi * cells))

    @property
    def internal_spectrum(self) -> Spectrum:
        """The volume mean of `mean_intensity`."""
        path = self._per_emitted("internal_spectrum", self.sums["internal_total"])
        return _spectrum(path.scaled(3 / (4 * math.pi) ** 2), self.grid.internal_x_edges)

    @cached_property
    def nested(self) -> NestedClouds:
        """The results for every smaller cloud that a shell edge bounds."""
        from gmcrt.problem import cloud_tracks

        edges = self.grid.radial_edges
        tau0, w = cloud_tracks(self.model, edges)
        return nested_clouds(self.sums, edges[1:], tau0, w, "nested" in self.biased)

    @property
    def physical(self) -> Physical:
        """The quantities in cgs, for a model with a radius or a luminosity."""
        return Physical(self)

    def _whole_cloud(self, name: str, tally: str, per: str) -> Estimate[float]:
        return ratio(self.sums[tally], self.sums[per], biased=name in self.biased)[-1]

    def _per_emitted(self, name: str, moments: Array) -> Estimate[Array]:
        return ratio(moments, self.sums["emitted"][:, -1], biased=name in self.biased)

    def _per_escaped(self, moments: Array) -> Estimate[Array]:
        return ratio(moments, self.sums["escaped"][:, -1])

    def _lab_spectrum_per_emitted(self) -> Estimate[Array]:
        # An escaped photon's b is its weight for either denominator, so the moments carry over.
        shares = self._per_emitted("escape_fraction", self.sums["spectrum_lab"])
        return _spectrum(shares, self.grid.x_lab_edges)


def _check(grid: Grid, sums: Sums, photon_set: PhotonSet) -> None:
    for name, tally in format.tallies(grid).items():
        if name not in sums or sums[name].shape != tally.shape:
            raise InputError(f"the sums need {name!r} with shape {tally.shape}")
    if sums.photons != photon_set.count:
        raise InputError(f"the sums hold {sums.photons} photons, but {photon_set.count} are named")


def _spectrum(totals: Estimate[Array], edges: Array) -> Spectrum:
    value, error = totals.value[1:-1] / np.diff(edges), totals.error[1:-1] / np.diff(edges)
    return Spectrum(value, error, edges, totals[0], totals[-1], biased=totals.biased)


def _volumes(edges: Array) -> Array:
    return 4 * math.pi / 3 * np.diff(edges**3)


def _hat_volumes(edges: Array, cavity: float) -> Array:
    """∫ hat(r) 4πr² dr outside the cavity, for the hat function of each edge."""
    low, high = edges[:-1], edges[1:]
    start = np.clip(cavity, low, high)
    # Two Gauss points are exact for a cubic.
    r = start + (high - start) * (1 + np.array([[-1], [1]]) / math.sqrt(3)) / 2
    volume, rising = 2 * math.pi * r**2 * (high - start), (r - low) / (high - low)
    inner, outer = (volume * (1 - rising)).sum(axis=0), (volume * rising).sum(axis=0)
    volumes: Array = np.append(inner, 0) + np.append(0, outer)
    return volumes
