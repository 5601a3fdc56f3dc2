"""The spectrum that the source emits, as the same plain data: lines, and a piecewise-linear table.

Light escapes at another frequency than it was born with. So near the end of an emitted continuum
some light is missing that would have come from beyond. More is therefore emitted than is wanted, by
an estimate from above of the shift that all but `_NEGLIGIBLE` of the photons stay within.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from gmcrt import limits
from gmcrt.errors import InputError
from gmcrt.line import SPEED_OF_LIGHT, Transition
from gmcrt.support.arrays import Array
from gmcrt.support.messages import show
from gmcrt.tables.spectral import SourceTable

Span = tuple[float, float]  # km/s, the blue end and the red

_SIGMAS = 5  # of a Gaussian line that `range` covers
_NEGLIGIBLE = 1e-3
_WING_DEPTH = 0.1  # at which the line's damping wing ends the automatic range
_CORE = 5  # Doppler widths
_LIMIT = f"the limit of {show(limits.SPEED)} km/s from the line"


class Spans(NamedTuple):
    """What is emitted of a continuum or table, and the part that is free of edge effects."""

    emitted: Span
    trusted: Span | None


@dataclass(frozen=True, eq=False)
class EmittedSpectrum:
    """The photons at birth, against velocity in km/s in the frame of the source, red positive.

    A photon comes from one of the lines, with the chances `shares`, or else from the table.
    """

    shape: str  # the model's `source_spectrum`
    width: float  # σ of a Gaussian line
    offsets: tuple[float, ...]  # of the lines; none for a pure continuum or table
    shares: tuple[float, ...]
    velocities: Array  # of the table, rising; one that is repeated is a step; empty if none
    density: Array  # per km/s, with an integral of 1
    table_share: float
    continuum_level: float  # share of all photons per km/s in a flat continuum, or 0
    continuum_range: Span | None  # where the escaping continuum is as that of an endless one

    @property
    def range(self) -> Span:
        """The ends of what is emitted, leaving out the thermal and natural width of a line."""
        reach = _SIGMAS * self.width
        ends = [offset + side for offset in self.offsets for side in (-reach, reach)]
        ends += [*self.velocities[:1], *self.velocities[-1:]]
        return float(min(ends)), float(max(ends))

    @property
    def spans(self) -> Spans | None:
        """These rest on estimates that a later release may change, so a result stores them."""
        if not self.continuum_level and self.continuum_range is None:
            return None
        return Spans((float(self.velocities[0]), float(self.velocities[-1])), self.continuum_range)

    def share_within(self, span: Span) -> float:
        """The share of all photons that the table emits within a span that it covers."""
        velocities, density = _clipped(self.velocities, self.density, span)
        return self.table_share * float(np.trapezoid(density, velocities))


class Resonance(NamedTuple):
    offset: float  # km/s
    depth: float  # at its centre, along the thickest radius


@dataclass(frozen=True)
class ContinuumReach:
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


def unused_spectrum_keys(values: Mapping[str, Any], ion: Transition) -> dict[str, str]:
    """The keys that could have no effect beside `values`, which holds the defaults too."""
    shape, reasons = values["source_spectrum"], {}
    for name, needed in (("source_sigma", "gaussian"), ("source_table", "table")):
        if shape != needed:
            reasons[name] = f'needs source_spectrum = "{needed}"'
    has_line = shape not in ("continuum", "table")
    if not has_line:
        reason = f'needs a line, which source_spectrum = "{shape}" does not have'
        reasons |= dict.fromkeys(("equivalent_width", "source_doublet_ratio"), reason)
    if shape != "continuum" and not (has_line and values["equivalent_width"] is not None):
        reason = 'needs source_spectrum = "continuum", or equivalent_width'
        reasons["source_half_width"] = reason
        if has_line:
            reasons["continuum_range"] = reason
    if not ion.is_doublet:
        reasons["source_doublet_ratio"] = f'needs a doublet, not line = "{ion.name}"'
    return reasons


def emitted_spectrum(
    values: Mapping[str, Any],
    ion: Transition,
    reach: Callable[[], ContinuumReach],
    spans: Spans | None,
) -> EmittedSpectrum:
    """`values` holds the given keys and the defaults. `spans` replace the estimated ones."""
    shape, equivalent_width = values["source_spectrum"], values["equivalent_width"]
    if shape == "gaussian" and values["source_sigma"] is None:
        raise InputError('source_spectrum = "gaussian" needs source_sigma, in km/s')
    if shape == "table" and values["source_table"] is None:
        raise InputError('source_spectrum = "table" needs source_table')
    if (wanted := values["continuum_range"]) and wanted[0] >= wanted[1]:
        raise InputError(f"continuum_range must rise from blue to red, not {show(wanted)}")
    sigma, velocities, density = values["source_sigma"] or 0.0, np.empty(0), np.empty(0)
    table_share = level = 0.0
    if shape == "table":
        velocities, density = _tabulated(values["source_table"], ion, wanted, reach(), spans)
        table_share = 1.0
    elif shape == "continuum" or equivalent_width is not None:
        emitted, wanted = spans or _continuum(
            reach(), ion, wanted, sigma, values["source_half_width"]
        )
        span = emitted[1] - emitted[0]
        per_angstrom = SPEED_OF_LIGHT / 1e5 / ion.wavelength
        level = 1 / (span + (equivalent_width or 0.0) * per_angstrom)
        velocities, density = np.array(emitted), np.full(2, 1 / span)
        table_share = level * span if equivalent_width else 1.0
    offsets = ion.offsets if table_share < 1 else ()
    weights = (values["source_doublet_ratio"], 1.0) if ion.is_doublet else (1.0,)
    shares = tuple((1 - table_share) * weight / sum(weights) for weight in weights[: len(offsets)])
    velocities.flags.writeable = density.flags.writeable = False
    return EmittedSpectrum(
        shape, sigma, offsets, shares, velocities, density, table_share, level, wanted
    )


def _continuum(
    reach: ContinuumReach, ion: Transition, wanted: Span | None, sigma: float, half: float | None
) -> tuple[Span, Span | None]:
    """What is emitted of a flat continuum, and the part of that which can be trusted."""
    if half:
        return (-half, half), reach.narrowed((-half, half))
    if wanted is not None:
        return _emitted_for(wanted, reach), wanted
    blue, red = reach.disturbed()
    offsets, line_half = ion.offsets, 5 * sigma + reach.source_speed
    wanted = _rounded_out((min(blue, -line_half), max(red, offsets[-1] + line_half)))
    emitted = _rounded_out(reach.widened(wanted))
    if max(map(abs, emitted)) <= limits.SPEED:
        return emitted, wanted
    return limits.VELOCITY, reach.narrowed(limits.VELOCITY)


def _emitted_for(wanted: Span, reach: ContinuumReach) -> Span:
    emitted = _rounded_out(reach.widened(wanted))
    if max(map(abs, emitted)) > limits.SPEED:
        raise InputError(
            f"continuum_range = {show(wanted)} needs light from {show(emitted)} km/s, which passes "
            f"{_LIMIT}; ask for less, or say what to emit with source_half_width"
        )
    return emitted


def _tabulated(
    table: SourceTable,
    ion: Transition,
    wanted: Span | None,
    reach: ContinuumReach,
    spans: Spans | None,
) -> tuple[Array, Array]:
    velocities, density = table.against_velocity(ion)
    ends = float(velocities[0]), float(velocities[-1])
    covers = f"source_table covers {show(ends)} km/s about the line at {ion.wavelength} A"
    if ends[0] > limits.SPEED or ends[1] < -limits.SPEED:
        raise InputError(f"{covers}; its wavelengths must be in the rest frame, and in vacuum")
    if wanted is not None:
        emitted = spans.emitted if spans else _emitted_for(wanted, reach)
        if emitted[0] < ends[0] or emitted[1] > ends[1]:
            raise InputError(
                f"{covers}, but continuum_range needs {show(emitted)} km/s; ask for less, or "
                "leave it out to emit the whole table"
            )
        velocities, density = _clipped(velocities, density, emitted)
    elif max(map(abs, ends)) > limits.SPEED:
        raise InputError(f"{covers}, which passes {_LIMIT}; choose a part with continuum_range")
    if wanted is not None and not _clipped(velocities, density, wanted)[1].any():
        raise InputError("source_table has no flux within continuum_range")
    return velocities, density / np.trapezoid(density, velocities)


def _clipped(velocities: Array, density: Array, span: Span) -> tuple[Array, Array]:
    """The part of a piecewise-linear table within a span that it covers."""
    inside = (velocities > span[0]) & (velocities < span[1])
    blue, red = np.interp(span, velocities, density)
    return np.r_[span[0], velocities[inside], span[1]], np.r_[blue, density[inside], red]


def _rounded_out(span: Span) -> Span:
    """A span widened to multiples of 1% to 10% of its width, which hides the model's rounding."""
    step = 10.0 ** (math.floor(math.log10(span[1] - span[0])) - 1)
    blue, red = math.floor(span[0] / step + 1e-9), math.ceil(span[1] / step - 1e-9)
    return float(f"{blue * step:.12g}"), float(f"{red * step:.12g}")
