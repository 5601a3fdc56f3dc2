"""How well models match the data, given the errors of both."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from gmcrt.fitting import response
from gmcrt.fitting.emulator import Emulator, strengths
from gmcrt.fitting.instrument import Instrument
from gmcrt.fitting.response import Rows
from gmcrt.fitting.space import Values
from gmcrt.support.arrays import Array

_DRAWS = 120
_BATCH = 200  # spectra at a time, whose arrays then stay in the processor's cache
_BATCHES_FOR_THE_BAND = 3
_NEGLIGIBLE = 0.003  # of the data's variance


class Match:
    """Compares fluxes with the data. The data's errors are independent, and the models' are not.

    `model_errors` are rows whose outer products add up to the models' covariance, in units of the
    data's errors.
    """

    def __init__(self, instrument: Instrument, model_errors: Array | None = None) -> None:
        self._error = instrument.error
        self._modes, self._shrink = np.zeros((self._error.size, 0)), np.zeros(0)
        if model_errors is not None:
            modes, sizes, _ = np.linalg.svd(model_errors.T, full_matrices=False)
            kept = sizes**2 > _NEGLIGIBLE
            self._modes, self._shrink = modes[:, kept], 1 - 1 / np.hypot(1, sizes[kept])
        self._data = self._whitened(instrument.flux[None])[0]

    def _whitened(self, flux: Array) -> Array:
        scaled = flux / self._error
        return np.asarray(scaled - (scaled @ self._modes * self._shrink) @ self._modes.T)

    def scale(self, flux: Array) -> tuple[Array, Array]:
        """The factor that best brings each row of fluxes to the data, and its standard error."""
        model = self._whitened(flux)
        norm = np.maximum(np.einsum("ij,ij->i", model, model), 1e-300)
        return model @ self._data / norm, norm**-0.5

    def best_scale(self, flux: Array, values: Values) -> Array:
        """The flux scale among the values, or else the best that is not negative."""
        return values["flux_scale"] if "flux_scale" in values else self.scale(flux)[0].clip(0)

    def chi2(self, flux: Array) -> Array:
        return np.asarray(np.square(self._whitened(flux) - self._data).sum(axis=1))

    def log_likelihood(self, flux: Array, values: Values) -> Array:
        """With no flux scale among the values, integrated over all positive ones.

        That prior is even in the model's signal-to-noise ratio, so it favours no shape.
        """
        from scipy.special import log_ndtr

        if "flux_scale" in values:
            return -self.chi2(flux * values["flux_scale"][:, None]) / 2
        signal = np.divide(*self.scale(flux))
        return np.asarray((signal**2 - self._data @ self._data) / 2 + log_ndtr(signal))


class Likelihood:
    """An emulator seen through an instrument. Until `allow_for`, only the data have errors."""

    def __init__(self, emulator: Emulator, instrument: Instrument) -> None:
        self.emulator, self.instrument, self.match = emulator, instrument, Match(instrument)
        self.budget: dict[str, float] = {}
        """What each cause of error in the models would add to χ², if it were not allowed for."""

    def __call__(self, values: Values) -> Array:
        parts = [self.match.log_likelihood(self.flux(v), v) for v in _batches(values)]
        return np.concatenate(parts)

    def flux(self, values: Values, rows: Rows | None = None) -> Array:
        """In the pixels, for a flux scale of 1."""
        rows = self.emulator.rows(values) if rows is None else rows
        light = self.instrument.light(rows, strengths(values), values["redshift"])
        return self.instrument.observe(light, values["redshift"])

    def allow_for(self, values: Values, random: np.random.Generator) -> None:
        """Add the models' errors to the data's, as they are on average at these parameters."""
        values = take(values, random.integers(values["redshift"].size, size=_DRAWS))
        rows = self.emulator.rows(values)
        flux = self.flux(values, rows)
        unit = self.match.best_scale(flux, values)[:, None] / self.instrument.error
        shape = flux / self.instrument.error
        shape /= np.maximum(np.linalg.norm(shape, axis=1, keepdims=True), 1e-300)
        draws = []
        for cause, error in self.emulator.errors(values, random).items():
            wrong = self.flux(values, response.put_in_order(rows + error))
            draws.append((wrong - flux) * unit / np.sqrt(_DRAWS))
            # What a change of the flux scale takes up does no harm.
            taken_up = np.einsum("ij,ij->i", draws[-1], shape)
            self.budget[cause] = float(np.square(draws[-1]).sum() - taken_up @ taken_up)
        self.match = Match(self.instrument, np.concatenate(draws))

    def with_scales(self, samples: Values, random: np.random.Generator) -> tuple[Values, Array]:
        """The samples with a flux scale drawn for each, and their fluxes' 68% interval."""
        from scipy.special import log_ndtr, ndtri_exp

        scales, fluxes = list[Array](), list[Array]()
        for values in _batches(samples):
            flux = self.flux(values)
            mean, sigma = self.match.scale(flux)
            # A Gaussian that is cut off at zero.
            below = log_ndtr(mean / sigma) + np.log1p(-random.random(mean.size))
            scales.append(values.get("flux_scale", (mean - sigma * ndtri_exp(below)).clip(0)))
            if len(fluxes) < _BATCHES_FOR_THE_BAND:
                fluxes.append(flux * scales[-1][:, None])
        band = np.quantile(np.concatenate(fluxes), [0.16, 0.84], axis=0)
        return samples | {"flux_scale": np.concatenate(scales)}, band


def _batches(values: Values) -> Iterator[Values]:
    for start in range(0, values["redshift"].size, _BATCH):
        yield take(values, slice(start, start + _BATCH))


def take(values: Values, index: slice | NDArray[np.intp]) -> Values:
    return {name: column[index] for name, column in values.items()}
