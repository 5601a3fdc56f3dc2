"""The bins of the observers' tallies."""

from dataclasses import dataclass

from gmcrt.results.estimate import Array

# The position angles at which each photon of a sphere is seen. Stored images depend on it, so it
# is part of the file format, and a test holds `Exposure::add_ring` to it.
SPOKES = 8


@dataclass(frozen=True, kw_only=True, eq=False)
class Cameras:
    """Distant observers, who share one field of view and one set of bins.

    Attributes:
        directions, right, up: Unit vectors of shape (observers, 3), with right × up = direction.
        centre: The point in the middle of every image, in R.
        field_of_view: Width and height, in R.
        pixels: Columns and rows.
        x_edges: Even bins of lab-frame frequency, rising, in the model's Doppler width.
        ring_edges: Rings about the middle of the image, in R.
    """

    directions: Array
    right: Array
    up: Array
    centre: Array
    field_of_view: tuple[float, float]
    pixels: tuple[int, int]
    x_edges: Array
    ring_edges: Array
