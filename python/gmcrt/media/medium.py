"""What each kind of medium must provide, and the concentric layers that most are cut into."""

import math
from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.polynomial import legendre, polynomial
from numpy.typing import ArrayLike, NDArray

from gmcrt import limits
from gmcrt.errors import InputError
from gmcrt.keys import ModelKeys
from gmcrt.line import DEUTERIUM
from gmcrt.support.arrays import Array

_FIELD_OF_KEY = {name: name for name in ("temperature", "v_turb", "destruction_probability")}
_FIELD_OF_KEY |= {"doppler_b": "temperature"}
_FIELD_OF_KEY |= dict.fromkeys(("tau_dust", "tau_dust_absorption"), "dust_opacity")


class Ranges(NamedTuple):
    """The least and greatest value where there is gas."""

    velocity: tuple[float, float]  # km/s
    temperature: tuple[float, float]  # K


class PointSources(NamedTuple):
    position: Array  # (n, 3) in cm, within the box or on it
    share: Array  # (n,) of the luminosity
    velocity: Array | None  # (n, 3) in km/s; None if each moves with the gas around it


class Medium(ABC):
    """One kind of medium, bound to a model. A key of another kind is refused unless it is taken."""

    name: ClassVar[str]  # the value of the key `medium`
    title: ClassVar[str]  # in a sentence
    geometry: ClassVar[str]
    is_isotropic: ClassVar[bool] = False  # whether it looks the same from every direction
    owns: ClassVar[Collection[str]]
    borrows: ClassVar[Collection[str]] = ()
    selected_by: ClassVar[str] = ""  # a key that implies this kind, and that it needs
    tau0_range: ClassVar[tuple[float, float]] = limits.TAU0
    # The keys of a run that have no effect in it, and those that it refuses, each with the reason.
    idle_settings: ClassVar[Mapping[str, str]]
    refused_settings: ClassVar[Mapping[str, str]]

    # Parts of messages.
    holder: ClassVar[str] = ""  # of a field, such as "the table's {} column"
    middle: ClassVar[str] = "centre"
    range_hint: ClassVar[str] = ""  # ends the refusal of a derived τ0 or velocity
    why_not_a_sphere: ClassVar[str] = "which sets it"  # ends the refusal of a sphere's key
    why_no_dust: ClassVar[str] = ""  # if only a field can give it dust

    def __init__(self, model: ModelKeys) -> None:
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
    def refusal(cls, key: str, other: "type[Medium]") -> str:
        """Why one of this kind's keys cannot be given with another kind."""
        return f'cannot be used with medium = "{other.name}"'

    @abstractmethod
    def resolve(self) -> dict[str, Any]:
        """Check the keys, and give the attributes that follow from them.

        These include `temperature`, `column_density`, `tau0`, `v_max` and `_b`, which is the
        Doppler parameter with turbulence.
        """

    def resolve_source(self) -> dict[str, Any]:
        """Check that it can hold the source, and give the attributes that follow from that."""
        if self.model.source == "emissivity":
            hint = '; for a table, write source = "profile"' if self.model.profile else ""
            raise InputError(f'source = "emissivity" needs a mesh with an emissivity field{hint}')
        return {}

    @abstractmethod
    def ranges(self) -> Ranges:
        """The extremes of the resolved model's gas."""

    @abstractmethod
    def uniform_keys(self, tau0: float) -> dict[str, Any]:
        """The keys of uniform gas of this depth, in which photons take the same kind of step."""

    def describe(self) -> str:
        """What the resolved model is, in a few words."""
        return self.name

    def release(self) -> None:  # noqa: B027
        """Free any arrays of the gas that can be read again."""

    @property
    def cells(self) -> int:
        """Those that have a tally each, if the gas is given cell by cell."""
        return 0

    @property
    def listed_cells(self) -> int:
        """Those of them whose places a result has to list."""
        return 0

    @property
    def frame_redshift(self) -> float:
        """That of the snapshot that the gas came from, or 0."""
        return 0.0

    def cell_density(self, radius: float) -> Array:
        """Of the atoms that scatter, in cm⁻³, in each cell or in all, for an R in cm."""
        return np.array(self.model.column_density / radius)

    def keys_with(self, fields: Mapping[str, object], first: Mapping[str, Any]) -> dict[str, Any]:
        """The keys that give it other values in the same cells. `first` are those it began with."""
        raise InputError(f'update needs a mesh, not medium = "{self.name}": make a new Solver')

    @property
    def point_sources(self) -> PointSources:
        return PointSources(np.zeros((1, 3)), np.ones(1), None)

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

    def given_temperature(self, alternative: str = "") -> float:
        """The temperature in K, from either of its keys."""
        model = self.model
        if "doppler_b" in model.given:
            return model.transition.temperature_from_b(model.doppler_b)
        if "temperature" not in model.given:
            raise InputError(f"the model needs temperature or doppler_b{alternative}")
        return float(model.given["temperature"])


@dataclass(frozen=True)
class Layers:
    """Concentric cells. Their profiles are polynomials in r - inner edge."""

    edges: Array  # in R
    density: Array  # cubics
    velocity: Array  # cubics, in the model's Doppler width
    width: Array  # lines, of the Doppler width over the model's
    # Lines too. The first two are None unless a table has the column.
    dust: Array | None = None  # the extinction per R
    destruction: Array | None = None  # the probability
    second_width: Array | None = None  # deuterium's Doppler width over the model's, if it has any

    def at(self, polynomials: Array, fraction: float) -> Array:
        """A profile, that far through each cell."""
        return _evaluate(polynomials, fraction * np.diff(self.edges))

    def ends(self, polynomials: Array) -> Array:
        """A profile at the inner and at the outer edge of each cell, as [2, cells]."""
        return np.array([self.at(polynomials, end) for end in (0, 1)])

    def depth_within(self, radii: Array) -> Array:
        """The line-centre optical depth from the centre, over the model's τ0."""
        whole = _depth(self.density, self.width, np.diff(self.edges))
        cell, height = self.locate(radii)
        part = _depth(self.density[cell], self.width[cell], height)
        return np.asarray(np.r_[0, np.cumsum(whole)][cell] + part)

    def velocity_at(self, radii: Array) -> Array:
        cell, height = self.locate(radii)
        return _evaluate(self.velocity[cell], height)

    def locate(self, radii: Array) -> tuple[NDArray[np.intp], Array]:
        """The cell of each radius, and its height above the inner edge."""
        cell = np.clip(np.searchsorted(self.edges, radii) - 1, 0, len(self.density) - 1)
        return cell, radii - self.edges[cell]


class LayeredMedium(Medium):
    """Gas that depends on one coordinate, which is the radius unless a kind says otherwise."""

    geometry = "sphere"
    is_isotropic = True
    idle_settings: ClassVar[Mapping[str, str]] = {
        "cell_tallies": "is for a mesh or a slab; a spherical model has shells"
    }
    refused_settings: ClassVar[Mapping[str, str]] = {
        "sky_bins": "sky_bins is for a mesh; this model is a sphere"
    }

    @abstractmethod
    def cut(self) -> Layers:
        """The cells of the resolved model outside any cavity, with the density on any scale."""

    def layers(self) -> Layers:
        """The cells from the centre to the edge, over which the density's integral is 1."""
        model, cells = self.model, self.cut()
        if model.deuterium_abundance and cells.second_width is None:
            b = math.hypot(DEUTERIUM.thermal_velocity(model.temperature), model.v_turb)
            cells = replace(cells, second_width=cells.width * (b / model.doppler_velocity))
        if cells.edges[0] > 0:
            cells = _with_cavity(cells)
        powers = np.arange(1, 5)
        column = np.sum(cells.density * np.diff(cells.edges)[:, None] ** powers / powers)
        return replace(cells, density=cells.density / column)

    def uniform_keys(self, tau0: float) -> dict[str, Any]:
        return {"medium": self.geometry, "tau0": tau0, "v_max": self.model.v_max}

    def doppler_parameter(self, temperature: ArrayLike, v_turb: ArrayLike) -> Array:
        """b with turbulence, in km/s, which must be within the limits of each ion that scatters."""
        ions = self.model.scatterers
        widths = [np.hypot(ion.thermal_velocity(temperature), v_turb) for ion in ions]
        for ion, b in zip(ions, widths, strict=True):
            limits.check_doppler(ion, float(np.min(b)), float(np.max(b)))
        return np.asarray(widths[0])


def _with_cavity(cells: Layers) -> Layers:
    """An empty first cell, with the Doppler widths of the gas around it."""
    profiles = {}
    for name, rows in vars(cells).items():
        if name != "edges" and rows is not None:
            constant = rows[0, 0] if name.endswith("width") else 0.0
            profiles[name] = np.vstack([constant * np.eye(1, rows.shape[1]), rows])
    return Layers(np.r_[0, cells.edges], **profiles)


def _evaluate(polynomials: Array, heights: Array) -> Array:
    return np.asarray(polynomial.polyval(heights, polynomials.T, tensor=False))


def _depth(density: Array, width: Array, heights: Array) -> Array:
    """∫ n/b dr, by Gauss's rule in ln b, in which it is smooth however much b changes."""
    nodes, weights = legendre.leggauss(12)
    change = width[:, 1] * heights / width[:, 0]
    change = np.where(np.abs(change) < 1e-100, 1e-100, change)
    span = np.log1p(change)
    points = heights * (np.expm1((nodes[:, None] + 1) / 2 * span) / change)
    mean = weights @ _evaluate(density, points) / 2
    return np.asarray(mean * heights * (span / change) / width[:, 0])
