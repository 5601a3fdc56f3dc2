"""The state of a snapshot's gas: its neutral hydrogen, temperature, dust and emission."""

from functools import cached_property
from typing import Any

import numpy as np

from gmcrt import dust, line
from gmcrt.errors import InputError, warn
from gmcrt.mesh import hydrogen
from gmcrt.mesh.fields import FIELDS, Field
from gmcrt.mesh.limits import TEMPERATURE
from gmcrt.mesh.snapshot.options import Options, word
from gmcrt.mesh.snapshot.reader import Name, Reader, show_field
from gmcrt.units.conversion import Array

MASS_DENSITY = Field("g cm^-3", FIELDS["density"].rule)

_PRIMORDIAL_HYDROGEN = 0.76
_DUST_IN_IONISED_GAS = 0.01  # relative to neutral gas, as RASCAS has it after Laursen et al. (2009)
_FRACTION = Field("", "from 0 to 1", greatest=1.0)
_MU = Field("", "from 0.1 to 100", least=0.1, greatest=100.0)
_PRESSURE = Field("dyn cm^-2", FIELDS["density"].rule)
_ENERGY = Field("erg g^-1", FIELDS["density"].rule)
# Zero is let through here, since it does not matter in a cell without gas.
_TEMPERATURE = Field("K", FIELDS["temperature"].rule)


class Gas:
    """Each quantity is read when it is first needed, and `notes` then says where it came from."""

    def __init__(self, reader: Reader, options: Options) -> None:
        self._reader, self._options = reader, options
        self.notes: list[str] = []
        self._doubts: list[str] = []
        self._in_equilibrium = word(options.neutral_fraction) == "equilibrium"
        self._is_ramses = reader.find("temperature_over_mu") is not None
        self._has_fraction = not (options.neutral_fraction is options.ionised_fraction is None)

    def fields(self) -> dict[str, Array]:
        """The fields of a mesh but for the velocity, each a constant or a flat array."""
        fields = {"density": self._neutral, "temperature": self._supported(self._temperature)}
        for name in ("v_turb", "destruction_probability"):
            if (value := getattr(self._options, name)) is not None:
                fields[name] = self._option(name, value, FIELDS[name])
        if self._options.dust is not None:
            fields["dust_opacity"] = self._dust()
        else:
            self.notes.append("dust: none")
        if self._options.emission is not None:
            fields["emissivity"] = self._emissivity()
        used = {"hydrogen_fraction": "_hydrogen_fraction", "metallicity": "_metallicity"}
        for option, cached in used.items():
            if getattr(self._options, option) is not None and cached not in vars(self):
                self._doubts.append(f"{option} is not used: nothing asked for depends on it")
        for doubt in self._doubts:
            warn(doubt)
        self.notes += self._doubts
        return fields

    @cached_property
    def mass_density(self) -> Array:
        return self._reader.read(self._required("density", ""), MASS_DENSITY)

    @cached_property
    def _hydrogen_fraction(self) -> Array:
        given = self._options.hydrogen_fraction
        value = _PRIMORDIAL_HYDROGEN if given is None else given
        return self._option("hydrogen_fraction", value, _FRACTION)

    @cached_property
    def _hydrogen(self) -> Array:
        return self._hydrogen_fraction * self.mass_density / line.HYDROGEN_MASS

    @cached_property
    def _fractions(self) -> tuple[Array, Array]:
        """The neutral and ionised shares of the hydrogen. Each may be far below rounding of 1."""
        if self._in_equilibrium:
            ratio = hydrogen.equilibrium_ratio(self._positive(self._temperature))
            self.notes.append("neutral_fraction: collisional equilibrium, with no ionising light")
            return 1 / (1 + ratio), ratio / (1 + ratio)
        if not self._has_fraction:
            share = (self._neutral / np.maximum(self._hydrogen, 1e-300)).clip(0, 1)
            return share, 1 - share
        option = (
            "ionised_fraction" if self._options.neutral_fraction is None else "neutral_fraction"
        )
        value = getattr(self._options, option)
        share = self._option(option, value, _FRACTION)
        name = self._reader.field(option, value)
        # These are shares of the whole mass, but for RAMSES, where yt only renames n_HII/n_H.
        if name and name[1] in ("H_p0_fraction", "H_p1_fraction") and not self._is_ramses:
            self.notes[-1] += ", a share of the gas's mass, over hydrogen_fraction"
            share = (share / np.maximum(self._hydrogen_fraction, 1e-300)).clip(0, 1)
        return (share, 1 - share) if option == "neutral_fraction" else (1 - share, share)

    @cached_property
    def _neutral(self) -> Array:
        if self._has_fraction:
            return self._fractions[0] * self._hydrogen
        given = self._options.neutral_density
        name = (
            self._species("H_p0") if given is None else self._reader.field("neutral_density", given)
        )
        if name is not None:
            return self._number_density("neutral_density", name)
        if given is not None:
            raise InputError("neutral_density must name a field; a number is a neutral_fraction")
        found = self._reader.matching(r"^x?HII?(_|$)|Neutral|H_p1_fraction")
        hint = f". It has the fields {', '.join(found[:8])}" if found else ""
        raise InputError(
            "the snapshot has no field of neutral hydrogen that yt knows. Name one as "
            "neutral_density, neutral_fraction or ionised_fraction, or give a neutral_fraction "
            f'such as 1, or "equilibrium" for collisional equilibrium{hint}'
        )

    @cached_property
    def _ionised(self) -> Array:
        if not self._has_fraction and not self._is_ramses and (name := self._species("H_p1")):
            return self._number_density("HII", name)
        ionised = self._fractions[1] * self._hydrogen
        self.notes.append("HII: all the hydrogen that is not HI")
        return ionised

    @cached_property
    def _temperature(self) -> Array:
        reader, options = self._reader, self._options
        if options.temperature is not None:
            return self._option("temperature", options.temperature, _TEMPERATURE)
        if options.mu is not None:
            return self._temperature_from_mu()
        if self._is_ramses and reader.find("mu") is None:
            raise InputError(
                "this RAMSES snapshot has no cooling table, so yt's temperature is T/mu. Give mu: "
                'a number, a field, or "ionisation" to take it from the state of the hydrogen'
            )
        name = self._required("temperature", ": give a temperature, or mu to use the pressure")
        stored = " ".join(field for _, field in reader.ds.field_list).casefold()
        if hasattr(reader.ds, "mu") and not any(w in stored for w in ("temp", "electron")):
            self._doubts.append(
                "the snapshot stores no temperature, and yt derives one with a fixed mu of "
                f'{reader.ds.mu}. Give mu, as a number or "ionisation", to set it yourself'
            )
        return self._option("temperature", name, _TEMPERATURE)

    def _temperature_from_mu(self) -> Array:
        if name := self._reader.find("temperature_over_mu"):
            over_mu = self._reader.read(name, _TEMPERATURE)
        elif not self._reader.find("pressure") and (
            name := self._reader.find("specific_thermal_energy")
        ):
            per_mass = (getattr(self._reader.ds, "gamma", 5 / 3) - 1) * self._reader.read(
                name, _ENERGY
            )
            over_mu = per_mass * (line.HYDROGEN_MASS / line.BOLTZMANN)
        else:
            name = self._required("pressure", " or specific_thermal_energy, which mu needs")
            per_mass = self._reader.read(name, _PRESSURE) / np.maximum(self.mass_density, 1e-300)
            over_mu = per_mass * (line.HYDROGEN_MASS / line.BOLTZMANN)
        self.notes.append(f"temperature: from the field {show_field(name)} and mu")
        if word(self._options.mu) not in ("ionisation", "ionization"):
            return over_mu * self._option("mu", self._options.mu, _MU)
        self.notes.append("mu: from the ionisation of hydrogen, with neutral helium")
        share = self._hydrogen_fraction

        def temperature(ionised: Any) -> Array:
            return np.asarray(over_mu / (share * (1 + ionised) + (1 - share) / 4))

        if not self._in_equilibrium:
            return temperature(self._fractions[1])
        # More ionisation lowers T, which lowers the ionisation, so bisection finds the one root.
        ionised = np.full_like(over_mu, 0.5)
        for step in 0.5 ** np.arange(2, 26):
            ratio = hydrogen.equilibrium_ratio(self._positive(temperature(ionised)))
            ionised += np.where(ratio / (1 + ratio) > ionised, step, -step)
        return temperature(ionised)

    def _supported(self, temperature: Array) -> Array:
        """Within the range that a model allows. Supernova bubbles often pass its top."""
        low, high = TEMPERATURE
        if (beyond := ((temperature < low) | (temperature > high)) & (self._neutral > 0)).any():
            self._positive(temperature)
            note = (
                f"temperature: held within {low:g} to {high:g} K in {beyond.sum():,} of "
                f"{beyond.size:,} {'particles' if self._reader.is_particles else 'cells'}"
            )
            self._doubts.append(note)
        return temperature.clip(low, high)

    def _positive(self, temperature: Array) -> Array:
        if np.all(temperature > 0):
            return temperature
        gas = self.mass_density if self._has_fraction else self._neutral
        if (bad := (temperature <= 0) & (gas > 0)).any():
            raise InputError(
                f"temperature is 0 in {self._reader.place(int(bad.argmax()))}, and must be positive"
            )
        return np.where(temperature > 0, temperature, 1.0)

    @cached_property
    def _metallicity(self) -> Array:
        given = self._options.metallicity
        if given is None:
            given = self._required("metallicity", ', which dust needs: give one, as "0.1 Zsun"')
        return self._option("metallicity", given, _FRACTION)

    def _dust(self) -> Array:
        law = (word(self._options.dust) or "").upper()
        if law not in dust.PRESETS:
            return self._option("dust", self._options.dust, FIELDS["dust_opacity"])
        dusty = self._neutral + _DUST_IN_IONISED_GAS * self._ionised
        opacity = dust.opacity(dusty, law, self._metallicity / dust.SOLAR_METALLICITY)
        self.notes.append(f"dust: {law}, in proportion to Z (n_HI + 0.01 n_HII)")
        return opacity

    def _emissivity(self) -> Array:
        process = word(self._options.emission)
        if process not in hydrogen.PROCESSES:
            return self._option("emission", self._options.emission, FIELDS["emissivity"])
        ionised, name = self._ionised, None
        if not self._has_fraction and self._reader.ds.default_species_fields is None:
            name = self._reader.find("El_number_density")
        if name is None:
            self.notes.append("electrons: one for each HII")
        electrons = ionised if name is None else self._number_density("electrons", name)
        self.notes.append(f"emission: {process.replace('both', 'recombination and collisional')}")
        temperature = self._positive(self._temperature)
        return hydrogen.emissivity(temperature, self._neutral, ionised, electrons, process)

    def _species(self, species: str) -> Name | None:
        """The snapshot's own field. yt's `default_species_fields` are only an assumption."""
        reader = self._reader
        number, mass = (reader.find(f"{species}_{n}density") for n in ("number_", ""))
        if number and any(name == number[1] for _, name in reader.ds.field_list):
            return number
        if mass is None and number and reader.ds.default_species_fields is not None:
            alias = getattr(reader.ds.field_info[number], "alias_name", None)
            return None if alias and alias[1] == "H_nuclei_density" else number
        return mass or number

    def _number_density(self, label: str, name: Name) -> Array:
        self.notes.append(f"{label}: the field {show_field(name)}")
        if self._reader.data(name).units.same_dimensions_as(
            self._reader.ds.quan(1, "g/cm**3").units
        ):
            return self._reader.read(name, MASS_DENSITY) / line.HYDROGEN_MASS
        return self._reader.read(name, FIELDS["density"])

    def _option(self, option: str, value: Any, kind: Field) -> Array:
        values, description = self._reader.option(option, value, kind)
        self.notes.append(f"{option}: {description}")
        return values

    def _required(self, name: str, hint: str) -> Name:
        if (found := self._reader.find(name)) is None:
            raise InputError(f"the snapshot has no field {name}{hint}")
        return found
