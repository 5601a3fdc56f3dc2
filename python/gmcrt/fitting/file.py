"""A fit's HDF5 file. docs/fitting.md describes it."""

import json
import os
from dataclasses import astuple
from typing import Any

import numpy as np

from gmcrt.fitting import report
from gmcrt.fitting.observed import ObservedSpectrum
from gmcrt.fitting.outcome import Outcome
from gmcrt.fitting.space import Prior
from gmcrt.model import Model
from gmcrt.results import Estimate
from gmcrt.results.run_info import package_version
from gmcrt.support import hdf5

_NUMBERS = ("resolution", "chi2", "photons", "interpolated_chi2", "effective_samples", "seed")


def write(fit: Outcome, path: str | os.PathLike[str], overwrite: bool) -> None:
    data = fit.spectrum
    with hdf5.writing(path, overwrite=overwrite) as (file, _):
        hdf5.FIT.stamp(file)
        file.attrs.update({name: getattr(fit, name) for name in _NUMBERS})
        file.attrs.update(
            gmcrt_version=package_version(),
            family=fit.family,
            model=json.dumps(fit.model.to_dict(), default=lambda array: array.tolist()),
            model_errors=json.dumps(fit.model_errors),
            degrees_of_freedom=fit.degrees_of_freedom,
            p_value=fit.p_value,
            summary=report.summary(fit),
        )
        samples = file.create_group("samples", track_order=True)
        for name, interval in fit.intervals.items():
            column = samples.create_dataset(name, data=fit.samples[name], fletcher32=True)
            column.attrs.update(interval._asdict(), best=fit.best[name])
            column.attrs["units"] = report.unit_of(fit, name)
            if prior := fit.priors.get(name):
                column.attrs.update(prior=astuple(prior)[:2], log_prior=prior.log)
        axis, unit = ("velocity", "km/s") if data.is_velocity else ("wavelength", "Angstrom")
        fluxes = {"flux": data.flux, "error": data.error, "model": fit.flux.value}
        fluxes |= {"model_error": fit.flux.error, "band_low": fit.band[0], "band_high": fit.band[1]}
        group = file.create_group("spectrum")
        group.attrs["origin"] = data.origin
        for name, values in {axis: data.axis, **fluxes}.items():
            column = group.create_dataset(name, data=values, fletcher32=True)
            column.attrs["units"] = unit if name == axis else data.flux_unit


def read(path: str | os.PathLike[str]) -> dict[str, Any]:
    """The fields of an `Outcome`."""
    with hdf5.reading(path, hdf5.FIT) as (file, _):
        return _fields(file)


def _fields(file: Any) -> dict[str, Any]:
    samples, group = file["samples"], file["spectrum"]
    pixels = {name: column[()] for name, column in group.items()}
    is_velocity = "velocity" in pixels
    data = pixels["velocity" if is_velocity else "wavelength"], pixels["flux"], pixels["error"]
    return {name: file.attrs[name].item() for name in _NUMBERS} | {
        "family": file.attrs["family"],
        "priors": {
            name: _prior(column.attrs)
            for name, column in samples.items()
            if "prior" in column.attrs
        },
        "samples": {name: column[()] for name, column in samples.items()},
        "best": {name: float(column.attrs["best"]) for name, column in samples.items()},
        "model": Model.from_dict(json.loads(file.attrs["model"])),
        "model_errors": json.loads(file.attrs["model_errors"]),
        "spectrum": ObservedSpectrum(
            *data, is_velocity, group["flux"].attrs["units"], group.attrs["origin"]
        ),
        "flux": Estimate(pixels["model"], pixels["model_error"]),
        "band": np.array([pixels["band_low"], pixels["band_high"]]),
    }


def _prior(attributes: Any) -> Prior:
    low, high = attributes["prior"].tolist()
    return Prior(low, high, bool(attributes["log_prior"]))
