"""Mean straight-line distances out of the unit sphere.

Both are written as hypergeometric functions, because their elementary forms are 0/0 at the centre.
"""

from numpy.typing import ArrayLike
from scipy import special

from gmcrt.analytic.arguments import Array, between
from gmcrt.support.arrays import elementwise


@elementwise
def mean_distance_to_surface(r: ArrayLike) -> Array:
    """From radius r, averaged over direction: 1/2 + (1 − r²) artanh(r)/(2r), in R."""
    distance: Array = special.hyp2f1(-0.5, 1, 1.5, between("r", r, 0, 1) ** 2)
    return distance


@elementwise
def mean_light_crossing_time(source_radius: ArrayLike) -> Array:
    """From a uniform source of radius r: 3 [r + r³ − (1 − r²)² artanh r]/(8r³), in R/c."""
    radius = between("source_radius", source_radius, 0, 1)
    time: Array = special.hyp2f1(-0.5, 1, 2.5, radius**2)
    return time
