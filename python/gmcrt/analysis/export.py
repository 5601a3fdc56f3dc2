"""Spectra against frequency, velocity or wavelength."""

import os

import numpy as np

from gmcrt import line
from gmcrt.atomic import replacing
from gmcrt.errors import InputError
from gmcrt.inputs.model import Model
from gmcrt.results import Histogram, Result

# The column name of each axis, and of a density along it.
AXES = {
    "x": ("x", "per_x"),
    "velocity": ("velocity_kms", "per_kms"),
    "wavelength": ("wavelength_angstrom", "per_angstrom"),
}
FRAMES = ("lab", "comoving")


def spectrum_against(result: Result, axis: str = "x", frame: str = "lab") -> Histogram:
    """The emergent spectrum per unit of "x", "velocity" or "wavelength", in ascending bins.

    Velocity is in km/s and positive to the red. Wavelength is in Å, in vacuum, in the rest frame.
    """
    for name, value, choices in (("axis", axis, tuple(AXES)), ("frame", frame, FRAMES)):
        if value not in choices:
            raise InputError(f"{name} must be one of {', '.join(choices)}, not {value!r}")
    spectrum = result.spectrum_lab if frame == "lab" else result.spectrum
    return along_axis(spectrum, axis, result.model)


def along_axis(spectrum: Histogram, axis: str, model: Model) -> Histogram:
    """A spectrum per unit x as one per unit of another of `AXES`."""
    if axis == "x":
        return spectrum
    convert = line.velocity_from_x if axis == "velocity" else line.wavelength_from_x
    edges = convert(spectrum.edges[::-1], model.doppler_temperature)
    stretch = spectrum.widths[::-1] / np.diff(edges)
    return Histogram(spectrum.value[::-1] * stretch, spectrum.error[::-1] * stretch, edges)


def spectrum_csv(result: Result, axis: str, frame: str) -> str:
    """A header line, then the centre, edges, value and error of each bin."""
    spectrum = spectrum_against(result, axis, frame)
    name, per = AXES[axis]
    columns = {
        name: spectrum.centres,
        "bin_low": spectrum.edges[:-1],
        "bin_high": spectrum.edges[1:],
        f"flux_{per}": spectrum.value,
        f"error_{per}": spectrum.error,
    }
    rows = (np.column_stack(list(columns.values())) + 0.0).tolist()
    return "\n".join([",".join(columns), *(",".join(map(repr, row)) for row in rows)]) + "\n"


def export_spectrum(
    result: Result,
    path: str | os.PathLike[str],
    *,
    axis: str = "x",
    frame: str = "lab",
    overwrite: bool = False,
) -> None:
    """Write `spectrum_against(result, axis, frame)` as CSV."""
    text = spectrum_csv(result, axis, frame)
    with replacing(path, overwrite=overwrite) as temporary:
        temporary.write_text(text, encoding="ascii")
