"""The keys of a fit, each of which is a keyword and a flag."""

import math
from typing import Any

from gmcrt.fitting import response
from gmcrt.inputs.key import Key
from gmcrt.keys import MODEL_KEYS, RUN_KEYS


def _key(name: str, *facts: Any, **more: Any) -> Key[Any]:
    key: Key[Any] = Key(*facts, **more)
    key.name = name
    return key


MODEL = {key.name: key for key in MODEL_KEYS}
SEED, THREADS = (next(key for key in RUN_KEYS if key.name == name) for name in ("seed", "threads"))

# fmt: off
AIR = _key("air", "bool", "Whether the wavelengths are in air, where the file does not say.")
ERROR = _key(
    "error", "float", "One standard error for all pixels, if the file has none.",
    range=(1e-300, 1e300))
RESOLVING_POWER = _key(
    "resolving_power", "float", "Wavelength over the FWHM of the line-spread function.",
    range=(100.0, 1e7))
RESOLUTION = _key(
    "resolution", "float", "That FWHM, instead of resolving_power.",
    unit="km/s", range=(0.0, 3000.0))
WALKERS = _key(
    "walkers", "int", "Of the sampler. More find fainter modes, and each gives four samples.",
    default=600, range=(50, 4000))
REFINE = _key(
    "refine", "int", "Most models to add around the posterior, if the data are good enough to "
    "show the errors of the first lattice.",
    default=64, range=(0, 2000))
PHOTONS = _key(
    "photons", "int", "Of the direct simulation of the best fit. Left out, as the data need.",
    range=(1000, 10**11))

# The parameters that are no Model keys, or have a narrower range in a fit.
PARAMETERS = {key.name: key for key in (
    _key("tau_dust", "float", "Dust extinction depth.", range=(0.0, round(response.DEPTHS[-1]))),
    _key("source_sigma", "float", "Standard deviation of the emitted line.",
         unit="km/s", range=(1.0, 1000.0)),
    _key("equivalent_width", "float", "Of the emitted line, at rest; inf for no continuum.",
         unit="Angstrom", range=(0.01, math.inf)),
    _key("redshift", "float", "Systemic redshift; for a velocity axis, relative to its zero.",
         range=(-0.1, 50.0)),
    _key("flux_scale", "float", "Flux of the emitted line, in the spectrum's unit times Angstrom, "
         "or times km/s for a velocity axis.", range=(0.0, 1e300)),
)}
# fmt: on


def parameter(name: str) -> Key[Any]:
    return PARAMETERS.get(name) or MODEL[name]


def value(key: Key[Any], given: object) -> Any:
    """The checked value, or else the key's default."""
    return key.default if given is None else key.parse(given)
