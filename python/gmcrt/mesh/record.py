"""What a model needs to know of a mesh, and a result keeps: small, and without the arrays."""

import dataclasses
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from gmcrt import dust, line
from gmcrt.errors import InputError
from gmcrt.mesh.fields import FIELDS
from gmcrt.mesh.frame import Frame
from gmcrt.mesh.limits import cell_name
from gmcrt.support.units import PARSECS

_SOLAR_MASS = 1.98841e33  # g
ION_MASSES = 2.0 ** np.arange(7)  # in masses of hydrogen


class Spread(NamedTuple):
    """A field's mean, and its extremes in the cells where it matters, with their flat indices."""

    mean: float
    least: float
    greatest: float
    least_cell: int
    greatest_cell: int


@dataclass(frozen=True)
class MeshRecord:
    """The identity of a mesh, and statistics of its gas. Records are equal if their gas is.

    `spreads` has an entry for each field that was given, of which the velocity's is the speed.
    Density, dust and emissivity are averaged over volume, and the others over mass if there is any.
    `notes` say where the gas came from, and `origin` is the middle of the box in its coordinates,
    in cm. `frame` has the rest of its place there, and `dust_law` names the grains of its dust.
    """

    fingerprint: str
    size: tuple[float, float, float] = dataclasses.field(compare=False)
    shape: tuple[int, ...] = dataclasses.field(compare=False)
    root_shape: tuple[int, int, int] = dataclasses.field(compare=False)
    levels: int = dataclasses.field(compare=False)
    spreads: Mapping[str, Spread] = dataclasses.field(compare=False)
    # In cm⁻², right through the box along an axis: exact for a grid, and a bound for an octree.
    peak_column: float = dataclasses.field(compare=False)
    # The uniform temperature and turbulence that give the gas's total opacity at line centre.
    # The turbulence is for each of `ION_MASSES`.
    effective_temperature: float | None = dataclasses.field(compare=False)
    effective_turbulence: tuple[float, ...] | None = dataclasses.field(compare=False)
    # In km/s, the root mean square of the velocity about its mean.
    velocity_dispersion: float | None = dataclasses.field(default=None, compare=False)
    notes: tuple[str, ...] = dataclasses.field(default=(), compare=False)
    origin: tuple[float, ...] = dataclasses.field(default=(0.0, 0.0, 0.0), compare=False)
    # The file that it was opened from, and the last that it was written to.
    path: str | None = dataclasses.field(default=None, compare=False)
    saved_as: str | None = dataclasses.field(default=None, compare=False)
    frame: Frame = dataclasses.field(default_factory=Frame, compare=False)
    dust_law: str | None = dataclasses.field(default=None, compare=False)

    def placed(self, frame: Frame) -> Self:
        """The same gas at another place in its snapshot."""
        return dataclasses.replace(self, frame=frame, origin=frame.origin)

    @property
    def fields(self) -> tuple[str, ...]:
        return tuple(self.spreads)

    @property
    def cells(self) -> int:
        return math.prod(self.shape)

    @property
    def radius(self) -> float:
        """R in cm, half of the longest side."""
        return max(self.size) / 2

    @property
    def elongation(self) -> float:
        """The longest side over the shortest, and so a depth along R over that across the box."""
        return max(self.size) / min(self.size)

    @property
    def mean_density(self) -> float:
        return self.spreads["density"].mean

    @property
    def atoms(self) -> float:
        """The number of scattering atoms in the box."""
        return self.mean_density * math.prod(self.size)

    @property
    def mass(self) -> float:
        """In g, if the atoms are hydrogen."""
        return self.atoms * line.HYDROGEN_MASS

    @property
    def luminosity(self) -> float | None:
        """The emissivity's integral in erg/s."""
        emissivity = self.spreads.get("emissivity")
        return None if emissivity is None else emissivity.mean * math.prod(self.size)

    @property
    def concentration(self) -> float:
        """The peak column over that of the same gas spread evenly, and at least 1."""
        even = 2 * self.mean_density * self.radius
        return max(self.peak_column / even, 1.0) if even else 1.0

    @property
    def max_speed(self) -> float:
        return self.greatest("velocity")

    @property
    def has_dust(self) -> bool:
        return self.greatest("dust_opacity") > 0

    @property
    def destroys(self) -> bool:
        return self.greatest("destruction_probability") > 0

    def greatest(self, field: str) -> float:
        """A field's greatest value where it matters, or 0 if it was not given."""
        return self.spreads[field].greatest if field in self.spreads else 0.0

    def cell_name(self, flat: int) -> str:
        """A cell's name for a message, such as "cell [1, 2, 3]" or "leaf 7"."""
        return cell_name(self.shape, flat)

    def doppler_velocity(
        self,
        mass: float = line.HYDROGEN_MASS,
        temperature: float | None = None,
        v_turb: float = 0.0,
    ) -> float:
        """The mean Doppler parameter in km/s, for atoms of `mass` g.

        It is the harmonic mean over mass, which gives the mean opacity at line centre: exactly for
        hydrogen, for uniform gas, and without turbulence. It is interpolated for other ions.
        `temperature` and `v_turb` stand in for the fields that the mesh lacks.
        """
        if self.effective_temperature is not None:
            temperature = self.effective_temperature
        if temperature is None:
            raise InputError("the mesh has no temperature: give it one, or give the model one")
        if self.effective_turbulence is not None:
            place = math.log(mass / line.HYDROGEN_MASS)
            v_turb = float(np.interp(place, np.log(ION_MASSES), self.effective_turbulence))
        thermal = line.thermal_velocity(temperature) * math.sqrt(line.HYDROGEN_MASS / mass)
        return math.hypot(thermal, v_turb)

    def describe(self) -> str:
        """Such as "grid of 8 × 8 × 4 cells"."""
        root = " × ".join(map(str, self.root_shape))
        if len(self.shape) == 3:
            return f"grid of {root} cells"
        return f"octree of {self.cells} leaves, to level {self.levels} below a root grid of {root}"

    def summary(self) -> str:
        """The cells, the range of each field, and where the gas came from."""
        lines = [
            self.describe(),
            f"size: {' × '.join(map(show_length, self.size))}",
            f"mass of HI: {show_mass(self.mass)}",
        ]
        if self.luminosity is not None:
            lines.append(f"luminosity: {self.luminosity:.6g} erg/s")
        for name, (mean, least, greatest, *_) in self.spreads.items():
            text = f"{least:.4g} to {greatest:.4g}, mean " if least < greatest else ""
            label = "speed" if name == "velocity" else name
            lines.append(f"{label}: {text}{mean:.4g} {FIELDS[name].unit}".rstrip())
        if self.dust_law:
            lines.append(f"dust law: {self.dust_law}")
        lines.append(f"fingerprint: {self.fingerprint}")
        if self.notes:
            lines += ["made from:", *(f"  {note}" for note in self.notes)]
        return "\n".join(lines)

    def to_dict(self) -> dict[str, Any]:
        """Plain data, for JSON."""
        data = {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}
        data["spreads"] = {name: spread._asdict() for name, spread in self.spreads.items()}
        data["frame"] = _with_lists(dataclasses.asdict(self.frame))
        return _with_lists(data)

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        try:
            values: dict[str, Any] = {
                name: tuple(v) if isinstance(v, list) else v for name, v in data.items()
            }
            values["spreads"] = {name: Spread(**v) for name, v in data["spreads"].items()}
            values["frame"] = (
                Frame.from_dict(data["frame"])
                if "frame" in data
                else Frame.from_notes(values.get("origin", cls.origin), data.get("notes", ()))
            )
            record = cls(**values)
            if record.atoms >= 0 and record.cells > 0:
                return record
        except (AttributeError, KeyError, TypeError, ValueError):
            pass
        raise InputError("the record of the mesh is damaged")


def checked_law(law: Any, record: MeshRecord) -> str | None:
    """The name of a dust law, for a mesh that has dust."""
    if law is None:
        return None
    if "dust_opacity" not in record.fields:
        raise InputError("dust_law has no effect without a dust_opacity")
    if (name := str(law).strip().upper()) not in dust.PRESETS:
        raise InputError(f"dust_law must be one of {', '.join(dust.PRESETS)}, not {law!r:.40}")
    return name


def _with_lists(data: Mapping[str, Any]) -> dict[str, Any]:
    return {name: list(v) if isinstance(v, tuple) else v for name, v in data.items()}


def show_mass(grams: float) -> str:
    return f"{grams:.8g} g ({grams / _SOLAR_MASS:.4g} Msun)"


def show_length(cm: float) -> str:
    unit, scale = length_unit(cm)
    return f"{cm / scale:.6g} {unit}"


def length_unit(cm: float) -> tuple[str, float]:
    """The unit that suits a length, and its size in cm."""
    return next(((name, size) for name, size in PARSECS.items() if cm >= 0.999 * size), ("cm", 1.0))
