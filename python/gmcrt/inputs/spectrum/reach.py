"""How much of a continuum the gas disturbs, and how much more of it must be emitted.

Light escapes at another frequency than it was born with. So near the end of an emitted continuum
some light is missing that would have come from beyond. The margin is an estimate from above of the
shift that all but `_NEGLIGIBLE` of the photons stay within.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

from gmcrt.inputs.spectrum.emitted import Span

_NEGLIGIBLE = 1e-3
_WING_DEPTH = 0.1  # at which the line's damping wing ends the automatic range
_CORE = 5  # Doppler widths


class Resonance(NamedTuple):
    offset: float  # km/s
    depth: float  # at its centre, along the thickest radius


@dataclass(frozen=True)
class Reach:
    """What the estimates need to know of a model. Speeds are in km/s."""

    resonances: tuple[Resonance, ...]
    a: float
    b: float
    widest_b: float
    gas_speed: float
    source_speed: float
    dust_depth: float  # to the scatterings that turn a photon before one absorbs it

    def disturbed(self) -> Span:
        """The troughs and the scattered light, with some flat continuum on either side."""
        blue, red = math.inf, -math.inf
        for offset, depth in self.resonances:
            wing = self.b * math.sqrt(self.a * depth / (math.sqrt(math.pi) * _WING_DEPTH))
            # Where the wings are opaque, light bounces about in the flow more than once.
            crossings = 4 if self.a * depth > 10 else 2
            half = wing + 2 * _CORE * self.widest_b + crossings * self.gas_speed
            blue, red = min(blue, offset - half), max(red, offset + half)
        return blue, red

    def margin(self, velocity: float) -> float:
        """How far from this velocity a photon may be born and yet escape at it."""
        depth = self.dust_depth + self._line_depth(velocity)
        if depth < _NEGLIGIBLE:
            return self.source_speed
        # A photon scatters once more with a chance of about τ/(1 + τ).
        scatterings = math.log(1 / _NEGLIGIBLE) / math.log1p(1 / depth)
        shifts = (1 + scatterings) * self.gas_speed + 3 * math.sqrt(1 + scatterings) * self.widest_b
        return self.source_speed + shifts

    def widened(self, span: Span) -> Span:
        """What must be emitted for the escaping light to be right within a span."""
        blue, red = self.disturbed()
        # Light from anywhere in a line can come out anywhere else in it.
        if span[0] < red and span[1] > blue:
            span = min(span[0], blue), max(span[1], red)
        return span[0] - self.margin(span[0]), span[1] + self.margin(span[1])

    def narrowed(self, emitted: Span) -> Span | None:
        """The span in which the escaping light is right, if this much is emitted."""
        blue, red = emitted[0] + self.margin(emitted[0]), emitted[1] - self.margin(emitted[1])
        return (blue, red) if blue < red else None

    def _line_depth(self, velocity: float) -> float:
        total = 0.0
        for offset, depth in self.resonances:
            gap = max(abs(velocity - offset) - self.gas_speed - self.source_speed, 0.0)
            wing = self.a / (math.sqrt(math.pi) * max(gap / self.b, 1.0) ** 2)
            total += depth * (math.exp(-((gap / self.widest_b) ** 2)) + wing)
        return total


def rounded_out(span: Span) -> Span:
    """A span widened to multiples of 1% to 10% of its width, which hides the model's rounding."""
    step = 10.0 ** (math.floor(math.log10(span[1] - span[0])) - 1)
    blue, red = math.floor(span[0] / step + 1e-9), math.ceil(span[1] / step - 1e-9)
    return float(f"{blue * step:.12g}"), float(f"{red * step:.12g}")
