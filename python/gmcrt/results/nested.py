"""The nested clouds of a run."""

from dataclasses import dataclass

from gmcrt.media import cloud_tracks
from gmcrt.media import layers_of as build_cells
from gmcrt.model import Model
from gmcrt.results.estimate import Array, Estimate
from gmcrt.results.means import MEANS, is_exact
from gmcrt.results.rare_events import Sample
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


def nested_clouds(model: Model, sums: Sums, edges: Array, biased: bool) -> NestedClouds:
    """Normalise the sums of every cloud."""
    radius, (tau0, w) = edges[1:], cloud_tracks(model, edges)
    empty = (tau0 == 0) & (radius <= _first_dust(model))
    emitted = model.emitted_spectrum
    one_colour = emitted.shape == "line_centre" and emitted.shares == (1,)

    def mean(name: str) -> Estimate[Array]:
        # Nothing can happen to a photon in an empty cloud, but its colour is still drawn.
        exact = is_exact(name, model) | (empty & (name != "red_fraction" or one_colour))
        how = MEANS[name]
        return Sample(how, sums[how.tally], sums[how.per], exact).estimate(biased=biased)

    return NestedClouds(
        radius=radius,
        tau0=tau0,
        w=w,
        escape_fraction=mean("escape_fraction"),
        trapping_time=mean("trapping_time").scaled(1 / radius),
        force_multiplier=mean("force_multiplier"),
        n_scatterings=mean("n_scatterings"),
        characteristic_radius=mean("characteristic_radius").scaled(1 / radius),
        red_fraction=mean("red_fraction"),
    )


def _first_dust(model: Model) -> float:
    """The radius at which a table's own dust begins."""
    cells = build_cells(model)
    if cells.dust is None or not cells.dust.any():
        return 1.0
    return float(cells.edges[cells.dust.any(axis=1).argmax()])
