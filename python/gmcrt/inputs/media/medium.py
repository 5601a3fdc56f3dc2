"""What every kind of medium has in common, and what each must provide."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping
from typing import Any, ClassVar, Generic, NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from gmcrt import line
from gmcrt.errors import InputError
from gmcrt.inputs import limits
from gmcrt.inputs.key import Key
from gmcrt.inputs.media.layers import Floats, Layers
from gmcrt.inputs.scattering import LineKeys


class GasKeys(LineKeys):
    """The keys that any medium takes."""

    # fmt: off
    temperature: Key[float] = Key(
        "float", "Gas temperature.",
        unit="K", range=limits.TEMPERATURE, group="temperature")
    doppler_b: Key[float] = Key(
        "float", "Thermal Doppler parameter sqrt(2kT/m) of the ion, instead of temperature.",
        unit="km/s", range=(0.1285, limits.TURBULENCE[1]), group="temperature")
    v_turb: Key[float] = Key(
        "float", "Turbulent velocity, added to the thermal one in quadrature.",
        unit="km/s", default=0.0, range=limits.TURBULENCE)
    # fmt: on

    @property
    def doppler_velocity(self) -> float:
        """The Doppler parameter b with turbulence, in km/s, which is the unit of x.

        For a table it is the column-weighted harmonic mean, so that τ0 = N_HI σ0(b) still holds.
        """
        return float(vars(self)["_b"])

    @property
    def doppler_temperature(self) -> float:
        """The temperature in K at which hydrogen's thermal velocity is `doppler_velocity`.

        It is for the Lyman-α functions of `gmcrt.line`. The methods of `transition` take b itself.
        """
        return line.temperature_from_b(self.doppler_velocity)


class Ranges(NamedTuple):
    """The least and greatest value where there is gas."""

    velocity: tuple[float, float]  # km/s
    temperature: tuple[float, float]  # K


_FIELD_OF_KEY = {name: name for name in ("temperature", "v_turb", "destruction_probability")}
_FIELD_OF_KEY |= {"doppler_b": "temperature"}
_FIELD_OF_KEY |= dict.fromkeys(("tau_dust", "tau_dust_absorption"), "dust_opacity")

_Keys = TypeVar("_Keys", bound=GasKeys)


class Medium(ABC, Generic[_Keys]):
    """One kind of medium, bound to a model. A key of another kind is refused unless it is taken."""

    name: ClassVar[str]  # the value of the key `medium`
    title: ClassVar[str]  # in a sentence
    geometry: ClassVar[str] = "sphere"
    holder: ClassVar[str] = ""  # of a field, such as "the table's {} column"
    tau0_range: ClassVar[tuple[float, float]] = limits.TAU0
    owns: ClassVar[Collection[str]]
    borrows: ClassVar[Collection[str]] = ()
    selected_by: ClassVar[str] = ""  # a key that implies this kind, and that it needs
    range_hint: ClassVar[str] = ""  # ends the refusal of a derived τ0 or velocity

    def __init__(self, model: _Keys) -> None:
        self.model = model

    @classmethod
    def takes(cls, key: str) -> bool:
        return key in cls.owns or key in cls.borrows

    @classmethod
    def fields(cls, given: Mapping[str, Any]) -> Collection[str]:
        """The quantities that its table or mesh gives from place to place."""
        return ()

    @classmethod
    def defaults(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        """The defaults that differ from the keys' own."""
        return {}

    @classmethod
    def unused(cls, given: Mapping[str, Any]) -> dict[str, str]:
        """The keys that it takes but that have no effect beside these, each with the reason."""
        fields = cls.fields(given)
        return {
            key: f"conflicts with {cls.holder.format(field)}"
            for key, field in _FIELD_OF_KEY.items()
            if field in fields
        }

    @classmethod
    def refusal(cls, key: str, other: "type[Medium[Any]]") -> str:
        """Why one of this kind's keys cannot be given with another kind."""
        return f'cannot be used with medium = "{other.name}"'

    @abstractmethod
    def resolve(self) -> dict[str, Any]:
        """Check the keys, and give the attributes that follow from them.

        These include `temperature`, `column_density`, `tau0`, `v_max` and `_b`, which is the
        Doppler parameter with turbulence.
        """

    @abstractmethod
    def layers(self) -> Layers:
        """The cells of the resolved model."""

    @abstractmethod
    def ranges(self) -> Ranges:
        """The extremes of the resolved model's gas."""

    def describe(self) -> str:
        """What the resolved model is, in a few words."""
        return self.name

    @property
    def thickest(self) -> float:
        """About the greatest column between the centre and the outside, over the model's."""
        return 1.0

    @property
    def elongation(self) -> float:
        """R over the shortest way from the centre to the outside."""
        return 1.0

    @property
    def centre_is_at_rest(self) -> bool:
        """Whether a point source emits in the lab frame."""
        return True

    @property
    def is_uniform_sphere(self) -> bool:
        return False


def given_temperature(model: GasKeys, alternative: str = "") -> float:
    """The temperature in K, from either of its keys."""
    given = model.given
    if "doppler_b" in given:
        return model.transition.temperature_from_b(model.doppler_b)
    if "temperature" not in given:
        raise InputError(f"the model needs temperature or doppler_b{alternative}")
    return float(given["temperature"])


def doppler_parameter(model: GasKeys, temperature: ArrayLike, v_turb: ArrayLike) -> Floats:
    """b with turbulence, in km/s, which must be within the limits of each ion that scatters."""
    ions = model.scatterers
    widths = [np.hypot(ion.thermal_velocity(temperature), v_turb) for ion in ions]
    for ion, b in zip(ions, widths, strict=True):
        limits.check_doppler(ion, float(np.min(b)), float(np.max(b)))
    return np.asarray(widths[0])
