"""What SWIFT and the Gadget family share: choosing particles, and reading them in proper cgs."""

import math
import re
from abc import abstractmethod
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gmcrt import line
from gmcrt.errors import InputError
from gmcrt.mesh.snapshot.codes import datasets
from gmcrt.mesh.snapshot.codes.datasets import Opened, in_code_units, reading, show_field
from gmcrt.mesh.snapshot.codes.particle_files import GAS, ParticleFiles, Piece
from gmcrt.mesh.snapshot.options import Options
from gmcrt.mesh.snapshot.source import Cut, Measure, Snapshot, StarForming, Stored, constant
from gmcrt.mesh.values import as_values
from gmcrt.support.arrays import Array

Dimensions = tuple[float, float, float]  # the powers of length, mass and time

DIMENSIONS: dict[str, Dimensions] = {
    "": (0, 0, 0),
    "K": (0, 0, 0),
    "cm": (1, 0, 0),
    "g": (0, 1, 0),
    "km/s": (1, 0, -1),
    "erg g^-1": (2, 0, -2),
    "g cm^-3": (-3, 1, 0),
    "cm^-3": (-3, 0, 0),
    "cm^-1": (-1, 0, 0),
    "erg s^-1 cm^-3": (-1, 1, -3),
}
# Grackle's datasets, which are shares of the mass.
GRACKLE = {"HI": "HI", "HII": "HII", "H2": "H2I", "HeII": "HeII", "HeIII": "HeIII"}
# yt's names for what the front ends find themselves.
_YT_NAMES = {"density": "density", "temperature": "temperature", "metallicity": "metallicity"}
_YT_NAMES |= {"H_fraction": "hydrogen_fraction"}
_YT_NAMES |= {f"H_p0_{kind}": "HI" for kind in ("fraction", "density", "number_density")}


class Scale(NamedTuple):
    """What takes a dataset to proper cgs, and its dimensions if the file states them."""

    factor: float
    dimensions: Dimensions | None


class Particles(Snapshot):
    """A front end sets the expansion and its units, and then calls `offer_particles`."""

    is_particles = True

    def __init__(self, files: ParticleFiles, opened: Opened | None, options: Options) -> None:
        super().__init__(options)
        self.files, self.opened, self.name = files, opened, files.path.name
        self._pieces = files.pieces
        self._users_region = opened.region if opened else None
        if self._users_region is not None:
            self.bulk_velocity = self._users_region.get_field_parameter("bulk_velocity", 0)
        for doubt in files.doubts:
            self.doubt(doubt)

    @abstractmethod
    def stated_scale(self, name: str) -> Scale | None:
        """From the dataset's own attributes."""

    @abstractmethod
    def usual_scale(self, unit: str) -> float:
        """By the code's conventions, for a length, mass, velocity, density or specific energy."""

    def offer_particles(self, box: Array, periodic: Any, why: str, gamma: float) -> None:
        """The domain, and the quantities that every such code stores. `box` is in code units."""
        self.length = self._scale("Coordinates", "cm")
        self._set_box(box, periodic, why)
        stored = self.stored
        if not self.offer("density", "g cm^-3", "Density", "Densities"):
            raise InputError(
                f"{self.name} has no density for its gas, as initial conditions have none: give "
                "its arrays to Mesh.from_particles"
            )
        if self.offer("velocity", "km/s", "Velocities", "Velocity"):
            self.speed = self._scale(stored["velocity"].name, "km/s") / 1e5
        else:
            self.doubt("velocity: the snapshot has none; 0 is used")
            stored["velocity"] = Stored("", lambda: np.zeros_like(self.position))
        if not self.offer("mass", "g", "Masses", "Mass"):
            mass = float(np.ravel(self.files.setting("MassTable", "Header"))[0] or 0)
            if not mass > 0:
                raise InputError(f"{self.name} has no masses for its gas")
            stored["mass"] = constant("MassTable", mass * self.usual_scale("g"))
        self.offer("temperature", "K", "Temperatures", "Temperature")
        if name := self.files.first("InternalEnergy", "InternalEnergies"):
            per_energy = (gamma - 1) * line.HYDROGEN_MASS / line.BOLTZMANN
            stored["temperature_over_mu"] = self.of(name, "erg g^-1", times=per_energy)._replace(
                origin=f"from {name}, with an adiabatic index of {gamma:.4g}"
            )

    def offer(self, quantity: str, unit: str, *names: str, **more: Any) -> bool:
        """Store the first of these datasets that there is."""
        if name := self.files.first(*names):
            self.stored[quantity] = self.of(name, unit, **more)
        return name is not None

    def offer_star_forming(
        self, description: str, default: Any, *, is_doubtful: bool = True
    ) -> None:
        """Gas that once formed stars has a negative rate in EAGLE and SWIFT."""
        if name := self.files.first("StarFormationRate", "StarFormationRates", "SFR"):
            self.star_forming = StarForming(
                lambda: self.files.read(name, self._pieces) > 0, description, default, is_doubtful
            )
        elif is_doubtful:
            flags = "Flag_Sfr|star formation", "Header", "Policy"
            self.may_form_stars = bool(
                self.files.number(*flags)
                or {"USE_SFR", "STARFORMATION"} & set(self.files.groups.get("Config", ()))
                or self.files.first("GFM_Metallicity", "ElementAbundance/Hydrogen")
            )

    def of(
        self,
        name: str,
        unit: str,
        *,
        column: int | None = None,
        measure: Measure = "share",
        times: float = 1.0,
    ) -> Stored:
        columns = self.files.datasets[name].columns
        if columns == 1:
            column = 0

        def read() -> Array:
            if column is None and columns != (3 if name in ("Velocities", "Velocity") else 0):
                raise InputError(f"{name} has {columns} columns: name one, as in {name}_00")
            values = self.files.read(name, self._pieces, column)
            values *= self._scale(name, unit) * times / (1e5 if unit == "km/s" else 1)
            return values

        origin = name if column is None or columns == 1 else f"column {column} of {name}"
        return Stored(f"the dataset {origin}" if origin == name else origin, read, measure, name)

    def select(self, cut: Cut | None) -> None:
        if cut is not None:
            self.bounds = self.clipped(cut)
        self._pieces = self._chosen(cut)
        self.check_count(sum(piece.size for piece in self._pieces))
        self.position = self._coordinates(self._pieces)
        self.position *= self.length
        for quantity, name, *units in (
            ("temperature", "temperature", "K"),
            ("metallicity", "metallicity", ""),
            ("HI", "H_p0_number_density", "cm^-3", "g cm^-3"),
        ):
            if self._is_users(name) and (found := self._from_yt(("gas", name), *units)):
                self.stored[quantity] = found

    def densest(self) -> Array:
        best = -np.inf, np.zeros(3)
        for piece in self._chosen(None):
            density = self.files.read(self.stored["density"].name, [piece])
            if density[index := int(np.nan_to_num(density).argmax())] > best[0]:
                best = density[index], self._coordinates([piece])[index]
        return best[1] * self.length

    def field(self, option: str, name: tuple[str, ...], unit: str, *or_unit: str) -> Stored:
        own, stored = name[-1].removeprefix(f"{GAS}/"), self.stored
        if (len(name) == 1 or name[0] in (GAS, "gas")) and not self._is_users(own):
            is_species = option.startswith(("neutral", "ionised"))
            if found := self._dataset(option, own, unit, *or_unit):
                return found
            if (quantity := _YT_NAMES.get(own)) in stored and is_species == (quantity == "HI"):
                return stored[quantity]._replace(name=own)
            if own == "H_p1_fraction" and is_species and "HI" in stored:
                return self._ionised()._replace(name=own)
        # yt's own names are in lower case, or begin with an element. For EAGLE it downloads tables.
        may_be_yts = self.code != "EAGLE" and re.match(r"[a-z]|[A-Z][a-z]?\d?_", own)
        if (self.opened or may_be_yts) and (found := self._from_yt(name, unit, *or_unit)):
            return found
        raise self.no_field(option, name, own)

    def field_names(self) -> list[str]:
        return sorted(self.files.datasets)

    def close(self) -> None:
        if self.opened is not None:
            self.opened.close()

    def _is_users(self, name: str) -> bool:
        return self.opened is not None and self.opened.user_defined(("gas", name))

    def _scale(self, name: str, unit: str) -> float:
        stated = self.stated_scale(name)
        if unit in ("", "K") and (stated is None or not unit):
            return 1.0
        return self.usual_scale(unit) if stated is None else stated.factor

    def _dataset(self, option: str, name: str, *units: str) -> Stored | None:
        """A dataset that the user names, or its column, as in Metals_03 or Metals_Carbon."""
        column, known = None, self.files.datasets
        if name not in known:
            name, _, label = name.rpartition("_")
            labels = self.files.labels.get(name, [])
            column = (
                labels.index(label) if label in labels else int(label) if label.isdecimal() else -1
            )
            if name not in known or not 0 <= column < known[name].columns:
                return None
        stated = self.stated_scale(name)
        dimensions = stated.dimensions if stated else None
        if name == self.stored["density"].name:
            dimensions = DIMENSIONS["g cm^-3"]
        unit = next((u for u in units if DIMENSIONS[u] == (dimensions or (0, 0, 0))), None)
        if unit is None and stated and dimensions is None and len(units) == 1:
            unit = units[0]
        if unit is None:
            raise InputError(
                f"{option}: by its attributes {name} is not in a unit like {units[0] or 1}"
                if dimensions
                else f"{option}: the file does not state the unit of {name}, which has to be one "
                f"like {units[0]}"
            )
        measures: dict[str, Measure] = {"cm^-3": "number_density", "g cm^-3": "mass_density"}
        # A dataset that the front end knows keeps its meaning, such as a share of the mass.
        own = (s.measure for s in self.stored.values() if s.name == name and unit == "")
        return self.of(name, unit, column=column, measure=measures.get(unit) or next(own, "share"))

    def _ionised(self) -> Stored:
        if "HII" in self.stored:
            return self.stored["HII"]
        parts = [self.stored[name] for name in ("HI", "H2") if name in self.stored]
        return Stored(
            f"all that is not neutral by {parts[0].origin}",
            lambda: np.asarray(1 - sum(part.read() for part in parts)).clip(0, 1),
        )

    def _from_yt(self, name: tuple[str, ...], unit: str, *or_unit: str) -> Stored | None:
        """A field that only yt has, such as one that Trident added to the user's dataset."""
        if self.opened is None:
            try:
                self.opened = datasets.load(self.files.path)
            except InputError:
                return None
        region, ds = self.opened.whole(), self.opened.ds
        wanted = [(kind, name[-1]) for kind in (name[:1] if len(name) == 2 else ("gas", GAS))]
        if (field := next((f for f in wanted if f in ds.derived_field_list), None)) is None:
            return None
        with reading(show_field(field)):
            data, density = region[field], region["gas", "density"].to("g/cm**3").d
        order = _match(self._coordinates(self._pieces), self._in_yt(region))
        if (order < 0).any() or not np.allclose(
            density[order], self.stored["density"].read(), 0.01, 0
        ):
            raise InputError(
                f"{show_field(field)} is one that yt derives, and yt has other particles or other "
                "units than the file states: name one of the file's own datasets"
            )
        measure: Measure = (
            "mass_fraction" if re.fullmatch(r"He?_p\d_fraction", field[1]) else "share"
        )
        if or_unit:
            is_mass = data.units.same_dimensions_as(ds.quan(1, "g/cm**3").units)
            unit, measure = (or_unit[0], "mass_density") if is_mass else (unit, "number_density")
        values = as_values(show_field(field), data, unit).read()[order]
        return Stored(f"{show_field(field)}, as yt derives it", lambda: values, measure, field[1])

    def _in_yt(self, region: Any) -> Array:
        with reading("the region"):
            return in_code_units(region[GAS, "Coordinates"])

    def _coordinates(self, pieces: list[Piece]) -> Array:
        coordinates = self.files.read("Coordinates", pieces)
        if coordinates.shape[1:] != (3,) or not math.isfinite(coordinates.sum()):
            raise InputError(
                f"{self.name}: the gas's Coordinates must be three finite numbers each"
            )
        return coordinates

    def _chosen(self, cut: Cut | None) -> list[Piece]:
        """The particles whose centres are in the cut and in the user's region."""
        if cut is None and self.bounds is self.domain:
            return self.files.pieces
        left, right = self.bounds
        cut = cut or Cut((left + right) / 2, (right - left) / 2, False)
        in_region = None if self._users_region is None else self._in_yt(self._users_region)
        pieces = []
        for piece in self.files.pieces:
            coordinates = self._coordinates([piece])
            chosen = np.flatnonzero(cut.holds(coordinates * self.length, self.period))
            if in_region is not None:
                chosen = chosen[_match(coordinates[chosen], in_region) >= 0]
            if len(chosen):
                pieces.append(piece._replace(chosen=chosen))
        return pieces

    def _set_box(self, box: Array, periodic: Any, why: str) -> None:
        left, right = np.zeros(3), np.array(box, np.float64)
        wraps = np.broadcast_to(
            periodic if self.options.periodic is None else self.options.periodic, 3
        )
        ds = self.opened.ds if self.opened else None
        if ds is not None and getattr(ds, "_domain_override", False) and not wraps.any():
            left, right = in_code_units(ds.domain_left_edge), in_code_units(ds.domain_right_edge)
        if (wraps & ~(right > 0)).any():
            raise InputError(f"{self.name} has no BoxSize, so it cannot be periodic")
        if not wraps.all():
            ends = [
                (part.min(axis=0), part.max(axis=0))
                for piece in self.files.pieces
                for part in [self._coordinates([piece])]
            ]
            low, high = np.min(ends, axis=(0, 1)), np.max(ends, axis=(0, 1))
            if (beyond := ~wraps & ((low < left) | (high > right) | (right <= left))).any():
                margin = 0.01 * (high - low).max()
                left, right = (
                    np.where(beyond, low - margin, left),
                    np.where(beyond, high + margin, right),
                )
                self.notes.append("box: around all the gas, which does not keep within BoxSize")
        self.set_domain(left * self.length, right * self.length, periodic, why)
        if self.opened and (bounds := self.opened.bounds()):
            self.bounds = bounds[0] * self.length, bounds[1] * self.length


def hubble_rate(redshift: float, h: float, matter: float, vacuum: float) -> float:
    """H(z) in km/s/Mpc, with whatever is neither matter nor vacuum as curvature."""
    square = matter * (1 + redshift) ** 3 + (1 - matter - vacuum) * (1 + redshift) ** 2 + vacuum
    return 100 * h * math.sqrt(square)


def _match(points: Array, among: Array) -> NDArray[np.intp]:
    """The index of each point among others that hold the very same numbers, or -1."""
    if np.array_equal(points, among):
        return np.arange(len(points))
    if not len(among):
        return np.full(len(points), -1)
    rows, known = (np.ascontiguousarray(p + 0.0).view("V24").ravel() for p in (points, among))
    order = np.argsort(known)
    found = order[np.searchsorted(known[order], rows).clip(max=len(known) - 1)]
    return np.where(known[found] == rows, found, -1)
