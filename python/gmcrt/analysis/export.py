"""Spectra against frequency, velocity or wavelength."""

import os

import numpy as np

from gmcrt.errors import InputError
from gmcrt.results import Histogram, Result
from gmcrt.results.spectrum import along_axis
from gmcrt.support.files import replacing
from gmcrt.support.messages import quote

# The column name of each axis, and of a density along it.
AXES = {
    "x": ("x", "per_x"),
    "velocity": ("velocity_kms", "per_kms"),
    "wavelength": ("wavelength_angstrom", "per_angstrom"),
}
FRAMES = ("lab", "comoving")


def spectrum_against(
    result: Result,
    axis: str = "x",
    frame: str = "lab",
    observer: int | None = None,
    normalised: bool = False,
) -> Histogram:
    """The emergent spectrum per unit of "x", "velocity" or "wavelength", in ascending bins.

    Velocity is in km/s and positive to the red. Wavelength is in Å, in vacuum, in the rest frame.
    An `observer`'s spectrum integrates to its `escape_fraction`, and the whole one to 1. With
    `normalised` it is the flux over the continuum, which is per nothing.
    """
    for name, value, choices in (("axis", axis, tuple(AXES)), ("frame", frame, FRAMES)):
        if value not in choices:
            raise InputError(f"{name} must be one of {', '.join(choices)}, not {value!r}")
    if observer is None and not normalised:
        return (result.spectrum_lab if frame == "lab" else result.spectrum).against(axis)
    if frame != "lab":
        raise InputError("an observer's spectrum and a normalised one are in the lab frame only")
    if observer is None:
        found = result.normalised_spectrum
    else:
        seen = result.observers[observer_index(observer, len(result.observers))]
        if not normalised:
            return seen.spectrum.against(axis)
        found = seen.normalised_spectrum
    return along_axis(found, axis, result.model, start="velocity", per=False)


def spectrum_csv(
    result: Result, axis: str, frame: str, observer: int | None = None, normalised: bool = False
) -> str:
    """A header line, then the centre, edges, value and error of each bin."""
    spectrum = spectrum_against(result, axis, frame, observer, normalised)
    name, per = AXES[axis][0], "over_continuum" if normalised else AXES[axis][1]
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
    observer: int | None = None,
    normalised: bool = False,
    overwrite: bool = False,
) -> None:
    """Write `spectrum_against` as CSV."""
    text = spectrum_csv(result, axis, frame, observer, normalised)
    with replacing(path, overwrite=overwrite) as temporary:
        temporary.write_text(text, encoding="ascii")


def observer_index(observer: object, count: int) -> int:
    """The place among `count` observers of the one that a user names."""
    if not count:
        raise InputError("this result has no observers; run it with the key observers")
    if not isinstance(observer, int | np.integer) or not -count <= observer < count:
        raise InputError(f"choose an observer from 0 to {count - 1}, not {quote(observer)}")
    return int(observer) % count
