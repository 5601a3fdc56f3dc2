"""Where the runs lie. The nodes do not depend on a fit's priors, so fits share them."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from gmcrt.fitting.family import DUST, Parameter
from gmcrt.keys import MODEL_KEYS
from gmcrt.support.arrays import Array

Box = Mapping[str, tuple[float, float]]

_LIMITS = {key.name: key.range for key in MODEL_KEYS if key.range}
_ROUNDING = 1e-3  # of a step: a range that ends this near a node needs no further one


@dataclass(frozen=True)
class Lattice:
    """The nodes along each parameter, and how many tables are averaged at each point."""

    nodes: Mapping[str, Array]
    repeats: int = 1

    @classmethod
    def covering(
        cls, parameters: Sequence[Parameter], box: Box, halvings: Mapping[str, int] | None = None
    ) -> "Lattice":
        """The least that covers a box, with the steps of some parameters halved so many times."""
        levels = halvings or {}
        return cls({p.name: _nodes(p, *box[p.name], levels.get(p.name, 0)) for p in parameters})

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(nodes.size for nodes in self.nodes.values())

    @property
    def tables(self) -> int:
        return math.prod(self.shape) * self.repeats

    def points(self) -> list[dict[str, float]]:
        """In C order."""
        values = itertools.product(*(nodes.tolist() for nodes in self.nodes.values()))
        return [dict(zip(self.nodes, point, strict=True)) for point in values]


def _nodes(parameter: Parameter, low: float, high: float, halvings: int) -> Array:
    if low == high:
        return np.array([low])
    knee = parameter.knee
    ends = np.array([*parameter.span, low, high])
    origin, end, start, stop = (
        np.log(ends) if parameter.log else np.arcsinh(ends / knee) if knee else ends
    )
    step = (end - origin) / (parameter.intervals << halvings)
    first = math.floor((start - origin) / step + _ROUNDING)
    last = max(math.ceil((stop - origin) / step - _ROUNDING), first + 1)
    # Three nodes show the error of interpolation. The dust's two only carry its scattering.
    if last - first == 1 and parameter is not DUST:
        first, last = (first - 1, last) if first > 0 else (first, last + 1)
    places = origin + step * np.arange(first, last + 1)
    values = np.exp(places) if parameter.log else knee * np.sinh(places) if knee else places
    # Rounded, a node has the same name in the cache on any machine and after any halving.
    rounded = [float(f"{value:.6g}") for value in values.round(12)]
    return np.unique(np.clip(rounded, *_LIMITS[parameter.name]))
