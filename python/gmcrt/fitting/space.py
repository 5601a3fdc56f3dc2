"""A fit's parameters with their priors, and the models that they stand for."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gmcrt.errors import InputError
from gmcrt.fitting import options, response
from gmcrt.fitting.family import DUST, FAMILIES, SHARED, Family, Parameter
from gmcrt.fitting.lattice import Box
from gmcrt.media import medium_of
from gmcrt.model import Model
from gmcrt.support.arrays import Array
from gmcrt.support.messages import quote, suggestion
from gmcrt.support.units import split_unit

Values = dict[str, Array]

_WIDEST_CONTINUUM = 5000.0  # km/s
_FASTEST = 1500.0  # km/s; faster gas would bring the ends of the tables' continuum into view
_SEPARATOR = re.compile(r"\s*(?:[,:]|\bto\b)\s*")
# The keys that the tables' reweighting stands in for, or that would lose photons in their runs.
_TAKEN = (
    *("line", "source_spectrum", "source_table", "source_half_width", "continuum_range"),
    "tau_dust_absorption",
)


@dataclass(frozen=True)
class Prior:
    """Even between two values, or even in their logarithm. Equal values fix the parameter."""

    low: float
    high: float
    log: bool = False

    @property
    def is_fixed(self) -> bool:
        return self.low == self.high

    def value(self, share: Array) -> Array:
        """The value below which this share of the prior lies."""
        if self.log:
            return np.asarray(self.low * (self.high / self.low) ** share)
        return self.low + (self.high - self.low) * share

    def share(self, value: Array) -> Array:
        """The inverse of `value`."""
        if self.log:
            return np.asarray(np.log(value / self.low) / math.log(self.high / self.low))
        return (value - self.low) / (self.high - self.low)

    @classmethod
    def of(cls, name: str, given: Any, log: bool = False) -> "Prior":
        """From a number or a pair, with or without units, or from text such as "10, 50 km/s"."""
        ends = _SEPARATOR.split(given.strip("()[] ")) if isinstance(given, str) else given
        if not (isinstance(ends, list | tuple) or getattr(ends, "shape", None)):
            ends = [given]
        if len(ends) not in (1, 2) or any(end is None for end in ends):
            raise InputError(f"{name} must be a number or a pair of them, not {quote(given)}")
        low, high = ends[0], ends[-1]
        if isinstance(given, str) and not split_unit(low)[1] and (unit := split_unit(high)[1]):
            low = f"{low} {unit}"
        low, high = options.parameter(name).parse(low), options.parameter(name).parse(high)
        if low > high or (low < high == math.inf):
            raise InputError(f"the range of {name} must rise and be finite, not {quote(given)}")
        return cls(low, high, log)


@dataclass(frozen=True)
class Space:
    """The flux scale has a prior only if it is given one. Otherwise it is integrated out."""

    family: Family
    priors: Mapping[str, Prior]
    keys: Mapping[str, object]

    @classmethod
    def of(cls, family: object, given: Mapping[str, object]) -> "Space":
        """From a fit's keywords, which must hold the redshift."""
        if isinstance(family, str) and family.casefold() in FAMILIES:
            family = FAMILIES[family.casefold()]
        if not isinstance(family, Family):
            raise InputError(
                f"family must be {', '.join(FAMILIES)} or a Family, not {quote(family)}"
            )
        left = {name: value for name, value in given.items() if value is not None}
        priors = {}
        for parameter in (*family.parameters, *SHARED):
            default = parameter.span if parameter.fixed is None else parameter.fixed
            value = left.pop(parameter.name, default)
            priors[parameter.name] = Prior.of(parameter.name, value, parameter.log)
        for name in ("redshift", "flux_scale"):
            if name in left:
                priors[name] = Prior.of(name, left.pop(name))
        space = cls(family, priors, {**family.keys, **left})
        space._check()
        return space

    def _check(self) -> None:
        for name in self.keys:
            if name in _TAKEN:
                raise InputError(f"a fit takes no {name}: its source is a Gaussian Lyα line on a "
                                 "continuum, and its dust is tau_dust")  # fmt: skip
            if name not in options.MODEL:
                hint = suggestion(name, [*self.priors, *options.PARAMETERS, *options.MODEL])
                raise InputError(f"{quote(name)} is no parameter of a {self.family.name}{hint}")
        for end in ("low", "high"):
            values = {name: getattr(prior, end) for name, prior in self.priors.items()}
            if abs(self.model(values).v_max) > _FASTEST:
                raise InputError(f"a fit's gas may move at up to {_FASTEST:g} km/s")
            gas = self.gas({p.name: values[p.name] for p in self.on_lattice})
            if not medium_of(gas).is_isotropic or gas.absorbs or gas.destroys:
                raise InputError("a fit needs spherical gas, in which only tau_dust absorbs")

    @property
    def free(self) -> list[str]:
        return [name for name, prior in self.priors.items() if not prior.is_fixed]

    @property
    def on_lattice(self) -> tuple[Parameter, ...]:
        return (*self.family.parameters, DUST)

    @property
    def box(self) -> Box:
        return {name: (prior.low, prior.high) for name, prior in self.priors.items()}

    @property
    def albedo(self) -> float:
        return self._dust("dust_albedo")

    def _dust(self, name: str) -> float:
        key = options.MODEL[name]
        return float(key.parse(self.keys.get(name, key.default)))

    def within(self, box: Box) -> "Space":
        """With some priors cut down to a box."""
        priors = dict(self.priors)
        for name, (low, high) in box.items():
            old = priors[name]
            priors[name] = replace(old, low=max(old.low, low), high=min(old.high, high))
        return replace(self, priors=priors)

    def values(self, shares: Array) -> Values:
        """Every parameter, at the rows of a unit cube whose first columns are the free ones."""
        columns = dict(zip(self.free, shares.T, strict=False))
        return {
            name: prior.value(columns[name]) if name in columns else np.full(len(shares), prior.low)
            for name, prior in self.priors.items()
        }

    def model(self, values: Mapping[str, float]) -> Model:
        """The model with these parameters."""
        own = {p.name: float(values[p.name]) for p in (*self.family.parameters, *SHARED)}
        keys = {**self.keys, **own, "source_spectrum": "gaussian"}
        if own["equivalent_width"] == math.inf:
            return Model(**keys | {"equivalent_width": None})
        # For thick gas the automatic margins of a continuum would triple its photons.
        model = Model(**keys | {"source_half_width": _WIDEST_CONTINUUM})
        blue, red = model.emitted_spectrum.continuum_range or (0, 0)
        if min(-blue, red) < response.WINDOW:
            return model
        return model.replace(continuum_range=(-response.WINDOW, response.WINDOW))

    def gas(self, point: Mapping[str, float]) -> Model:
        """The gas at a node of the lattice, whose dust scatters but does not absorb."""
        keys = {**self.keys, **point}
        for name in ("tau_dust", "dust_albedo", "dust_asymmetry"):
            keys.pop(name, None)
        if scattering := self.albedo * point["tau_dust"]:
            asymmetry = self._dust("dust_asymmetry")
            keys |= {"tau_dust": scattering, "dust_albedo": 1, "dust_asymmetry": asymmetry}
        return Model(**keys)
