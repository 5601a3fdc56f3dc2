"""What to simulate: the gas, its motion and the source."""

from collections.abc import Iterable, Mapping
from dataclasses import fields
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from gmcrt import line
from gmcrt.cosmology import Cosmology
from gmcrt.errors import InputError
from gmcrt.inputs import limits
from gmcrt.inputs.key import show
from gmcrt.inputs.keys import _ModelKeys
from gmcrt.inputs.profile.averages import column_density, column_harmonic_mean, column_mean

_COSMOLOGY = tuple(field.name for field in fields(Cosmology))
_VELOCITY = ("v_max", "w", "v_exp")
_SHAPE = ("inner_radius", "density_exponent", "velocity_exponent")
_UNITS_HINT = "; a table is in cm and cm^-3 unless its headings say otherwise"
_SOURCE_WIDTHS = {"gaussian": "source_sigma", "continuum": "source_half_width"}


class Model(_ModelKeys):
    """A spherical cloud of neutral hydrogen and its Lyman-α source.

    >>> model = Model(temperature=1e4, tau0=1e7, v_max=200)

    Every key is also an attribute, which holds the resolved value whichever of a set of
    alternatives was given. A model is frozen, and `==` compares the resolved physics.
    """

    _selects: ClassVar[Mapping[str, str]] = {"profile": "medium", "redshift": "medium"}
    _stands_for: ClassVar[Mapping[str, str]] = {"v_exp": "v_max"}

    @property
    def doppler_velocity(self) -> float:
        """The Doppler parameter b with turbulence, in km/s, which is the unit of x.

        For a table it is the column-weighted harmonic mean, so that τ0 = N_HI σ0(b) still holds.
        """
        return float(vars(self)["_b"])

    @property
    def doppler_temperature(self) -> float:
        """The temperature in K whose thermal velocity is `doppler_velocity`, for `gmcrt.line`."""
        return line.temperature_from_b(self.doppler_velocity)

    @property
    def a(self) -> float:
        """The Voigt damping parameter."""
        return line.damping(self.doppler_temperature)

    @property
    def a_tau0(self) -> float:
        """The product aτ0, on which the diffusion solutions depend."""
        return self.a * self.tau0

    @property
    def beta(self) -> float:
        """The edge velocity in units of `doppler_velocity`."""
        return self.v_max / self.doppler_velocity

    @property
    def cosmology(self) -> Cosmology:
        """The cosmological parameters, which matter to the Hubble flow alone."""
        return Cosmology(**{name: getattr(self, name) for name in _COSMOLOGY})

    @property
    def is_uniform_sphere(self) -> bool:
        """Whether the gas is uniform, has no cavity, and is static or in homologous flow."""
        homologous = self.velocity_exponent == 1 or self.v_max == 0
        uniform = self.profile is None and self.density_exponent == 0 and self.inner_radius == 0
        return homologous and uniform

    @property
    def profile_doppler(self) -> NDArray[np.float64]:
        """The Doppler parameter b with turbulence, in km/s, at each row of the table."""
        if self.profile is None:
            raise AttributeError("profile_doppler needs a model with a table")
        return _doppler(*self._row_broadening())

    @classmethod
    def _defaults(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        defaults = super()._defaults(given)
        if "profile" in given:
            defaults["medium"] = "table"
            if getattr(given["profile"], "emissivity", None) is not None:
                defaults["source"] = "profile"
        elif "redshift" in given:
            defaults["medium"] = "hubble"
        if given.get("medium") == "shell":
            defaults |= {"inner_radius": 0.9, "velocity_exponent": 0.0}
        return defaults

    @classmethod
    def _unused(cls, given: Mapping[str, Any]) -> dict[str, str]:
        values = cls._defaults(given) | dict(given)
        medium = values["medium"]
        unused: dict[str, str] = {}

        def rule_out(names: Iterable[str], reason: str) -> None:
            unused.update(dict.fromkeys(names, reason))

        if given.keys().isdisjoint(_VELOCITY):
            rule_out(["velocity_exponent"], "has no effect without v_max, w or v_exp")
        if given.keys().isdisjoint(("tau_dust", "tau_dust_absorption")):
            reason = "has no effect without tau_dust or tau_dust_absorption"
            rule_out(["dust_albedo", "dust_asymmetry"], reason)
        if values["source"] != "uniform":
            rule_out(["source_radius", "emissivity_exponent"], 'needs source = "uniform"')
        for spectrum, width in _SOURCE_WIDTHS.items():
            if values["source_spectrum"] != spectrum:
                rule_out([width], f'needs source_spectrum = "{spectrum}"')
        if medium != "shell":
            rule_out(["v_exp"], 'needs medium = "shell"; a sphere takes v_max')
        if medium != "table":
            rule_out(["profile"], f'cannot be used with medium = "{medium}"')
        if medium != "hubble":
            rule_out(["redshift"], f'cannot be used with medium = "{medium}"')
            rule_out(["hubble_radius", *_COSMOLOGY], "is for the Hubble flow, which needs redshift")
        if medium in ("table", "hubble"):
            origin = "a profile table" if medium == "table" else "the Hubble flow"
            fixed = ["tau0", "column_density", "radius", *_VELOCITY, *_SHAPE]
            rule_out(fixed, f"cannot be given with {origin}, which sets it")
        if getattr(values["profile"], "temperature", None) is not None:
            rule_out(["temperature", "doppler_b"], "conflicts with the table's temperature column")
        if getattr(values["profile"], "v_turb", None) is not None:
            rule_out(["v_turb"], "conflicts with the table's v_turb column")
        return unused

    def _resolve(self) -> dict[str, Any]:
        needed = {"table": "profile", "hubble": "redshift"}.get(self.medium)
        if needed and needed not in self.given:
            raise InputError(f'medium = "{self.medium}" needs {needed}')
        gas = self._table_gas() if self.medium == "table" else self._isothermal_gas()
        hint = {"table": _UNITS_HINT, "hubble": "; change hubble_radius"}.get(self.medium, "")
        _check_range("tau0", gas["tau0"], limits.TAU0, hint=hint)
        _check_range("v_max", gas["v_max"], limits.VELOCITY, " km/s", hint)
        self._check_power_laws(gas["v_max"], gas.get("inner_radius", self.inner_radius))
        derived = {
            "doppler_b": line.thermal_velocity(gas["temperature"]),
            "v_exp": gas["v_max"],
            "w": line.w_from_beta(gas["v_max"] / gas["_b"]),
        }
        # What was given stays exact, whatever rounding its round trip suffers.
        return gas | derived | self._dust() | self._source_widths() | self.given

    def _given_temperature(self) -> float:
        given = self.given
        if "doppler_b" in given:
            return line.temperature_from_b(self.doppler_b)
        if "temperature" not in given:
            column = ", or a temperature column in the table" if "profile" in given else ""
            raise InputError(f"the model needs temperature or doppler_b{column}")
        return self.temperature

    def _isothermal_gas(self) -> dict[str, float]:
        given = self.given
        temperature = self._given_temperature()
        b = float(_doppler(temperature, self.v_turb))
        sigma0 = line.cross_section(line.temperature_from_b(b))
        gas = {"temperature": temperature, "_b": b}
        if self.redshift is not None:
            cosmology, z = self.cosmology, self.redshift
            gas["radius"] = self.hubble_radius * cosmology.r_star(z)
            column = cosmology.hydrogen_density(z) * gas["radius"]
            v_max = cosmology.hubble_rate(z) * gas["radius"] / 1e5
        else:
            if given.keys().isdisjoint(("tau0", "column_density")):
                raise InputError("the model needs tau0 or column_density")
            column = self.tau0 / sigma0 if "tau0" in given else self.column_density
            v_max = line.beta_from_w(self.w) * b if "w" in given else given.get("v_exp", self.v_max)
        tau0 = given.get("tau0", column * sigma0)
        return gas | {"column_density": column, "tau0": tau0, "v_max": v_max}

    def _row_broadening(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        table = self.profile
        assert table is not None
        temperature, v_turb = table.temperature, table.v_turb
        if temperature is None:
            temperature = np.full_like(table.radius, self._given_temperature())
        if v_turb is None:
            v_turb = np.full_like(table.radius, self.given.get("v_turb", 0.0))
        return temperature, v_turb

    def _table_gas(self) -> dict[str, float]:
        table = self.profile
        assert table is not None
        column = column_density(table)
        if column < 1:
            raise InputError(f"the table's HI column is only {show(column)} cm^-2{_UNITS_HINT}")
        temperature, v_turb = self._row_broadening()
        b = column_harmonic_mean(table, self.profile_doppler)
        return {
            "temperature": column_mean(table, temperature),
            "v_turb": column_mean(table, v_turb),
            "_b": b,
            "column_density": column,
            "tau0": column * line.cross_section(line.temperature_from_b(b)),
            "v_max": float(table.velocity[-1]),
            "radius": float(table.radius[-1]),
            "inner_radius": float(table.radius[0] / table.radius[-1]),
        }

    def _check_power_laws(self, v_max: float, cavity: float) -> None:
        if 0 < cavity < limits.CAVITY[0]:
            raise InputError(
                f"inner_radius must be 0 or at least {show(limits.CAVITY[0])}, not {show(cavity)}"
            )
        source_has_a_hole = 0 < cavity < self.source_radius
        for name, diverges, what in (
            ("density_exponent", self.density_exponent <= -1 and not cavity, "column"),
            ("velocity_exponent", self.velocity_exponent < 0 and not cavity, "velocity"),
            (
                "emissivity_exponent",
                self.emissivity_exponent <= -3 and not source_has_a_hole,
                "luminosity",
            ),
        ):
            if diverges:
                inside = " and below source_radius" if what == "luminosity" else ""
                raise InputError(
                    f"{name} = {show(getattr(self, name))} makes the {what} infinite at the "
                    f"centre; give an inner_radius above 0{inside}"
                )
        if self.velocity_exponent < 0:
            fastest = v_max * cavity**self.velocity_exponent
            _check_range("the velocity at inner_radius", fastest, limits.VELOCITY, " km/s")

    def _dust(self) -> dict[str, float]:
        absorbed = 1 - self.dust_albedo
        if "tau_dust_absorption" not in self.given:
            return {"tau_dust_absorption": self.tau_dust * absorbed}
        if absorbed == 0:
            raise InputError("dust with dust_albedo = 1 does not absorb; give tau_dust instead")
        extinction = self.tau_dust_absorption / absorbed
        _check_range("tau_dust", extinction, limits.CONTINUUM_DEPTH)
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


def _doppler(
    temperature: float | NDArray[np.float64], v_turb: float | NDArray[np.float64]
) -> NDArray[np.float64]:
    b: NDArray[np.float64] = np.hypot(line.thermal_velocity(temperature), v_turb)
    widest = line.thermal_velocity(limits.TEMPERATURE[1])
    if np.max(b) > widest:
        raise InputError(
            f"temperature and v_turb give a Doppler parameter of {np.max(b):.5g} km/s; "
            f"the limit is {widest:.5g} km/s"
        )
    return b


def _check_range(
    name: str, value: float, limits: tuple[float, float], unit: str = "", hint: str = ""
) -> None:
    if not limits[0] <= value <= limits[1]:
        raise InputError(
            f"this model has {name} = {show(value)}{unit}, outside the supported range of "
            f"{show(limits[0])} to {show(limits[1])}{unit}{hint}"
        )
