"""The escaping light against direction."""

import math
from dataclasses import dataclass

import numpy as np

from gmcrt.model import Model
from gmcrt.results.estimate import Array, Estimate, ratio
from gmcrt.results.rare_events import Mean, Sample
from gmcrt.results.sums import Sums


@dataclass(frozen=True, kw_only=True, eq=False)
class SkyMap:
    """What distant observers see on average, in patches of equal solid angle, as [cos θ, φ].

    Attributes:
        cos_theta_edges: From −1 to 1, with θ the angle to +z.
        phi_edges: From −π to π, with φ the angle from +x towards +y.
        escape_fraction: 4π d² F/L. Its mean over the patches is the result's escape fraction.
        mean_velocity: In km/s, positive to the red. It is NaN where no photon escaped.
    """

    cos_theta_edges: Array
    phi_edges: Array
    escape_fraction: Estimate[Array]
    mean_velocity: Estimate[Array]


def sky_map(sums: Sums, emitted: Array, model: Model, biased: bool) -> SkyMap:
    """Normalise the sums over the sky."""
    light = sums["sky"]
    rows, columns = light.shape[1:]
    shares = Sample(Mean("sky", "emitted"), light, emitted).estimate(biased=biased)
    frequency = ratio(sums["sky_x_lab"], light, biased=biased and model.destroys)
    return SkyMap(
        cos_theta_edges=np.linspace(-1, 1, rows + 1),
        phi_edges=np.linspace(-math.pi, math.pi, columns + 1),
        escape_fraction=shares.scaled(rows * columns),
        mean_velocity=frequency.scaled(-model.doppler_velocity),
    )
