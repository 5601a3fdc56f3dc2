"""Taking numbers from the unit that they came in to one of ours."""

# mypy: disable-error-code="import-untyped"

import functools
import math
import re
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gmcrt.support.units.spelling import is_emissivity, respell, tidy

Array = NDArray[np.float64]
Conversion = Callable[[Array], Array]

# In place of a unit, for an emissivity: any rate per volume, of which only the shape counts.
ANY_SCALE = "any scale"

# Astropy's parsec differs from this in the last bit, and a checkpoint's table must be met exactly.
_PARSEC = 3.0856775814913673e18  # cm
PARSECS = {"Mpc": 1e6 * _PARSEC, "kpc": 1e3 * _PARSEC, "pc": _PARSEC}

_NUMBER_AND_UNIT = re.compile(
    r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[ed][-+]?\d+)?)(?![\d.])\s*((?:[^\W\d_]|[/°×*\[(]|1\s*/).*)",
    re.IGNORECASE,
)


def unchanged(values: Array) -> Array:
    return values


def conversion(unit: object, target: str) -> Conversion | None:
    """From `unit`, which is text or astropy's, to `target`. None if it is no unit of that kind."""
    if not isinstance(unit, str):
        return _by_astropy(unit, target)
    if "mpc" in unit:  # milliparsec, or a megaparsec that lost its capital
        return None
    scale, text = tidy(unit)
    text = respell(text, target) or text
    is_ours = is_emissivity(text) if target == ANY_SCALE else text == target
    if is_ours:
        return _scaling(scale)
    if target == "cm" and text in PARSECS:
        return _scaling(scale * PARSECS[text])
    return _by_astropy(_parse(text), target, scale) if text else None


def same(first: Conversion, second: Conversion) -> bool:
    """Whether two conversions do the same."""
    probe = np.array([1.0, 2.0])
    return np.allclose(first(probe), second(probe), rtol=1e-12, atol=0)


def unit_of(value: Any) -> object | None:
    """The unit that an array or number carries: astropy's, or the text of another library's."""
    unit = getattr(value, "unit", None)
    if unit is None:
        unit = getattr(value, "units", None)
    if unit is None and isinstance(attributes := getattr(value, "attrs", None), dict):
        unit = attributes.get("units", attributes.get("unit"))
    if unit is None:
        return None
    known = type(unit).__module__.startswith("astropy") and "Unrecognized" not in repr(unit)
    return unit if known else str(unit)


def split_unit(value: Any) -> tuple[Any, object | None]:
    """The bare numbers and the unit of a Quantity or of text such as "3 kpc".

    Anything else comes back as it is, with None.
    """
    if isinstance(value, str):
        parts = _NUMBER_AND_UNIT.fullmatch(value[:200].replace("−", "-").strip())
        if parts is None or re.fullmatch(r"(?i)[ed][-+]?\d*\s*", parts[2]):
            return value, None
        return float(parts[1].lower().replace("d", "e")), parts[2]
    if (unit := unit_of(value)) is None:
        return value, None
    return getattr(value, "magnitude", getattr(value, "value", value)), unit


def _scaling(factor: float) -> Conversion:
    def scale(values: Array) -> Array:
        with np.errstate(over="ignore"):
            return values * factor

    return unchanged if factor == 1 else scale


@functools.lru_cache(maxsize=1000)
def _parse(text: str) -> Any:
    from astropy import units

    try:
        with warnings.catch_warnings(action="ignore"):
            return units.Unit(f"1{text}" if text.startswith("/") else text)
    except (ValueError, TypeError, ArithmeticError):
        return None


def _by_astropy(unit: Any, target: str, scale: float = 1.0) -> Conversion | None:
    from astropy import units

    if unit is None or isinstance(unit, units.StructuredUnit):
        return None
    is_linear = isinstance(unit, units.UnitBase)
    if target != ANY_SCALE:
        ours = _parse(target)
    elif not _is_rate_per_volume(ours := getattr(unit, "physical_unit", unit)):
        return None
    if is_linear and unit.is_equivalent(ours):
        return _scaling(scale * _round(float(unit.to(ours))))
    equivalencies = units.temperature() + units.temperature_energy() if target == "K" else []
    if not unit.is_equivalent(ours, equivalencies):
        return None

    def convert(values: Array) -> Array:
        with np.errstate(over="ignore"):
            return np.asarray(unit.to(ours, scale * values, equivalencies), np.float64)

    return convert


def _is_rate_per_volume(unit: Any) -> bool:
    forms = [f"{what} {per}cm-3" for what in ("erg", "ph", "") for per in ("s-1 ", "s-1 sr-1 ", "")]
    return any(unit.is_equivalent(_parse(form.strip())) for form in ("", *forms))


def _round(factor: float) -> float:
    """Astropy goes through SI, which leaves 1.0000000000000002e-6 where 1e-6 is meant."""
    short = float(f"{factor:.11e}")
    return short if math.isclose(short, factor, rel_tol=1e-15) else factor
