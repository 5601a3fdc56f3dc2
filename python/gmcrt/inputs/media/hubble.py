"""The neutral Hubble flow: a uniform sphere with the universe's density and expansion rate."""

from dataclasses import fields
from typing import Any

from gmcrt.cosmology import Cosmology
from gmcrt.errors import InputError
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
from gmcrt.inputs.media.power_law_cells import uniform_layers
from gmcrt.line import LYMAN_ALPHA
from gmcrt.support.messages import show

_FRACTION = (1e-4, 1.0)


class HubbleKeys(GasKeys):
    # fmt: off
    redshift: Key[float | None] = Key(
        "float", "Redshift of a source in the neutral Hubble flow.",
        range=(0.0, 1000.0))
    hubble_radius: Key[float] = Key(
        "float", "Radius of the simulated part of the Hubble flow.",
        unit="r*", default=1.0, range=(1e-6, 1000.0))
    hubble_constant: Key[float] = Key(
        "float", "Expansion rate today, H0.",
        unit="km/s/Mpc", default=Cosmology.hubble_constant, range=(10.0, 200.0))
    omega_matter: Key[float] = Key(
        "float", "Matter density parameter of the flat universe.",
        default=Cosmology.omega_matter, range=_FRACTION)
    omega_baryon: Key[float] = Key(
        "float", "Baryon density parameter.",
        default=Cosmology.omega_baryon, range=_FRACTION)
    hydrogen_fraction: Key[float] = Key(
        "float", "Fraction of the baryon mass in neutral hydrogen.",
        default=Cosmology.hydrogen_fraction, range=_FRACTION)
    # fmt: on

    @property
    def cosmology(self) -> Cosmology:
        """The cosmological parameters, which matter to the Hubble flow alone."""
        return Cosmology(**{field.name: getattr(self, field.name) for field in fields(Cosmology)})


class HubbleFlow(Medium[HubbleKeys]):
    name = "hubble"
    title = "the Hubble flow"
    owns = own_keys(HubbleKeys)
    selected_by = "redshift"
    range_hint = "; change hubble_radius"

    @classmethod
    def refusal(cls, key: str, other: type[Medium[Any]]) -> str:
        if key == cls.selected_by:
            return super().refusal(key, other)
        return "is for the Hubble flow, which needs redshift"

    def resolve(self) -> dict[str, float]:
        model, z = self.model, self.model.redshift
        assert z is not None
        if model.transition is not LYMAN_ALPHA:
            raise InputError(
                f'line = "{model.line}" cannot be used with the Hubble flow, which redshift '
                "selects: it is a universe of neutral hydrogen, with no metals"
            )
        temperature = given_temperature(model)
        b = float(doppler_parameter(model, temperature, model.v_turb))
        cosmology = model.cosmology
        radius = model.hubble_radius * cosmology.r_star(z)
        column = cosmology.hydrogen_density(z) * radius
        return {
            "temperature": temperature,
            "_b": b,
            "radius": radius,
            "column_density": column,
            "tau0": column * model.transition.cross_section(b),
            "v_max": cosmology.hubble_rate(z) * radius / 1e5,
        }

    @property
    def is_uniform_sphere(self) -> bool:
        return True

    def layers(self) -> Layers:
        return uniform_layers(self.resolve()["v_max"] / self.model.doppler_velocity)

    def ranges(self) -> Ranges:
        return Ranges((0.0, self.resolve()["v_max"]), (self.model.temperature,) * 2)

    def describe(self) -> str:
        return f"Hubble flow at z = {show(self.model.redshift)}"
