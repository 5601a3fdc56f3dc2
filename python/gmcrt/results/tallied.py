"""The sums that every geometry keeps, and what a geometry must say of its own.

The shapes are the kernel's, stated here so that a file can be read without it. A test holds the two
together.
"""

import math
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, Protocol

import numpy as np

from gmcrt.model import Model
from gmcrt.results.estimate import Estimate, ratio
from gmcrt.results.grid import Grid
from gmcrt.results.line import MeasuredLine
from gmcrt.results.spectrum import BinnedLight, Spectra, velocity_edges, velocity_spectra
from gmcrt.results.sums import Maps, Sums
from gmcrt.settings import Settings
from gmcrt.support.arrays import Array

X_UNITS = "Doppler widths"


class Tally(NamedTuple):
    """One array of raw sums."""

    shape: tuple[int, ...]
    units: str
    description: str


@dataclass(frozen=True, eq=False)
class Tallied:
    """A run's sums, as its geometry reads them. Each geometry is a subclass.

    A geometry gives a quantity that the catalogue marks `elsewhere` by having a method of its name.
    """

    photon_dtype: ClassVar[np.dtype[Any]]
    # Whether every observer receives just the light that escapes, so that a run can make it exact.

    model: Model
    settings: Settings
    grid: Grid
    sums: Sums
    maps: Maps
    biased: bool = False  # whether core skipping distorts the quantity that is being made

    @classmethod
    def tallies(cls, grid: Grid) -> dict[str, Tally]:
        """The dense sums that this geometry adds to those of `shared_tallies`."""
        raise NotImplementedError

    @classmethod
    def omitted(cls, settings: Settings, grid: Grid) -> dict[str, str]:
        """What a reader might look for in such a result in vain, with the reason."""
        raise NotImplementedError

    def file_attributes(self) -> dict[str, str]:
        """What the geometry adds to the root of the file."""
        return {}

    def beaming_dust(self) -> float | None:
        """A bound on the depth of dust that can scatter more light one way than another, if any."""
        return None

    def whole(self, tally: str) -> Array:
        """The moments of a sum, which are the last if it has some for each nested cloud."""
        if not {"destroyed": self.model.destroys, "absorbed": self.model.absorbs}.get(tally, True):
            return np.zeros(3)
        if tally == "absorbed":
            # A photon meets one of the three fates with its whole weight, so the moments subtract.
            rest = self.whole("emitted") - self.whole("escaped") - self.whole("destroyed")
            return np.maximum(rest, 0)
        return self.sums[tally].reshape(3, -1)[:, -1]

    def per(self, total: str, moments: Array) -> Estimate[Array]:
        """Sums over "emitted" or over "escaped".

        A photon that escapes falls in one bin with its whole weight. So such bins join by adding
        their moments, and these hold over the emitted photons as they do over the escaped.
        """
        return ratio(moments, self.whole(total), biased=self.biased)

    def light(self, total: str, moments: Array, x_edges: Array) -> BinnedLight:
        """The same for bins of x, as the makings of a spectrum."""
        line = self.model.doppler_velocity, self.model.transition
        return BinnedLight(x_edges, moments, self.whole(total), *line, self.biased)

    def lab_light(self, total: str) -> BinnedLight:
        """The light that escapes, in the lab frame."""
        return self.light(total, self.sums["spectrum_lab"], self.grid.x_lab_edges)

    def lab_spectra(self, moments: Array, sizes: Array, edges: Array) -> Spectra:
        """The emitted light's share per km/s, in each bin of another quantity and per its size."""
        velocities = velocity_edges(self.grid.x_lab_edges, self.model.doppler_velocity)
        return velocity_spectra(self.per("emitted", moments).scaled(1 / sizes), edges, velocities)

    def joint(self, tally: str, x_edges: Array) -> Estimate[Array]:
        """The escaped light's share per unit x and μ."""
        area = np.outer(np.diff(x_edges), np.diff(self.grid.mu_edges))
        return self.per("escaped", self.sums[tally][:, 1:-1]).scaled(1 / area)

    def line(self) -> MeasuredLine:
        """The lab-frame spectrum, to be measured."""
        # A photon at line centre is split between two bins, and counts whole in Σab.
        light = self.light("emitted", self.sums["spectrum_lab"][[0, 2, 2]], self.grid.x_lab_edges)
        return MeasuredLine(self.model, light, self.model.absorbs)


class HasSums(Protocol):
    """A `Result`, to the modules that it imports."""

    @property
    def _tallied(self) -> Tallied: ...


def moments(shape: tuple[int, ...], units: str, a: str, b: str) -> Tally:
    """A sum of a, which is divided by that of the tally b."""
    text = f"Sums of a, a^2 and a b over photons; a = weight * {a}; b = that of {b}"
    return Tally((3, *shape), units, text)


def shared_tallies(model: Model, grid: Grid) -> dict[str, Tally]:
    """The dense sums of every geometry, but for those that a row of the catalogue declares."""
    n = grid.radial_edges.size - 1
    x, x_lab, mu = grid.x_edges.size + 1, grid.x_lab_edges.size + 1, grid.mu_edges.size - 1
    found = {
        "photons": Tally((), "1", "Photons emitted"),
        "steps": Tally((), "1", "Steps of the photon loop"),
        "jumps": Tally((), "1", "First-passage jumps"),
        "emitted": moments((n,), "1", "[emitted inside the cloud]", "emitted"),
        "escaped": moments((n,), "1", "[left the cloud]", "emitted"),
        "path": moments((n,), "R", "path in the cloud", "emitted"),
        "force": moments((n,), "L/c", "radial momentum given to the cloud", "emitted"),
        "scatterings": moments((n,), "1", "scatterings in the cloud", "emitted"),
        "radius_moment": moments((n,), "R^2", "integral of r dl", "path"),
        "red": moments((n,), "1", "[left the cloud with x < 0]", "escaped"),
        "joint": moments((x, mu), "1", "[escaped in the bin of x and mu]", "escaped"),
        "spectrum_lab": moments((x_lab,), "1", "[escaped in the bin of x_lab]", "escaped"),
    }
    if model.destroys:
        found["destroyed"] = moments((), "1", "[destroyed at a scattering]", "emitted")
    return found | _of_observers(grid)


def _of_observers(grid: Grid) -> dict[str, Tally]:
    if (cameras := grid.cameras) is None:
        return {}
    n, flux = len(cameras.directions), "4 pi d^2 F/L"
    spectrum, rings = (n, cameras.x_edges.size + 1), (n, cameras.ring_edges.size - 1)
    return {
        "observer_flux": moments((n,), "1", flux, "emitted"),
        "observer_x": moments((n,), X_UNITS, f"{flux} times x_lab", "observer_flux"),
        "observer_abs_x": moments((n,), X_UNITS, f"{flux} times |x_lab|", "observer_flux"),
        "observer_red": moments((n,), "1", f"{flux} with x_lab < 0", "observer_flux"),
        "observer_spectrum": moments(spectrum, "1", f"{flux} in the bin of x_lab", "emitted"),
        "observer_rings": moments(rings, "1", f"{flux} in the ring", "emitted"),
        "observer_enclosed": moments(rings, "1", f"{flux} within the ring's edge", "observer_flux"),
    }


def map_tallies(grid: Grid) -> dict[str, Tally]:
    """Every sparse sum on this grid. The last two axes are (Σa, Σa²) and the quantities."""
    found = {}
    if grid.cell_shape is not None:
        found["cells"] = Tally(
            (math.prod(grid.cell_shape), 2, 6),
            "R, 1, 1, L/c, L/c, L/c",
            "Sums of a and a^2 over photons; a = path, scatterings, [absorbed or destroyed], and "
            "momentum given along x, y and z, in the cell",
        )
    if (cameras := grid.cameras) is not None:
        n, (columns, rows) = len(cameras.directions), cameras.pixels
        text = "Sums of a and a^2 over photons; a = weight * 4 pi d^2 F/L in the pixel"
        found["images"] = Tally((n, rows, columns, 2, 1), "1", text)
        shape = (n, cameras.x_edges.size - 1, rows, columns, 2, 1)
        found["cubes"] = Tally(shape, "1", f"{text} and the bin of x_lab")
    return found
