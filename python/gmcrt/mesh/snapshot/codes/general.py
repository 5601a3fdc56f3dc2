"""Any snapshot that yt reads, taken as yt has it, with what yt only assumes said aloud."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from gmcrt import line
from gmcrt.errors import InputError
from gmcrt.mesh.snapshot import code_units
from gmcrt.mesh.snapshot.code_units import CodeUnits
from gmcrt.mesh.snapshot.codes.datasets import Name, Opened, in_code_units, reading, show_field
from gmcrt.mesh.snapshot.options import Options
from gmcrt.mesh.snapshot.source import (
    Cut,
    Expansion,
    Mask,
    Measure,
    Snapshot,
    StarForming,
    Stored,
    constant,
)
from gmcrt.mesh.values import as_values
from gmcrt.support.arrays import Array

# yt calls these periodic without looking.
_UNSTATED_BOUNDARIES = ("athena", "athena_pp", "enzo_e", "gadget", "gizmo", "sdf", "tipsy")
# These work in cgs, or have units that the user gave to yt.
_CGS = ("amrex", "flash", "stream")
_SPECIES = {"HI": "H_p0", "HII": "H_p1", "H2": "H2_p0", "HeII": "He_p1", "HeIII": "He_p2"}


class General(Snapshot):
    """The cells or gas particles of a region of yt's."""

    particle_mass = line.HYDROGEN_MASS  # g, in which the code counts mu

    def __init__(self, opened: Opened, options: Options) -> None:
        super().__init__(options)
        self._opened, self.ds = opened, (ds := opened.ds)
        bounds, self.is_grid = opened.bounds(), opened.is_grid
        self._region, self._is_ours = opened.whole(), bounds is None
        self._kept: Mask | None = None
        self.name, self.code = str(ds), type(ds).__name__.removesuffix("Dataset")
        self.is_particles = opened.holds_particles
        self.bulk_velocity = self._region.get_field_parameter("bulk_velocity", 0)
        self._names: list[Name] = sorted({*ds.derived_field_list, *ds.field_list})
        if self.is_particles and not self.find("smoothing_length", "gas"):
            raise InputError(
                "yt finds no gas particles with a density and a smoothing length in this "
                "snapshot: give their arrays to Mesh.from_particles"
            )
        if ds.cosmological_simulation:
            rate = ds.cosmology.hubble_parameter(ds.current_redshift).to("km/s/Mpc")
            self.expansion = Expansion(*map(float, (ds.current_redshift, ds.hubble_constant, rate)))
        self._rescale = self._read_units()
        self.length = float(ds.quan(1, "code_length").to("cm")) * self._rescale.length
        self.speed = float(ds.quan(1, "code_velocity").to("km/s")) * self._rescale.velocity
        left, right = (
            in_code_units(e) * self.length for e in (ds.domain_left_edge, ds.domain_right_edge)
        )
        self.set_domain(left, right, *self.boundaries())
        if bounds is not None:
            self.bounds = bounds[0] * self.length, bounds[1] * self.length
        self._offer_gas()
        self.offer_state()

    def own_units(self) -> CodeUnits:
        """The code units as yt has them."""
        ds = self.ds
        return CodeUnits(*(float(u.in_cgs()) for u in (ds.length_unit, ds.mass_unit, ds.time_unit)))

    def boundaries(self) -> tuple[Any, str]:
        """Which axes wrap, and how that is known."""
        ds, code = self.ds, self._opened.front_end
        if self.expansion:
            return ds.periodicity, "as the run is cosmological"
        if code in _UNSTATED_BOUNDARIES and "periodicity" not in getattr(
            ds, "specified_parameters", ()
        ):
            return False, "since the file does not say (give periodic if it is)"
        return ds.periodicity, "as yt has it"

    def offer_state(self) -> None:
        """Find the temperature and the species."""
        ds, stored = self.ds, self.stored
        self.needs_mu = self.offer("temperature_over_mu", "K")
        self.offer("mu", "")
        if "mu" in getattr(ds, "specified_parameters", ()):
            stored["mu"] = constant(f"{ds.mu:g}, as given to yt", ds.mu)
        if (name := self.find("temperature")) and self._is_true_temperature(name):
            self.offer("temperature", "K")
        if not self.needs_mu and (hydrogen := self._species("H_p0")):
            stored["HI"] = hydrogen
            stored |= {
                key: found
                for key, name in _SPECIES.items()
                if key != "HI" and (found := self._species(name))
            }
            if ds.default_species_fields is None and (name := self.find("El_number_density")):
                stored["electrons"] = self.of(name, "cm^-3", "number_density")
        if name := self.find("StarFormationRate") or self.find("star_formation_rate"):
            self.star_forming = StarForming(
                lambda: np.ravel(self._selected(self._data(name))) > 0,
                "which may lie on an effective equation of state",
                "as_stored",
            )

    def select(self, cut: Cut | None) -> None:
        if cut is not None:
            if self.is_grid:
                raise InputError(
                    "size and radius do not apply to a covering grid, which has its own edges"
                )
            self.bounds = self.clipped(cut)
            self._region, self._is_ours = self._within(cut), True
        self.position = self._positions()
        # yt also takes the particles whose kernels reach in, and wraps where it should not.
        left, right = self.bounds
        box = Cut((left + right) / 2, (right - left) / 2, False)
        wraps_wrongly = (np.array(self.ds.periodicity, bool) & (self.period == 0)).any()
        if self.is_particles or (wraps_wrongly and self.bounds is not self.domain):
            kept = (cut if cut and cut.is_sphere else box).holds(self.position, self.period)
            if not kept.all():
                self._kept, self.position = kept, self.position[kept]
                if cut is None:
                    self.notes.append(
                        f"left out: {(~kept).sum():,} {self.parts} centred outside the box"
                    )
        self.check_count(len(self.position))

    def densest(self) -> Array:
        name = self.find("density")
        assert name is not None
        with reading(show_field(name)):
            place = self._region.argmax(name, [(self._index_type, axis) for axis in "xyz"])
        return np.array([in_code_units(x) for x in place]).ravel() * self.length

    def widths(self) -> Array:
        """The sides of each cell."""
        return self._vectors([("index", f"d{axis}") for axis in "xyz"], "cm")

    def width_at(self, level: int) -> Array:
        roots = (self.domain[1] - self.domain[0]) / self.ds.domain_dimensions
        return np.asarray(roots / float(self.ds.refine_by) ** level)

    def field(self, option: str, name: tuple[str, ...], unit: str, *or_unit: str) -> Stored:
        found = self.find(name[0]) if len(name) == 1 else (name[0], name[1])
        if found is None or found not in self._names or len(name) > 2:
            raise self.no_field(option, name, name[-1])
        if or_unit:
            return self._density(found)
        # yt's own are shares of the whole mass, but for RAMSES, where it only renames n_HII/n_H.
        is_of_mass = re.fullmatch(r"He?_p\d_fraction", found[1]) and not self.needs_mu
        return self.of(found, unit, "mass_fraction" if is_of_mass else "share")

    def field_names(self) -> list[str]:
        assumed = self.ds.default_species_fields is not None
        names = {name for _, name in (self.ds.field_list if assumed else self._names)}
        return sorted(names | {name for _, name in self._names if not re.match("He?_p", name)})

    def close(self) -> None:
        self._opened.close()

    def find(self, name: str, only: str | None = None) -> Name | None:
        """The field of that name: the gas's, or else the only one there is."""
        found = [field for field in self._names if field[1] == name and only in (None, field[0])]
        if ("gas", name) in found:
            return "gas", name
        if self.is_particles:
            gas = getattr(self.ds, "_sph_ptypes", ())
            found = [field for field in found if field[0] in gas[:1]]
        return found[0] if len(found) == 1 else None

    def of(self, name: Name, unit: str, measure: Measure = "share") -> Stored:
        return Stored(show_field(name), lambda: self.values(name, unit), measure, name[1])

    def offer(self, quantity: str, unit: str) -> bool:
        """Store yt's field of that name, if there is one."""
        if name := self.find(quantity):
            self.stored[quantity] = self.of(name, unit)
        return name is not None

    def values(self, name: Name, unit: str) -> Array:
        """A field in proper units, in which yt has applied the scale factor and h."""
        data = self._data(name)
        if data.size != (len(self.position) if self._kept is None else len(self._kept)):
            raise InputError(f"{show_field(name)} is not one of the gas")
        values = self._selected(as_values(show_field(name), data, unit).read().ravel())
        factor = self._factor(name, data.units)
        return values if factor == 1 else values * factor

    def _data(self, name: Name) -> Any:
        with reading(show_field(name)):
            data = self._region[name]
        if self._is_ours:
            self._region.field_data.clear()
        return data

    def _selected(self, values: Any) -> Array:
        return np.asarray(values if self._kept is None else values[self._kept])

    def _vectors(self, names: list[Name | None], unit: str) -> Array:
        vectors = np.zeros((3, len(self.position)))
        for row, name in zip(vectors, names, strict=True):
            if name is not None:
                row[:] = self.values(name, unit)
        return vectors.T

    @property
    def _index_type(self) -> str:
        return "gas" if self.is_particles else "index"

    def _positions(self) -> Array:
        x = self._data((self._index_type, "x"))
        self.check_count(x.size)
        position = np.empty((3, x.size))
        for row, axis in zip(position, "xyz", strict=True):
            data = x if axis == "x" else self._data((self._index_type, axis))
            np.multiply(data.d.ravel(), self.length * in_code_units(data.uq), out=row)
        return position.T

    def _within(self, cut: Cut) -> Any:
        ds, source = self.ds, None if self._is_ours else self._region
        middle, left, right = (
            ds.arr(x / self.length, "code_length") for x in (cut.centre, *self.bounds)
        )
        with reading("that region"), self._wrapping():
            if cut.is_sphere:
                radius = ds.quan(cut.half[0] / self.length, "code_length")
                region = ds.sphere(middle, radius, data_source=source)
            else:
                # The domain's own edges have to be met exactly.
                is_open = self.period == 0
                left[is_open] = np.maximum(left, ds.domain_left_edge)[is_open]
                right[is_open] = np.minimum(right, ds.domain_right_edge)[is_open]
                region = ds.region(middle, left, right, data_source=source)
            _ = region.selector
        return region

    @contextmanager
    def _wrapping(self) -> Iterator[None]:
        """Have yt wrap a domain that the user calls periodic."""
        is_forced = ((self.period > 0) & ~np.array(self.ds.periodicity, bool)).any()
        if is_forced:
            self.ds.force_periodicity()
        try:
            yield
        finally:
            if is_forced:
                self.ds.force_periodicity(False)

    def _in_unit(self, option: str, number: Array, unit: str, target: str) -> Any:
        from unyt.exceptions import UnytError

        try:
            quantity = self.ds.arr(number, unit.replace("^", "**"))
        except UnytError:
            raise InputError(
                f"{option} is in {unit!r:.40}, which is no unit that yt knows"
            ) from None
        return quantity * self._scale(quantity.units) if "code_" in unit else quantity

    def _read_units(self) -> CodeUnits:
        """The user's code units over yt's."""
        ds, code, own = self.ds, self._opened.front_end, self.own_units()
        given = code_units.read_units(self.options.units)
        if code == "gadget" and self._opened.is_ours:
            # They went to yt, which adds Gadget's factors of a and h.
            if missing := code_units.left_out(given):
                self.doubt(
                    f"units: the file states none, so for {' and '.join(missing)} yt assumes "
                    "Gadget's usual kpc, 1e10 Msun and km/s. Give units if they are others"
                )
            given = {}
        elif given and self.expansion:
            raise InputError(
                "units cannot be given for this cosmological snapshot, which has its own"
            )
        elif (
            (density := self.find("density"))
            and self._is_in_code_units(density)
            and not self.expansion
        ):
            is_guess = code == "tipsy" and "dKpcUnit" not in ds.parameters and not ds._unit_base
            guessed = [
                name
                for name in code_units.left_out(given)
                if is_guess or (getattr(own, name) == 1 and code not in _CGS)
            ]
            if guessed:
                self.doubt(
                    f"units: the file states none for {' and '.join(guessed)}, so yt's are assumed."
                    f" If it is in code units, give them, as in {code_units.EXAMPLE}"
                )
        units = own.overridden(given)
        self.notes.append(
            f"code units: {units}, {'as given' if self.options.units else 'as yt has them'}"
        )
        return CodeUnits(*(new / old for new, old in zip(units, own, strict=True)))

    def _on_disk(self, name: Name) -> Name | None:
        """The stored field that this one is, or is another name for."""
        while name not in self.ds.field_list:
            if (name := self.ds.field_info[name].alias_name) is None:
                break
        return name

    def _is_in_code_units(self, name: Name) -> bool:
        """A derived field is taken to be, if the density is."""
        if name[0] == "index":
            return True
        stored = self._on_disk(name) or (
            (density := self.find("density")) and self._on_disk(density)
        )
        return not stored or "code_" in str(self.ds.field_info[stored].units)

    def _factor(self, name: Name, unit: Any) -> float:
        return (
            self._scale(unit)
            if self._rescale != (1, 1, 1) and self._is_in_code_units(name)
            else 1.0
        )

    def _scale(self, unit: Any) -> float:
        from unyt import dimensions

        powers = unit.dimensions.as_powers_dict()
        kinds = dimensions.length, dimensions.mass, dimensions.time
        return self._rescale.scale(*(float(powers.get(kind, 0)) for kind in kinds))

    def _offer_gas(self) -> None:
        self.offer("density", "g cm^-3")
        self.offer("metallicity", "")
        if self.is_particles:
            self.offer("mass", "g")
            self.offer("smoothing_length", "cm")
        names = [self.find(f"velocity_{axis}") for axis in "xyz"]
        self.stored["velocity"] = Stored("the velocity", lambda: self._vectors(names, "km/s"))
        if missing := [f"velocity_{a}" for a, name in zip("xyz", names, strict=True) if not name]:
            self.doubt(f"velocity: the snapshot has no field {', '.join(missing)}; 0 is used")
        pressure, energy, density = map(
            self.find, ("pressure", "specific_thermal_energy", "density")
        )
        if pressure and density and (self._on_disk(pressure) or not energy):
            self.offer_pressure(pressure)
        elif energy:
            gamma = float(getattr(self.ds, "gamma", 5 / 3))
            per_kelvin = line.BOLTZMANN / self.particle_mass / (gamma - 1)
            self.stored["temperature_over_mu"] = Stored(
                f"from {show_field(energy)}, with yt's adiabatic index of {gamma:.4g}",
                lambda: self.values(energy, "erg g^-1") / per_kelvin,
            )

    def offer_pressure(self, name: Name) -> None:
        def read() -> Array:
            density = np.maximum(self.stored["density"].read(), 1e-300)
            return self.values(name, "dyn cm^-2") / density * (self.particle_mass / line.BOLTZMANN)

        self.stored["temperature_over_mu"] = Stored(f"from {show_field(name)}", read)

    def _is_true_temperature(self, name: Name) -> bool:
        """Not where yt derives it with a mu of its own choosing, or in other units."""
        if self.needs_mu and "mu" not in self.stored:
            return False
        if self._on_disk(name) or self._opened.user_defined(name):
            return True
        names = " ".join(field for _, field in self.ds.field_list).casefold()
        is_informed = not hasattr(self.ds, "mu") or "temp" in names or "electron" in names
        return (
            is_informed and self._rescale == (1, 1, 1)
        ) or "temperature_over_mu" not in self.stored

    def _species(self, species: str) -> Stored | None:
        """The snapshot's own field. yt's `default_species_fields` are only an assumption."""
        number, mass = (self.find(f"{species}_{n}density") for n in ("number_", ""))
        is_stored = number and any(name == number[1] for _, name in self.ds.field_list)
        if not is_stored and mass is None and self.ds.default_species_fields is not None:
            return None
        if (name := number if is_stored else mass or number) is None:
            return None
        found = self._density(name)
        if species == "H2_p0" and found.measure == "number_density":
            return found._replace(read=lambda: 2 * self.values(name, "cm^-3"))
        return found

    def _density(self, name: Name) -> Stored:
        unit = self.ds.quan(1, self.ds.field_info[name].units or "").units
        if unit.same_dimensions_as(self.ds.quan(1, "g/cm**3").units):
            return self.of(name, "g cm^-3", "mass_density")
        return self.of(name, "cm^-3", "number_density")
