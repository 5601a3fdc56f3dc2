"""What to simulate: the gas, its motion and the source."""

from collections.abc import Iterable, Mapping
from typing import Any, ClassVar, Self

from gmcrt import line
from gmcrt.errors import InputError
from gmcrt.inputs import limits, scattering
from gmcrt.inputs.key import show
from gmcrt.inputs.keys import ModelKeys
from gmcrt.inputs.media import MEDIA, foreign_keys, implied_kind, kind_of, medium_of
from gmcrt.inputs.profile.read import restored
from gmcrt.inputs.summary import summarise

_SOURCE_WIDTHS = {"gaussian": "source_sigma", "continuum": "source_half_width"}


class Model(ModelKeys):
    """A cloud of gas, the line that it scatters and the source of the light.

    >>> model = Model(temperature=1e4, tau0=1e7, v_max=200)

    Every key is also an attribute, which holds the resolved value whichever of a set of
    alternatives was given. A model is frozen, and `==` compares the resolved physics.
    """

    _selects: ClassVar[Mapping[str, str]] = {
        kind.selected_by: "medium" for kind in MEDIA if kind.selected_by
    }
    _stands_for: ClassVar[Mapping[str, str]] = {"v_exp": "v_max"}

    @property
    def a(self) -> float:
        """The Voigt damping parameter."""
        return self.transition.damping(self.doppler_velocity)

    @property
    def a_tau0(self) -> float:
        """The product aτ0, on which the diffusion solutions depend."""
        return self.a * self.tau0

    @property
    def geometry(self) -> str:
        """One of "sphere", "slab" and "mesh"."""
        return medium_of(self).geometry

    @property
    def has_dust(self) -> bool:
        """Whether there is dust anywhere."""
        return self.tau_dust > 0

    @property
    def absorbs(self) -> bool:
        """Whether dust or grey absorption can end a photon."""
        return (self.has_dust and self.dust_albedo < 1) or self.tau_absorption > 0

    @property
    def destroys(self) -> bool:
        """Whether a scattering by an atom can end a photon anywhere."""
        return self.destruction_probability > 0

    @property
    def is_uniform_sphere(self) -> bool:
        """Whether the gas is uniform, has no cavity, and is static or in homologous flow."""
        return medium_of(self).is_uniform_sphere

    def summary(self) -> str:
        """What the input was understood to be, in two lines: size, depth, speed and temperature."""
        return summarise(self)

    @classmethod
    def from_dict(cls, keys: Mapping[str, object]) -> Self:
        """The inverse of `to_dict`."""
        return super().from_dict({name: restored(value) for name, value in keys.items()})

    @classmethod
    def _defaults(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        medium = {"medium": implied_kind(given).name}
        return (
            super()._defaults(given)
            | medium
            | scattering.defaults(given)
            | kind_of(given).defaults(given)
        )

    @classmethod
    def _unused(cls, given: Mapping[str, Any]) -> dict[str, str]:
        values, kind = cls._defaults(given) | dict(given), kind_of(given)
        unused = scattering.unused(given)

        def rule_out(names: Iterable[str], reason: str) -> None:
            unused.update(dict.fromkeys(names, reason))

        if given.keys().isdisjoint(("tau_dust", "tau_dust_absorption")):
            reason = "has no effect without tau_dust or tau_dust_absorption"
            rule_out(["dust_albedo", "dust_asymmetry"], reason)
        if values["source"] != "uniform":
            rule_out(["source_radius", "emissivity_exponent"], 'needs source = "uniform"')
        for spectrum, width in _SOURCE_WIDTHS.items():
            if values["source_spectrum"] != spectrum:
                rule_out([width], f'needs source_spectrum = "{spectrum}"')
        return unused | kind.unused(given) | foreign_keys(kind)

    def _resolve(self) -> dict[str, Any]:
        medium = medium_of(self)
        if medium.selected_by and medium.selected_by not in self.given:
            raise InputError(f'medium = "{medium.name}" needs {medium.selected_by}')
        gas = medium.resolve()
        limits.check("tau0", gas["tau0"], limits.TAU0, hint=medium.range_hint)
        limits.check("v_max", gas["v_max"], limits.VELOCITY, " km/s", medium.range_hint)
        self._check_source(gas.get("inner_radius", self.inner_radius))
        derived = {
            "doppler_b": self.transition.thermal_velocity(gas["temperature"]),
            "v_exp": gas["v_max"],
            "w": line.w_from_beta(gas["v_max"] / gas["_b"]),
        }
        # What was given stays exact, whatever rounding its round trip suffers.
        return gas | derived | self._dust() | self._source_widths() | self.given

    def _check_source(self, cavity: float) -> None:
        if self.emissivity_exponent <= -3 and not 0 < cavity < self.source_radius:
            raise InputError(
                f"emissivity_exponent = {show(self.emissivity_exponent)} makes the luminosity "
                "infinite at the centre; give an inner_radius above 0 and below source_radius"
            )

    def _dust(self) -> dict[str, float]:
        absorbed = 1 - self.dust_albedo
        if "tau_dust_absorption" not in self.given:
            return {"tau_dust_absorption": self.tau_dust * absorbed}
        if absorbed == 0:
            raise InputError("dust with dust_albedo = 1 does not absorb; give tau_dust instead")
        extinction = self.tau_dust_absorption / absorbed
        limits.check("tau_dust", extinction, limits.CONTINUUM_DEPTH)
        return {"tau_dust": extinction}

    def _source_widths(self) -> dict[str, float]:
        if self.source == "profile" and getattr(self.profile, "emissivity", None) is None:
            raise InputError('source = "profile" needs a profile table with an emissivity column')
        width = _SOURCE_WIDTHS.get(self.source_spectrum)
        if width and width not in self.given:
            raise InputError(f'source_spectrum = "{self.source_spectrum}" needs {width}, in km/s')
        return dict.fromkeys(_SOURCE_WIDTHS.values(), 0.0)

    def _compared(self) -> Iterable[str]:
        repeats = {"doppler_b", "column_density", "w", "v_exp", "tau_dust_absorption"}
        if self.tau_dust == 0:
            repeats |= {"dust_albedo", "dust_asymmetry"}
        if self.v_max == 0:
            repeats.add("velocity_exponent")
        return [name for name in self._keys if name not in repeats]
