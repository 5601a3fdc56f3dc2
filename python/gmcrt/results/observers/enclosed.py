"""The light inside a circle of any radius."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gmcrt.errors import InputError
from gmcrt.model import Model
from gmcrt.results.estimate import Array, Estimate
from gmcrt.results.rare_events import Mean, Sample
from gmcrt.support.arrays import real, require
from gmcrt.support.units.conversion import split_unit


def impact_parameter(b: ArrayLike, model: Model) -> Array:
    """In R, from plain numbers, which are in R already, or from a length with its unit."""
    number, unit = split_unit(b)
    if unit is None or str(unit) in ("", "R"):
        radii = real("b", number)
    elif model.radius is None:
        raise InputError("b must be a number in R, since the model has no radius")
    else:
        radii = real("b", b, "cm") / model.radius
    return require("b", radii, radii >= 0, "at least 0")


def within(b: Array, edges: Array, enclosed: Array) -> Array:
    """The moments inside b, given those inside each edge but the first, along the last axis.

    The surface brightness is taken as even within a bin. All three moments are interpolated
    alike, since a bin's photons each lie wholly inside the circle or wholly outside.
    """
    place = np.interp(np.minimum(b, edges[-1]) ** 2, edges**2, np.arange(edges.size))
    inner = np.minimum(place.astype(int), edges.size - 2)
    padded = np.insert(enclosed, 0, 0, axis=-1)
    moments: Array = (inner + 1 - place) * padded[..., inner]
    moments += (place - inner) * padded[..., inner + 1]
    return moments


def share(inside: Array, total: Array, exact: ArrayLike, biased: bool) -> Estimate[Any]:
    """The enclosed share of the light: of floats for one circle, and of arrays for several."""
    return Sample(Mean("inside", "total"), inside, total, exact).estimate(biased=biased)[()]
