"""What to simulate: the gas, its motion and the source.

The keys are in `gmcrt.keys`. Here are the values that follow from them, and the rules that hold in
every kind of medium. Each kind has its own rules in `gmcrt.media`.
"""

import copy
from collections.abc import Iterable, Mapping
from typing import Any, ClassVar, Self, cast

import numpy as np

from gmcrt import limits, line
from gmcrt.dust import PRESETS, grains
from gmcrt.errors import InputError
from gmcrt.inputs import emission
from gmcrt.inputs.emission import ContinuumReach, EmittedSpectrum, Resonance, Spans
from gmcrt.keys import ModelKeys
from gmcrt.media import MEDIA, foreign_keys, implied_kind, kind_of, medium_of
from gmcrt.media.medium import PointSources
from gmcrt.media.mesh import POINT_KEYS
from gmcrt.media.table import TableMedium
from gmcrt.mesh import MeshRecord
from gmcrt.profile import restored
from gmcrt.support.arrays import Array
from gmcrt.support.messages import show
from gmcrt.support.units import PARSECS

_HOTTEST = 10  # times the mean b; gas with more is too rare to set a continuum's range
_DUST_AMOUNTS = ("tau_dust", "tau_dust_absorption", "dust_opacity")
_FLAT = 2  # a box's longest side over its shortest, from which both depths are given
_LENGTHS = PARSECS | {"au": 1.495978707e13}  # in cm; each serves from a tenth of itself upwards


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
    def geometry(self) -> str:
        """One of "sphere", "slab" and "mesh"."""
        return kind_of(self.given).geometry

    @property
    def is_uniform_sphere(self) -> bool:
        """Whether the gas is uniform, has no cavity, and is static or in homologous flow."""
        return medium_of(self).is_uniform_sphere

    @property
    def mesh_record(self) -> MeshRecord | None:
        """The identity and statistics of the mesh, which are at hand even if its file is not."""
        return self.mesh.record if self.mesh else None

    @property
    def a(self) -> float:
        """The Voigt damping parameter."""
        return self.transition.damping(self.doppler_velocity)

    @property
    def a_tau0(self) -> float:
        """The product aτ0, on which the diffusion solutions depend."""
        return self.a * self.tau0

    @property
    def doppler_temperature(self) -> float:
        """The temperature in K at which hydrogen's thermal velocity is `doppler_velocity`.

        It is for the Lyman-α functions of `gmcrt.line`. The methods of `transition` take b itself.
        """
        return line.temperature_from_b(self.doppler_velocity)

    @property
    def profile_doppler(self) -> Array:
        """The Doppler parameter b with turbulence, in km/s, at each row of the table."""
        if self.profile is None:
            raise AttributeError("profile_doppler needs a model with a table")
        table = TableMedium(self)
        return table.doppler_parameter(*table.broadening())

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
    def point_sources(self) -> PointSources:
        """The points from which `source = "point"` shines."""
        return medium_of(self).point_sources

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
        model, emitted = copy.copy(self), self._emit(spans)
        vars(model).update(_emitted=emitted, continuum_range=emitted.continuum_range)
        return model

    def summary(self) -> str:
        """What the input was understood to be, in two lines: size, depth, speed and temperature."""
        return _summary(self)

    @classmethod
    def from_dict(cls, keys: Mapping[str, object]) -> Self:
        """The inverse of `to_dict`."""
        return super().from_dict({**keys, "profile": restored(keys.get("profile"))})

    @classmethod
    def _defaults(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        defaults = super()._defaults(given) | {"medium": implied_kind(given).name}
        if _transition_of(given).is_doublet:
            defaults["phase_function"] = "core_wing"
        if "source_table" in given:
            defaults["source_spectrum"] = "table"
        return defaults | kind_of(given).defaults(given) | _dust_defaults(given)

    @classmethod
    def _unused(cls, given: Mapping[str, Any]) -> dict[str, str]:
        values = cls._defaults(given) | dict(given)
        kind, ion = kind_of(given), _transition_of(given)
        reasons = _unused_dust_keys(given) | emission.unused_spectrum_keys(values, ion)
        if ion is not line.LYMAN_ALPHA:
            reasons["deuterium_abundance"] = (
                f'cannot be given with line = "{ion.name}": '
                "deuterium's line lies beside Lyman alpha"
            )
        needs = {"uniform": ("source_radius", "emissivity_exponent"), "point": POINT_KEYS}
        for source, names in needs.items():
            if values["source"] != source:
                reasons |= dict.fromkeys(names, f'needs source = "{source}"')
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
        self._check_source(gas.get("inner_radius", self.inner_radius))
        derived |= medium.resolve_source()
        # The limit on dust binds its depth along the shortest way out.
        across = {"tau_dust": gas["tau_dust"] / medium.elongation} if "tau_dust" in gas else {}
        depths = _dust_depths(self, gas | across)
        derived |= {name: depth * medium.elongation for name, depth in depths.items()}
        # What was given stays exact, whatever rounding its round trip suffers.
        vars(self).update(gas | derived | self.given | {"profile": self.profile})
        emitted = self._emit()
        return {
            "_emitted": emitted,
            "continuum_range": emitted.continuum_range,
            "source_sigma": emitted.width,
            "source_half_width": self.given.get("source_half_width", 0.0),
        }

    def _check_source(self, cavity: float) -> None:
        if self.emissivity_exponent <= -3 and not 0 < cavity < self.source_radius:
            raise InputError(
                f"emissivity_exponent = {show(self.emissivity_exponent)} makes the luminosity "
                "infinite at the centre; give an inner_radius above 0 and below source_radius"
            )
        if self.source == "profile" and getattr(self.profile, "emissivity", None) is None:
            raise InputError('source = "profile" needs a profile table with an emissivity column')

    def _emit(self, spans: Spans | None = None) -> EmittedSpectrum:
        """Once the gas, dust and source are resolved. `spans` replace the estimated ones."""
        values = self._defaults(self.given) | self.given
        return emission.emitted_spectrum(values, self.transition, lambda: _reach(self), spans)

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


def _transition_of(given: Mapping[str, Any]) -> line.Transition:
    return line.LINES.get(given.get("line", ""), line.LYMAN_ALPHA)


def _dust_defaults(given: Mapping[str, Any]) -> dict[str, Any]:
    law = given.get("dust") or getattr(given.get("mesh"), "dust_law", None)
    if law not in PRESETS:
        return {}
    preset = grains(law, _transition_of(given))
    optics = {"dust": law, "dust_albedo": preset.albedo, "dust_asymmetry": preset.asymmetry}
    depth = {} if _dust_amount(given) else {"metallicity": preset.metallicity, "tau_dust": None}
    return optics | depth


def _unused_dust_keys(given: Mapping[str, Any]) -> dict[str, str]:
    amount, scaling = _dust_amount(given), ("metallicity", "hydrogen_column")
    optics = ("dust_albedo", "dust_asymmetry")
    if amount:
        return dict.fromkeys(scaling, f"has no effect beside {amount}, which says how much dust")
    if reason := kind_of(given).why_no_dust:
        return dict.fromkeys(("dust", *scaling, *optics), reason)
    if "dust" in given:
        return {}
    reasons = dict.fromkeys(scaling, f"needs dust, which is one of {', '.join(PRESETS)}")
    reason = "has no effect without tau_dust, tau_dust_absorption or dust"
    return reasons | dict.fromkeys(optics, reason)


def _dust_amount(given: Mapping[str, Any]) -> str | None:
    """The key or field that gives the dust's depth outright."""
    names = [*given, *kind_of(given).fields(given)]
    return next((name for name in names if name in _DUST_AMOUNTS), None)


def _dust_depths(model: Model, gas: Mapping[str, float]) -> dict[str, float]:
    """Both depths of the dust. `gas` is what the medium resolved."""
    absorbed, extinction = 1 - model.dust_albedo, gas.get("tau_dust", model.tau_dust)
    if model.metallicity is not None:
        extinction = _preset_depth(model, model.metallicity, gas["column_density"])
    if "tau_dust_absorption" in model.given:
        if absorbed == 0:
            raise InputError("dust with dust_albedo = 1 does not absorb; give tau_dust instead")
        extinction = model.tau_dust_absorption / absorbed
    hint = "; dust_opacity is the extinction per cm" if "tau_dust" in gas else ""
    limits.check("tau_dust", extinction, limits.CONTINUUM_DEPTH, hint=hint)
    return {"tau_dust": extinction, "tau_dust_absorption": extinction * absorbed}


def _preset_depth(model: Model, metallicity: float, column: float) -> float:
    assert model.dust is not None
    if model.hydrogen_column is None and model.transition.is_doublet:
        raise InputError(
            f"the column of {model.transition.ion} does not say how much dust there is; with "
            f'dust = "{model.dust}" give hydrogen_column or tau_dust'
        )
    preset, column = grains(model.dust, model.transition), model.hydrogen_column or column
    return preset.cross_section * column * metallicity / preset.metallicity


def _reach(model: Model) -> ContinuumReach:
    medium, ion, b = medium_of(model), model.transition, model.doppler_velocity
    velocity, temperature = medium.ranges()
    speed = max(map(abs, velocity))
    depth = model.tau0 * medium.thickest
    resonances = [Resonance(v, depth * f) for v, f in zip(ion.offsets, ion.strengths, strict=True)]
    if model.deuterium_abundance:
        resonances.append(Resonance(line.DEUTERIUM_OFFSET, depth * model.deuterium_abundance))
    hottest = float(np.hypot(ion.thermal_velocity(temperature[1]), model.v_turb))
    source_speed = 0.0 if model.source == "point" and medium.centre_is_at_rest else speed
    if model.source_velocity is not None:
        source_speed = float(np.linalg.norm(model.source_velocity, axis=1).max())
    turning = model.tau_dust * model.dust_albedo * (1 - max(model.dust_asymmetry, 0))
    absorbing = model.tau_dust_absorption + model.tau_absorption
    turning *= medium.thickest / max(absorbing * medium.thickest, 1)
    widest = min(max(hottest, b), _HOTTEST * b)
    return ContinuumReach(
        tuple(resonances), ion.damping(b), b, widest, speed, source_speed, turning
    )


def _summary(model: Model) -> str:
    """A user should see a misread unit in it. It is ASCII, for batch logs in any locale."""
    medium = medium_of(model)
    velocity, temperature = medium.ranges()
    extent = [] if model.radius is None else [f"R = {_length(model.radius)}"]
    if model.inner_radius:
        extent.append(f"cavity {_rounded(model.inner_radius)} R")
    extent += [
        f"N_{model.transition.ion} = {_rounded(model.column_density)} cm^-2",
        f"tau0 = {_rounded(model.tau0)}",
    ]
    if medium.elongation > _FLAT:
        extent[-1] += f" ({_rounded(model.tau0 / medium.elongation)} across the box)"
    state = [f"v = {_span(*velocity)} km/s" if any(velocity) else "static"]
    state.append(f"T = {_span(*temperature)} K")
    if model.v_turb:
        state.append(f"v_turb = {_rounded(model.v_turb)} km/s")
    if model.tau_dust:
        law = f" ({model.dust})" if model.dust else ""
        state.append(f"tau_dust = {_rounded(model.tau_dust)}{law}")
    if model.deuterium_abundance:
        state.append(f"D/H = {_rounded(model.deuterium_abundance)}")
    if model.destruction_probability:
        state.append(f"p_destroy = {_rounded(model.destruction_probability)}")
    points = len(model.source_position or ())
    state.append(f"{points} point sources" if points > 1 else f"{model.source} source")
    if model.source_table is not None:
        state.append("tabulated spectrum")
    elif model.equivalent_width is not None:
        state.append(f"EW = {_rounded(model.equivalent_width)} A")
    elif model.source_spectrum == "continuum":
        state.append("continuum")
    kind = medium.describe()
    return f"{kind[0].upper()}{kind[1:]}: {', '.join(extent)}\n  {', '.join(state)}"


def _rounded(value: float) -> str:
    return show(float(f"{value:.3g}") + 0.0)


def _span(low: float, high: float) -> str:
    return " to ".join(dict.fromkeys((_rounded(low), _rounded(high))))


def _length(cm: float) -> str:
    for name, size in _LENGTHS.items():
        if cm >= 0.1 * size:
            return f"{_rounded(cm)} cm ({_rounded(cm / size)} {name})"
    return f"{_rounded(cm)} cm"
