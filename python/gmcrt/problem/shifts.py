"""How far the moving and the hot gas of a mesh shift its light, as rays from the source tell."""

import math
from typing import NamedTuple

import numpy as np

from gmcrt.inputs.cells import Floats
from gmcrt.model import Model
from gmcrt.problem.rays import Rays

_NEGLIGIBLE = 1e-3  # of the light, which may be shifted farther
_WIDTHS = 3  # Doppler widths, beyond which lie 2e-5 of a thermal line
_CORE = 3  # Doppler widths, beyond which the wings scatter coherently
# Gas that scatters is known only by the middle of its cell, and is faster in a part of it.
_SLOPES = 1.1
# Each further scattering by dust adds about this share of its speed, in a steady outflow.
_GAIN = 0.7


class Shifts(NamedTuple):
    """In the model's Doppler width.

    Attributes:
        direct: The most that emission, and scatterings by thin gas or by dust, shift the light.
        a_tau0, speed: Of the gas that traps it, with the speed about that gas's mean velocity.
        drift: The size of that mean.
    """

    direct: float
    a_tau0: float
    speed: float
    drift: float


def shifts_of(model: Model, rays: Rays) -> Shifts:
    speed = _SLOPES * _lengths(rays.velocity)
    approach = np.einsum(
        "rsi,ri->rs", rays.source_velocity[:, None] - rays.velocity, rays.direction
    )
    offset = np.abs(approach) + rays.source_slack[:, None]
    # In units of velocity, hot gas of the same column spreads a line farther than cold gas.
    trapping = model.a * rays.line_depth * rays.width**2
    wing = trapping / (
        math.sqrt(math.pi) * rays.width * np.maximum(offset, _CORE * rays.width) ** 2
    )
    turning = model.dust_albedo * (1 - max(model.dust_asymmetry, 0)) * rays.dust_depth
    absorbing = (1 - model.dust_albedo) * rays.dust_depth.sum(axis=1)
    share = np.maximum(rays.share, _escaping(rays, absorbing, turning, trapping))

    born = _lengths(rays.source_velocity) + rays.source_slack + _WIDTHS * rays.source_width
    # The core of the line sends light on at its own frequency, whatever it came with.
    widths = np.sqrt(_WIDTHS**2 + np.log1p(rays.line_depth))
    resonant = _exceeded(speed + widths * rays.width, rays.line_depth, share)
    # The wings and dust keep the frequency in their own frame, as a moving mirror does.
    mirrored = offset + speed + _WIDTHS * rays.source_width[:, None]
    coherent = _exceeded(mirrored, wing + turning, share)
    bounces = _bounces(rays, turning, absorbing)
    direct = max(_quantile(born, share, _NEGLIGIBLE), resonant, coherent + bounces)

    a_tau0, (drift, flow) = trapping.sum(axis=1), _flow(rays, trapping)
    # What the median ray meets, since those that graze a sheet meet far more than traps the light.
    depth, moving = (_quantile(v, rays.share, 0.5) for v in (a_tau0, a_tau0 * flow))
    return Shifts(direct, depth, moving / depth if depth else 0.0, drift)


def _escaping(rays: Rays, absorbing: Floats, turning: Floats, trapping: Floats) -> Floats:
    """Roughly each ray's share of the light that dust lets out."""
    lengthening = turning.sum(axis=1) + np.cbrt(trapping.sum(axis=1))
    depth = np.sqrt(absorbing * (absorbing + 3 * lengthening))
    light = rays.share * np.exp(-(depth - depth[rays.share > 0].min()).clip(0))
    return np.asarray(light / light.sum())


def _bounces(rays: Rays, turning: Floats, absorbing: Floats) -> float:
    """What the scatterings by dust after the first add."""
    depth = turning.sum(axis=1) / np.maximum(absorbing, 1)
    # A photon scatters once more with a chance of about τ/(1 + τ).
    count = math.log(1 / _NEGLIGIBLE) / np.log1p(1 / depth.clip(1e-30))
    return _quantile(_GAIN * (count - 1).clip(0) * _flow(rays, turning)[1], rays.share, 0.5)


def _flow(rays: Rays, depth: Floats) -> tuple[float, Floats]:
    """The speed that all of this depth shares, and each ray's mean speed relative to that."""
    weights = rays.share[:, None] * depth
    if not weights.any():
        return 0.0, np.zeros(len(depth))
    mean = np.einsum("rs,rsi->i", weights / weights.sum(), rays.velocity)
    moved = (depth * _lengths(rays.velocity - mean)).sum(axis=1)
    return float(np.linalg.norm(mean)), moved / depth.sum(axis=1).clip(1e-300)


def _exceeded(shift: Floats, depth: Floats, share: Floats) -> float:
    """The shift for which hardly any light meets a scatterer that gives a greater one."""

    def is_felt(least: float) -> bool:
        beyond = np.einsum("rs,rs->r", depth, shift > least)
        return bool(share @ -np.expm1(-beyond) > _NEGLIGIBLE)

    if not is_felt(0.0):
        return 0.0
    low, high = float(shift.min()), float(shift.max())
    while high > 1.02 * low:
        middle = math.sqrt(low * high)
        low, high = (middle, high) if is_felt(middle) else (low, middle)
    return high


def _quantile(values: Floats, share: Floats, above: float) -> float:
    """The value that this share of the light exceeds."""
    order = np.argsort(-values, kind="stable")
    return float(values[order[np.searchsorted(np.cumsum(share[order]), above)]])


def _lengths(vectors: Floats) -> Floats:
    return np.asarray(np.sqrt(np.einsum("...i,...i->...", vectors, vectors)))
