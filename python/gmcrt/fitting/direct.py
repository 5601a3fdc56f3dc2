"""A fresh simulation of the best fit, with real dust and the real source, seen as the data were."""

import math
from collections.abc import Mapping
from functools import partial
from typing import NamedTuple

import numpy as np

from gmcrt import line
from gmcrt.fitting import response, velocity
from gmcrt.fitting.instrument import STEP, Instrument
from gmcrt.fitting.likelihood import Match
from gmcrt.fitting.runs import Runs, escaped_photons
from gmcrt.model import Model
from gmcrt.results import Estimate
from gmcrt.support.arrays import Array

_CHUNK = 50_000  # photons
_PILOT = 2 * _CHUNK
_MOST = 30 * _CHUNK
_NOISE = 0.3  # of the data's error, in the worst pixel, that the photons are chosen for


class Direct(NamedTuple):
    flux: Estimate[Array]  # in the pixels, with its Monte Carlo error
    flux_scale: float
    chi2: float
    photons: int


def simulate_directly(
    model: Model,
    best: Mapping[str, float],
    scale_is_free: bool,
    instrument: Instrument,
    runs: Runs,
    seed: int,
    photons: int | None,
) -> Direct:
    """Unless it is told how many, it runs photons until their noise is small beside the data's."""
    edges = instrument.edges - velocity.from_redshift(best["redshift"])
    emitted = model.emitted_spectrum
    width = best["equivalent_width"] * velocity.LIGHT / line.WAVELENGTH
    in_line = emitted.continuum_level * width if emitted.continuum_level else 1.0
    # The pixels' flux for one photon in each bin of the grid, and a flux scale of 1.
    redshifts = np.full(edges.size - 1, best["redshift"])
    each = instrument.observe(np.eye(edges.size - 1) / (STEP * in_line), redshifts)

    def count(first: int, stop: int) -> Array:
        total, starts = np.zeros(edges.size - 1), range(first, stop, _CHUNK)
        for group in runs.in_rounds(starts, _CHUNK):
            tasks = [partial(_counts, model, edges, seed, i, min(_CHUNK, stop - i)) for i in group]
            parts = runs.map(tasks)
            runs.check_signals()
            total += sum(part for part in parts if part is not None)
        return total

    done = photons or _PILOT
    counts = count(0, done)
    if photons is None:
        noise = best["flux_scale"] / done * np.sqrt(counts @ each**2) / instrument.error
        wanted = done * (noise.max() / _NOISE) ** 2 if counts.sum() > 100 else _MOST
        done = max(_CHUNK * math.ceil(min(wanted, _MOST) / _CHUNK), done)
        counts += count(_PILOT, done)
    flux, scale = counts @ each / done, best["flux_scale"]
    # An empty bin still has the noise of a photon or so.
    scatter = np.sqrt(np.maximum(counts, 0.5))[:, None] * each / done
    match = Match(instrument, scale * scatter / instrument.error)
    if scale_is_free:
        scale = max(float(match.scale(flux[None])[0][0]), 0.0)
    estimate = Estimate(flux, np.linalg.norm(scatter, axis=0)).scaled(scale)
    return Direct(estimate, scale, float(match.chi2(estimate.value[None])[0]), done)


def _counts(model: Model, edges: Array, seed: int, first: int, photons: int) -> Array:
    escaped = escaped_photons(model, photons, seed, first)
    # The instrument expects the blur of the tables.
    blur = np.random.default_rng([seed, first]).normal(0, response.SMOOTHING, escaped.size)
    place = velocity.from_doppler(-model.doppler_velocity * escaped["x_lab"]) + blur
    return np.histogram(place, edges)[0].astype(float)
