"""The neutral Hubble flow: a uniform sphere with the universe's density and expansion rate."""

from dataclasses import fields

from gmcrt.cosmology import Cosmology
from gmcrt.errors import InputError
from gmcrt.line import LYMAN_ALPHA
from gmcrt.media.medium import Medium
from gmcrt.media.sphere import SphereMedium
from gmcrt.support.messages import show


class HubbleMedium(SphereMedium):
    name = "hubble"
    title = "the Hubble flow"
    owns = ("redshift", "hubble_radius", *(field.name for field in fields(Cosmology)))
    selected_by = "redshift"
    range_hint = "; change hubble_radius"

    @classmethod
    def refusal(cls, key: str, other: type[Medium]) -> str:
        if key == cls.selected_by:
            return Medium.refusal(key, other)
        return "is for the Hubble flow, which needs redshift"

    def resolve(self) -> dict[str, float]:
        model, z = self.model, self.model.redshift
        assert z is not None
        if model.transition is not LYMAN_ALPHA:
            raise InputError(
                f'line = "{model.line}" cannot be used with the Hubble flow, which redshift '
                "selects: it is a universe of neutral hydrogen, with no metals"
            )
        temperature = self.given_temperature()
        b = float(self.doppler_parameter(temperature, model.v_turb))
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

    def describe(self) -> str:
        return f"Hubble flow at z = {show(self.model.redshift)}"
