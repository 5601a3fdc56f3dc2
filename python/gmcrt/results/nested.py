"""The nested clouds of a run."""

from dataclasses import dataclass

from gmcrt.results.estimate import Array, Estimate, ratio
from gmcrt.results.sums import Sums


@dataclass(frozen=True, kw_only=True, eq=False)
class NestedClouds:
    """What a run cut off at each shell edge would give, from the innermost to the whole cloud.

    Each cloud counts the photons emitted inside it until they first leave it. Its trapping time
    and characteristic radius are in units of its own radius. A cloud with no source gives NaN.
    """

    radius: Array
    tau0: Array
    w: Array
    escape_fraction: Estimate[Array]
    trapping_time: Estimate[Array]
    force_multiplier: Estimate[Array]
    n_scatterings: Estimate[Array]
    characteristic_radius: Estimate[Array]
    red_fraction: Estimate[Array]


def nested_clouds(sums: Sums, radius: Array, tau0: Array, w: Array, biased: bool) -> NestedClouds:
    """Normalise the sums of every cloud."""

    def mean(name: str, per: str) -> Estimate[Array]:
        return ratio(sums[name], sums[per], biased=biased)

    return NestedClouds(
        radius=radius,
        tau0=tau0,
        w=w,
        escape_fraction=mean("escaped", "emitted"),
        trapping_time=mean("path", "emitted").scaled(1 / radius),
        force_multiplier=mean("force", "emitted"),
        n_scatterings=mean("scatterings", "emitted"),
        characteristic_radius=mean("radius_moment", "path").scaled(1 / radius),
        red_fraction=mean("red", "escaped"),
    )
