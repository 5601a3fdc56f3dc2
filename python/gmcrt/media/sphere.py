"""A sphere at one temperature, whose density and velocity are power laws of the radius.

The expanding shell is such a sphere with other defaults, and the field's name for its speed.
"""

import math
from collections.abc import Collection, Mapping
from typing import Any, ClassVar

import numpy as np

from gmcrt import limits, line
from gmcrt.errors import InputError, warn
from gmcrt.media.medium import LayeredMedium, Layers, Medium, Ranges
from gmcrt.support.arrays import Array
from gmcrt.support.messages import show

POWER_LAW_TOLERANCE = 1e-5  # relative error of the cubics
_LOG_STEP = 0.25  # largest change of ln r in a cell
_CORE_RADIUS = 1e-6  # a power law without a cavity is uniform and homologous inside this
_CUSP_RADIUS = 1e-9  # the core of a diverging density: the least whose cubics fit in a float


class SphereMedium(LayeredMedium):
    name = "sphere"
    title = "a sphere"
    owns: ClassVar[Collection[str]] = (
        *("tau0", "column_density", "v_max", "w", "radius"),
        *("inner_radius", "density_exponent", "velocity_exponent"),
    )
    velocity_keys: ClassVar[tuple[str, ...]] = ("v_max", "w")

    @classmethod
    def unused(cls, given: Mapping[str, Any]) -> dict[str, str]:
        if given.keys().isdisjoint(cls.velocity_keys):
            return {"velocity_exponent": f"has no effect without {' or '.join(cls.velocity_keys)}"}
        return {}

    @classmethod
    def refusal(cls, key: str, other: type[Medium]) -> str:
        return f"cannot be given with {other.title}, {other.why_not_a_sphere}"

    def resolve(self) -> dict[str, float]:
        model, given = self.model, self.model.given
        temperature = self.given_temperature()
        b = float(self.doppler_parameter(temperature, model.v_turb))
        if given.keys().isdisjoint(("tau0", "column_density")):
            raise InputError("the model needs tau0 or column_density")
        cross_section = model.transition.cross_section(b)
        column = model.tau0 / cross_section if "tau0" in given else model.column_density
        v_max = next((given[name] for name in self.velocity_keys if name in given), 0.0)
        if "w" in given:
            v_max = line.beta_from_w(model.w) * b
        self._check_centre(v_max)
        if model.radius is not None and model.radius < limits.LEAST_LIKELY_RADIUS:
            size = show(model.radius)
            warn(f'radius is only {size} cm; if it is in another unit, write it as in "{size} pc"')
        return {
            "temperature": temperature,
            "_b": b,
            "column_density": column,
            "tau0": given.get("tau0", column * cross_section),
            "v_max": v_max,
        }

    def _check_centre(self, v_max: float) -> None:
        model, cavity = self.model, self.model.inner_radius
        if 0 < cavity < limits.CAVITY[0]:
            raise InputError(
                f"inner_radius must be 0 or at least {show(limits.CAVITY[0])}, not {show(cavity)}"
            )
        for name, diverges, what in (
            ("density_exponent", model.density_exponent <= -1, "column"),
            ("velocity_exponent", model.velocity_exponent < 0, "velocity"),
        ):
            if diverges and not cavity:
                raise InputError(
                    f"{name} = {show(getattr(model, name))} makes the {what} infinite at the "
                    "centre; give an inner_radius above 0"
                )
        if model.velocity_exponent < 0:
            fastest = v_max * cavity**model.velocity_exponent
            limits.check("the velocity at inner_radius", fastest, limits.VELOCITY, " km/s")

    @property
    def is_uniform_sphere(self) -> bool:
        return self.is_isotropic and self._is_uniform

    @property
    def _is_uniform(self) -> bool:
        model = self.model
        homologous = model.velocity_exponent == 1 or model.v_max == 0
        return homologous and model.density_exponent == 0 and model.inner_radius == 0

    def cut(self) -> Layers:
        model = self.model
        if not self._is_uniform:
            exponents = model.density_exponent, model.velocity_exponent
            return _power_law_layers(*exponents, model.inner_radius, model.beta)
        density, velocity = np.array([[1.0, 0, 0, 0]]), np.array([[0, model.beta, 0, 0.0]])
        return Layers(np.array([0.0, 1.0]), density, velocity, np.array([[1.0, 0]]))

    def ranges(self) -> Ranges:
        model = self.model
        ends = model.v_max * model.inner_radius**model.velocity_exponent, model.v_max
        return Ranges((min(ends), max(ends)), (model.temperature, model.temperature))


class ShellMedium(SphereMedium):
    name = "shell"
    title = "a shell"
    owns = ("v_exp",)
    borrows = SphereMedium.owns
    velocity_keys = (*SphereMedium.velocity_keys, "v_exp")

    @classmethod
    def defaults(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        return {"inner_radius": 0.9, "velocity_exponent": 0.0}

    @classmethod
    def refusal(cls, key: str, other: type[Medium]) -> str:
        advice = f"; {other.title} takes v_max" if other.takes("v_max") else ""
        return f'needs medium = "shell"{advice}'


def _power_law_layers(p: float, q: float, cavity: float, beta: float) -> Layers:
    """Density r^p and velocity β r^q, from the cavity's radius to 1."""
    # A cubic through four evenly spaced points errs by at most h⁴ max|f''''|/1944.
    fourth = max(abs(math.prod(e - i for i in range(4))) for e in (p, q))
    step = min(_LOG_STEP, 0.85 * (1944 * POWER_LAW_TOLERANCE / max(fourth, 1e-9)) ** 0.25)
    start = cavity or (_CUSP_RADIUS if p < 0 else _CORE_RADIUS)
    edges = np.geomspace(start, 1, math.ceil(-math.log(start) / step) + 1)

    def cubics(exponent: float) -> Array:
        ratio, nodes = edges[1] / edges[0] - 1, np.linspace(0, 1, 4)
        excess = np.expm1(exponent * np.log1p(ratio * nodes))
        shape = np.linalg.solve(np.vander(nodes, increasing=True), excess) + np.eye(4)[0]
        inner = edges[:-1, None]
        return np.asarray(inner**exponent * shape / (ratio * inner) ** np.arange(4))

    density, velocity = cubics(p), beta * cubics(q)
    if not cavity:
        density = np.vstack([[start**p / (1 + p), 0, 0, 0], density])
        velocity = np.vstack([[0, beta * start ** (q - 1), 0, 0], velocity])
        edges = np.r_[0, edges]
    return Layers(edges, density, velocity, np.tile([1.0, 0], (len(density), 1)))
