"""What to simulate: the gas, its motion and the source."""

import copy
from collections.abc import Iterable, Mapping
from typing import Any, ClassVar, Self, cast

import numpy as np

from gmcrt import line
from gmcrt.errors import InputError
from gmcrt.inputs import dust, limits, scattering, source
from gmcrt.inputs.emission import emitted_spectrum
from gmcrt.inputs.keys import ModelKeys
from gmcrt.inputs.media import MEDIA, foreign_keys, implied_kind, kind_of, medium_of
from gmcrt.inputs.profile.read import restored
from gmcrt.inputs.spectrum import keys as spectrum
from gmcrt.inputs.spectrum.emitted import EmittedSpectrum, Spans
from gmcrt.inputs.summary import summarise


class Model(ModelKeys):
    """A cloud of gas, the line that it scatters and the source of the light.

    >>> model = Model(temperature=1e4, tau0=1e7, v_max=200)

    Every key is also an attribute, which holds the resolved value whichever of a set of
    alternatives was given. A model is frozen, and `==` compares the resolved physics.
    """

    _selects: ClassVar[Mapping[str, str]] = {
        **{kind.selected_by: "medium" for kind in MEDIA if kind.selected_by},
        "source_table": "source_spectrum",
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
    def destroys(self) -> bool:
        """Whether a scattering by an atom can end a photon anywhere."""
        return self.destruction_probability > 0

    @property
    def emitted_spectrum(self) -> EmittedSpectrum:
        """What the source emits, whichever keys describe it."""
        return cast("EmittedSpectrum", vars(self)["_emitted"])

    @property
    def emitted_luminosity(self) -> float | None:
        """The luminosity in erg/s of all the photons that are emitted, which scales the results.

        It exceeds `luminosity` by a continuum under the line, or by the light that is emitted
        beyond `continuum_range`.
        """
        emitted = self.emitted_spectrum
        if self.luminosity is None:
            return None
        if emitted.shares:
            return self.luminosity / (1 - emitted.table_share)
        if emitted.continuum_range is None or self.source_half_width:
            return self.luminosity
        return self.luminosity / emitted.share_within(emitted.continuum_range)

    @property
    def is_uniform_sphere(self) -> bool:
        """Whether the gas is uniform, has no cavity, and is static or in homologous flow."""
        return medium_of(self).is_uniform_sphere

    def differences(self, other: Self) -> list[str]:
        """The names of the resolved values that differ by more than rounding."""
        names = super().differences(other)
        mine, theirs = (model.emitted_spectrum.spans for model in (self, other))
        if not names and mine and theirs and not np.allclose(mine.emitted, theirs.emitted, 1e-12):
            return ["continuum_range"]  # another release emitted a different margin about it
        return names

    def with_spans(self, spans: Spans) -> Self:
        """This model as it was run, with the continuum that was emitted then."""
        if spans == self.emitted_spectrum.spans:
            return self
        model, emitted = copy.copy(self), emitted_spectrum(self, spans)
        vars(model).update(_emitted=emitted, continuum_range=emitted.continuum_range)
        return model

    def summary(self) -> str:
        """What the input was understood to be, in two lines: size, depth, speed and temperature."""
        return summarise(self)

    @classmethod
    def from_dict(cls, keys: Mapping[str, object]) -> Self:
        """The inverse of `to_dict`."""
        return super().from_dict({**keys, "profile": restored(keys.get("profile"))})

    @classmethod
    def _defaults(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        implied = {"medium": implied_kind(given).name} | kind_of(given).defaults(given)
        implied |= scattering.defaults(given) | spectrum.defaults(given) | dust.defaults(given)
        return super()._defaults(given) | implied

    @classmethod
    def _unused(cls, given: Mapping[str, Any]) -> dict[str, str]:
        values, kind = cls._defaults(given) | dict(given), kind_of(given)
        reasons = scattering.unused(given) | dust.unused(given)
        reasons |= source.unused(values) | spectrum.unused(values)
        return reasons | kind.unused(given) | foreign_keys(kind)

    def _resolve(self) -> dict[str, Any]:
        medium = medium_of(self)
        if medium.selected_by and medium.selected_by not in self.given:
            raise InputError(f'medium = "{medium.name}" needs {medium.selected_by}')
        gas = medium.resolve()
        limits.check("tau0", gas["tau0"], medium.tau0_range, hint=medium.range_hint)
        limits.check("v_max", gas["v_max"], limits.VELOCITY, " km/s", medium.range_hint)
        derived = {
            "doppler_b": self.transition.thermal_velocity(gas["temperature"]),
            "v_exp": gas["v_max"],
            "w": line.w_from_beta(gas["v_max"] / gas["_b"]),
        }
        vars(self)["profile"] = gas.get("profile")  # of the line's ion, where there are several
        derived |= source.resolve(self, gas.get("inner_radius", self.inner_radius))
        # The limit on dust binds its depth along the shortest way out.
        across = {"tau_dust": gas["tau_dust"] / medium.elongation} if "tau_dust" in gas else {}
        depths = dust.resolve(self, gas | across)
        derived |= {name: depth * medium.elongation for name, depth in depths.items()}
        # What was given stays exact, whatever rounding its round trip suffers.
        vars(self).update(gas | derived | self.given | {"profile": self.profile})
        emitted = emitted_spectrum(self)
        return {
            "_emitted": emitted,
            "continuum_range": emitted.continuum_range,
            "source_sigma": emitted.width,
            "source_half_width": self.given.get("source_half_width", 0.0),
        }

    def _compared(self) -> Iterable[str]:
        repeats = {"doppler_b", "column_density", "w", "v_exp", "tau_dust_absorption"}
        repeats |= {"dust", "metallicity", "hydrogen_column"}
        if self.tau_dust == 0:
            repeats |= {"dust_albedo", "dust_asymmetry"}
        if self.source_half_width:
            repeats.add("continuum_range")
        if self.v_max == 0:
            repeats.add("velocity_exponent")
        return [name for name in self._keys if name not in repeats]
