"""A simulation's units of length, mass and time, and those that a user gives in their place."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple, Self

from gmcrt.errors import InputError
from gmcrt.mesh.record import show_length
from gmcrt.mesh.values import as_values

EXAMPLE = 'units="length=1 pc, mass=1 Msun, time=1 Myr"'

_KINDS = {"length": "cm", "mass": "g", "time": "s", "density": "g cm^-3", "velocity": "km/s"}


class CodeUnits(NamedTuple):
    """In cm, g and s."""

    length: float
    mass: float
    time: float

    @property
    def velocity(self) -> float:
        return self.length / self.time

    def scale(self, length: float, mass: float, time: float) -> float:
        """The unit of a quantity with these dimensions."""
        return float(self.length**length * self.mass**mass * self.time**time)

    def overridden(self, given: Mapping[str, float], *, keeps_velocity: bool = False) -> Self:
        """With those of `read_units`. Where only the length is new, the time or velocity stays."""
        length = given.get("length", self.length)
        mass = given["density"] * length**3 if "density" in given else given.get("mass", self.mass)
        time = given.get("time", length / self.velocity if keeps_velocity else self.time)
        if "velocity" in given:
            time = length / (1e5 * given["velocity"])
        return type(self)(length, mass, time)

    def __str__(self) -> str:
        length, speed = show_length(self.length), self.velocity / 1e5
        return f"{length}, {self.mass:.6g} g and {self.time:.6g} s ({speed:.6g} km/s)"


def read_units(given: Any, h: float = 1.0) -> dict[str, float]:
    """From a mapping or text such as "length=1 pc, mass=1 Msun". A unit may end in "/h"."""
    if given is None:
        return {}
    pairs = _pairs(given) if isinstance(given, str) else given
    if isinstance(pairs, Mapping):
        pairs = list(pairs.items())
    elif not isinstance(given, str):
        pairs = []
    if not pairs:
        raise InputError(f"units must be written as in {EXAMPLE}, not as {given!r:.60}")
    units: dict[str, float] = {}
    for key, value in pairs:
        name = str(key).strip().casefold().removesuffix("_unit")
        if name not in _KINDS:
            raise InputError(f"units has no {key!r:.40}; it has {', '.join(_KINDS)}")
        if name in units:
            raise InputError(f"units has {name} twice")
        units[name] = _unit(name, value, h)
    for one, other in (("mass", "density"), ("time", "velocity")):
        if one in units and other in units:
            raise InputError(f"give units only one of {one} and {other}, which set each other")
    return units


def left_out(units: Mapping[str, float]) -> list[str]:
    """Those of the three that `read_units` did not find."""
    ways = {"length": "length", "mass": "density", "time": "velocity"}
    return [name for name, other in ways.items() if name not in units and other not in units]


def _pairs(text: str) -> list[list[str]]:
    parts = re.split(r"[,;]", re.sub(r"""[{}"']""", "", text))
    pairs = [re.split(r"[=:]", part) for part in parts if part.strip()]
    return pairs if all(len(pair) == 2 for pair in pairs) else []


def _unit(name: str, value: Any, h: float) -> float:
    if isinstance(value, tuple | list) and len(value) == 2 and isinstance(value[1], str):
        value = f"{value[0]} {value[1]}"  # as yt writes it
    has_h = 0
    if isinstance(value, str):
        value, has_h = re.subn(r"(?<=[a-z])(?:(?<=pc)cm)?\s*/\s*h$", "", value.strip())
        value = f"1 {value}" if value[:1].isalpha() else value
    number = as_values(f"the unit of {name}", value, _KINDS[name]).read()
    if number.shape or not 1e-100 < number < 1e100:
        raise InputError(f"the unit of {name} must be one positive number, not {value!r:.40}")
    return float(number) / h**has_h
