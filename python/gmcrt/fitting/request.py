"""What a fit is asked to do, checked before any computing."""

import os
import secrets
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gmcrt import line
from gmcrt.errors import InputError, warn
from gmcrt.fitting import options, response, store, velocity
from gmcrt.fitting.instrument import FINEST, Instrument
from gmcrt.fitting.lattice import Lattice
from gmcrt.fitting.observed import ObservedSpectrum, read_spectrum
from gmcrt.fitting.space import Prior, Space
from gmcrt.support.messages import printable, show
from gmcrt.telescope import Transmission

_WIDEST_SEARCH = 30_000.0  # km/s
_AROUND_ZERO = (-0.001, 0.001)  # the default redshifts for a velocity axis, or ±300 km/s
_HIGHEST_SIGNAL = 1e5
_MOST_PIXELS = 20_000  # near the line


@dataclass(frozen=True)
class Request:
    spectrum: ObservedSpectrum
    space: Space
    lattice: Lattice
    resolution: float  # km/s, FWHM
    igm: Transmission | None
    seed: int
    walkers: int
    refine: int
    photons: int | None

    @classmethod
    def of(cls, source: object, family: object, keywords: Mapping[str, Any]) -> "Request":
        """From the keywords of `fit`."""
        keys = dict(keywords)
        settings = (options.SEED, options.WALKERS, options.REFINE, options.PHOTONS)
        seed, *effort = (options.value(key, keys.pop(key.name, None)) for key in settings)
        reading = {name: keys.pop(name, None) for name in ("air", "columns", "error")}
        spectrum = read_spectrum(source, **reading)
        resolution = _resolution(keys.pop("resolving_power", None), keys.pop("resolution", None))
        _check_quality(spectrum, resolution)
        igm = None if (curve := keys.pop("igm", None)) is None else Transmission.of(curve)
        if igm is not None and not igm.mean(np.array([-response.WINDOW, response.WINDOW]))[0]:
            raise InputError("the IGM lets no light through")
        if igm is not None:
            name = f" {printable(curve)}" if isinstance(curve, str | os.PathLike) else ""
            spectrum = replace(spectrum, origin=f"{spectrum.origin}; seen through the IGM{name}")
        if keys.get("redshift") is None:
            keys["redshift"] = _redshifts(spectrum)
        space = Space.of(family, keys)
        _check_redshift(spectrum, space.priors["redshift"])
        lattice = Lattice.covering(space.on_lattice, space.box)
        if lattice.tables > store.MOST_TABLES:
            raise InputError(
                f"these priors need {lattice.tables:,} models, and the cache holds "
                f"{store.MOST_TABLES:,}; fix a parameter of the gas, or narrow its range"
            )
        seed = secrets.randbits(63) if seed is None else seed
        return cls(spectrum, space, lattice, resolution, igm, seed, *effort)

    @property
    def pixels_depend_on_redshift(self) -> bool:
        """Whether the line has to be found before it is known which pixels are near it."""
        blue, red = velocity.from_redshift(self.space.box["redshift"])
        ever, always = (
            Instrument.pixels_between(self.spectrum, (a - response.WINDOW, b + response.WINDOW))
            for a, b in ((blue, red), (red, blue))
        )
        return ever.size != always.size

    def instrument(self, low: float, high: float) -> Instrument:
        """For the pixels near the line at any redshift in a range."""
        blue, red = velocity.from_redshift([low, high])
        ends = blue - response.WINDOW, red + response.WINDOW
        needed = len(self.space.free) + 3
        count = Instrument.pixels_between(self.spectrum, ends).size
        if not needed <= count <= _MOST_PIXELS:
            raise InputError(
                f"{count} good pixels lie within {show(response.WINDOW)} km/s of the line; "
                f"this fit needs {needed} to {_MOST_PIXELS}"
            )
        return Instrument(self.spectrum, ends, self.resolution, self.igm)


def _resolution(power: object, fwhm: object) -> float:
    if (power is None) == (fwhm is None):
        raise InputError("give either resolving_power, or resolution as a FWHM in km/s")
    if power is None:
        return float(options.RESOLUTION.parse(fwhm))
    return velocity.LIGHT / float(options.RESOLVING_POWER.parse(power))


def _check_quality(spectrum: ObservedSpectrum, resolution: float) -> None:
    if np.any(np.abs(spectrum.flux) > _HIGHEST_SIGNAL * spectrum.error):
        raise InputError(
            f"a flux is over {show(_HIGHEST_SIGNAL)} times its error; are they in the same unit?"
        )
    if resolution < FINEST and np.median(np.diff(spectrum.place)) < FINEST:
        warn(f"the models are smoothed to {FINEST:.0f} km/s, which is coarser than these data")


def _redshifts(spectrum: ObservedSpectrum) -> tuple[float, float]:
    """Those that put the line anywhere in the spectrum."""
    if spectrum.is_velocity:
        return _AROUND_ZERO
    ends = spectrum.place[spectrum.error > 0][[0, -1]]
    low, high = velocity.to_redshift(ends).tolist()
    if ends[1] - ends[0] > _WIDEST_SEARCH or not -0.1 <= low < high <= 50:
        raise InputError(f"give the redshift or its range; {_coverage(spectrum)}")
    return low, high


def _check_redshift(spectrum: ObservedSpectrum, prior: Prior) -> None:
    blue, red = velocity.from_redshift([prior.low, prior.high])
    if red - blue > _WIDEST_SEARCH:
        raise InputError(f"the range of redshift may span at most {show(_WIDEST_SEARCH)} km/s")
    place = spectrum.place[spectrum.error > 0]
    # The line's centre may lie a little off the data, as the light is to one side of it.
    if red < place[0] - response.WINDOW / 3 or blue > place[-1] + response.WINDOW / 3:
        raise InputError(f"the redshift puts Lyα outside the data; {_coverage(spectrum)}")


def _coverage(spectrum: ObservedSpectrum) -> str:
    low, high = spectrum.axis[spectrum.error > 0][[0, -1]]
    if spectrum.is_velocity:
        return "for a spectrum against velocity it is the offset from the axis's zero, v/c"
    return (
        f"the spectrum runs from {low:.6g} to {high:.6g} Å, where Lyα has z = "
        f"{low / line.WAVELENGTH - 1:.4g} to {high / line.WAVELENGTH - 1:.4g}"
    )
