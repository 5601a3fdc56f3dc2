"""A sphere at one temperature, whose density and velocity are power laws of the radius."""

from collections.abc import Collection, Mapping
from typing import Any, ClassVar

from gmcrt import line
from gmcrt.errors import InputError, warn
from gmcrt.inputs import limits
from gmcrt.inputs.key import Key
from gmcrt.inputs.keyed import own_keys
from gmcrt.inputs.media.layers import Layers
from gmcrt.inputs.media.medium import (
    GasKeys,
    Medium,
    Ranges,
    doppler_parameter,
    given_temperature,
)
from gmcrt.inputs.media.power_law_cells import power_law_layers, uniform_layers
from gmcrt.support.messages import show


class SphereKeys(GasKeys):
    # fmt: off
    tau0: Key[float] = Key(
        "float", "Comoving line-centre optical depth from centre to edge.",
        range=limits.TAU0, group="depth")
    column_density: Key[float] = Key(
        "float", "Column of HI, or of the line's ion, from centre to edge, instead of tau0.",
        unit="cm^-2", range=(1e5, 1e28), group="depth")
    v_max: Key[float] = Key(
        "float", "Radial velocity at the edge, negative for infall.",
        unit="km/s", default=0.0, range=limits.VELOCITY, group="velocity")
    w: Key[float] = Key(
        "float", "Expansion parameter sqrt(3/2) v_max/b, instead of v_max.",
        range=(-3e5, 3e5), group="velocity")
    inner_radius: Key[float] = Key(
        "float", "Radius of the empty cavity. The shell's default is 0.9.",
        unit="R", default=0.0, range=(0.0, limits.CAVITY[1]))
    density_exponent: Key[float] = Key(
        "float", "The density goes as r to this power.",
        default=0.0, range=(-4.0, 4.0))
    velocity_exponent: Key[float] = Key(
        "float", "The velocity goes as r to this power. The shell's default is 0.",
        default=1.0, range=(-2.0, 4.0))
    radius: Key[float | None] = Key(
        "float", "Outer radius R, for results in physical units.",
        unit="cm", range=(1.0, 1e30))
    # fmt: on

    @property
    def beta(self) -> float:
        """The edge velocity in units of `doppler_velocity`."""
        return self.v_max / self.doppler_velocity


class Sphere(Medium[SphereKeys]):
    name = "sphere"
    title = "a sphere"
    owns: ClassVar[Collection[str]] = own_keys(SphereKeys)
    velocity_keys: ClassVar[tuple[str, ...]] = ("v_max", "w")

    @classmethod
    def unused(cls, given: Mapping[str, Any]) -> dict[str, str]:
        if given.keys().isdisjoint(cls.velocity_keys):
            return {"velocity_exponent": f"has no effect without {' or '.join(cls.velocity_keys)}"}
        return {}

    @classmethod
    def refusal(cls, key: str, other: type[Medium[Any]]) -> str:
        if other.geometry == "slab":
            return "cannot be given with a slab, whose gas is uniform and whose speed goes as z"
        return f"cannot be given with {other.title}, which sets it"

    def resolve(self) -> dict[str, float]:
        model, given = self.model, self.model.given
        temperature = given_temperature(model)
        b = float(doppler_parameter(model, temperature, model.v_turb))
        if given.keys().isdisjoint(("tau0", "column_density")):
            raise InputError("the model needs tau0 or column_density")
        column = (
            model.tau0 / model.transition.cross_section(b)
            if "tau0" in given
            else model.column_density
        )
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
            "tau0": given.get("tau0", column * model.transition.cross_section(b)),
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
        return self.geometry == "sphere" and self._is_uniform

    @property
    def _is_uniform(self) -> bool:
        model = self.model
        homologous = model.velocity_exponent == 1 or model.v_max == 0
        return homologous and model.density_exponent == 0 and model.inner_radius == 0

    def layers(self) -> Layers:
        model = self.model
        if self._is_uniform:
            return uniform_layers(model.beta)
        return power_law_layers(
            model.density_exponent, model.velocity_exponent, model.inner_radius, model.beta
        )

    def ranges(self) -> Ranges:
        model = self.model
        ends = model.v_max * model.inner_radius**model.velocity_exponent, model.v_max
        return Ranges((min(ends), max(ends)), (model.temperature, model.temperature))
