"""The error that dust's forward peak gives an observer, whether or not a run has sampled it.

A photon that meets a grain while heading almost for the observer sends it a glint: the peak of the
phase function, which at g = 0.99 is the light of 20 000 photons. A run with few glints is mostly
too faint, and the scatter between its photons does not show that. But their mean size follows from
g, and their number from the light that dust has scattered.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple, Self

import numpy as np

from gmcrt.model import Model
from gmcrt.results.estimate import Array
from gmcrt.results.rare_events import ENOUGH_EVENTS

# Of the phase function, whose mean is 1. Its peak is lower unless |g| exceeds 0.865.
_LEAST_GLINT = 100


class Glints(NamedTuple):
    """What to expect of them.

    Attributes:
        size: Their Σa² for each unit of the light that dust scatters to the observer.
        share: At most this much of the observer's light is scattered by dust.
    """

    size: float = 0.0
    share: float = 0.0

    @classmethod
    def of(cls, model: Model, sums: Mapping[str, Array]) -> Self:
        """A sphere has none, since its observers see the photons that escape."""
        # Dust on the way dims a glint, but then the same photon scatters and sends another.
        size = _peak_squares(abs(model.dust_asymmetry))
        if model.geometry != "mesh" or not (size and model.has_dust and sums["emitted"][0, -1]):
            return cls()
        return cls(size, -math.expm1(-_scattering_depth(model, sums)))

    def expected(self, light: float) -> float:
        """How many are expected in a sum of light, or infinity if the dust gives none."""
        return light * self.share / self.size if self.size and self.share else math.inf

    def squares(self, light: Array, seen: Array, photons: float) -> Array:
        """Σa² for sums of light Σa: the one `seen`, but no less than the glints should give.

        That floor falls away as the glints become enough to tell their own scatter.
        """
        if not (self.size and self.share):
            return seen
        scattered = self.share * light
        lacking = (1 - scattered / self.size / ENOUGH_EVENTS).clip(0)
        return np.asarray(np.maximum(seen, lacking * self.size * scattered + light**2 / photons))


def _peak_squares(g: float) -> float:
    """The mean over directions of the phase function's square, where that is a glint."""
    peak = (1 + g) / (1 - g) ** 2
    if peak <= _LEAST_GLINT:
        return 0.0
    return float((1 - g * g) ** (2 / 3) * (peak ** (4 / 3) - _LEAST_GLINT ** (4 / 3)) / (8 * g))


def _scattering_depth(model: Model, sums: Mapping[str, Array]) -> float:
    """The lesser of two bounds on the depth of the dust that scatters on a photon's way out."""
    record, albedo = model.mesh_record, model.dust_albedo
    assert record is not None
    photons, escaped, path = (float(sums[name][0, -1]) for name in ("emitted", "escaped", "path"))
    way_out = min(path / photons * record.radius, math.hypot(*record.size) / 2)
    depth = albedo * record.greatest("dust_opacity") * way_out
    if albedo == 1:
        return depth
    # Absorptions count the dust that the light meets, wherever it lies. One more may be to come.
    absorbing = math.log((photons + 1) / max(escaped, 1))
    return min(depth, absorbing * albedo / (1 - albedo))
