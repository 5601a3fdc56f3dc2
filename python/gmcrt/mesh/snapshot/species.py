"""The densities of HI, HII, H₂ and electrons, from whichever of them are known."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from gmcrt import line
from gmcrt.errors import InputError
from gmcrt.mesh.fields import FIELDS, Field
from gmcrt.mesh.snapshot.source import Snapshot, Stored, constant
from gmcrt.support.arrays import Array

SPECIES = ("HI", "HII", "H2", "HeII", "HeIII", "electrons")
FRACTION = Field("", "from 0 to 1", greatest=1.0)
ELECTRON_FRACTION = Field("", "from 0 to 100", greatest=100.0)
MASS_DENSITY = Field("g cm^-3", FIELDS["density"].rule)

_PRIMORDIAL = constant("0.76, the primordial one, since the snapshot states none", 0.76)
_TINY = 1e-300


class Elements:
    """The mass of the gas, and its nuclei of hydrogen and helium in a cm³."""

    def __init__(self, snapshot: Snapshot) -> None:
        self.snapshot = snapshot
        self._values: dict[Stored, Array] = {}

    def read(self, label: str, stored: Stored, kind: Field) -> Array:
        """Read once, with a note of where it came from."""
        if stored not in self._values:
            self._values[stored] = self.snapshot.read(stored, kind)
            self.snapshot.notes.append(f"{label}: {stored.origin}")
        return self._values[stored]

    def has_read(self, stored: Stored) -> bool:
        return any(stored.read is each.read for each in self._values)

    @cached_property
    def mass_density(self) -> Array:
        if "density" not in self.snapshot.stored:
            raise InputError("the snapshot has no field density")
        return self.snapshot.read(self.snapshot.stored["density"], MASS_DENSITY)

    @cached_property
    def hydrogen_fraction(self) -> Array:
        snapshot = self.snapshot
        own = snapshot.stored.get("hydrogen_fraction", _PRIMORDIAL)
        given = snapshot.given("hydrogen_fraction", FRACTION)
        return self.read("hydrogen_fraction", given or own, FRACTION)

    @cached_property
    def helium_fraction(self) -> Array:
        """Metals count as helium, unless the run says otherwise."""
        stored = self.snapshot.stored.get("helium_fraction")
        if stored is None or self.snapshot.options.hydrogen_fraction is not None:
            return 1 - self.hydrogen_fraction
        return self.read("helium_fraction", stored, FRACTION)

    @cached_property
    def hydrogen(self) -> Array:
        return self.mass_density * (self.hydrogen_fraction / line.HYDROGEN_MASS)

    @property
    def helium(self) -> Array:
        return self.mass_density * (self.helium_fraction / (4 * line.HYDROGEN_MASS))


class Species:
    """Densities in cm⁻³, each read or derived when it is first needed. H₂ counts its nuclei."""

    def __init__(self, elements: Elements, known: Mapping[str, Stored], purpose: str = "") -> None:
        self._elements, self._known, self._purpose = elements, known, purpose
        self._notes = elements.snapshot.notes

    @cached_property
    def neutral(self) -> Array:
        return self._read("HI") if "HI" in self._known else self._rest("HI", self.ionised)

    @cached_property
    def ionised(self) -> Array:
        return self._read("HII") if "HII" in self._known else self._rest("HII", self.neutral)

    @cached_property
    def molecular(self) -> Array:
        if "H2" in self._known:
            return self._read("H2")
        pair = [self._known.get(name) for name in ("HI", "HII")]
        if not all(stored and stored.measure == "share" for stored in pair):
            return np.zeros(())
        hydrogen = self._elements.hydrogen
        rest = hydrogen - self.neutral - self.ionised
        if (excess := rest < -0.02 * hydrogen).mean() > 0.05:
            raise InputError(
                "the neutral and ionised fractions add up to more than 1 in "
                f"{self._elements.snapshot.place(int(excess.argmax()))}"
            )
        if (rest > 0.01 * hydrogen).any():
            self._note("H2: all the hydrogen that is neither HI nor HII")
        return np.asarray(np.maximum(rest, 0))

    @cached_property
    def electrons(self) -> Array:
        if "electrons" in self._known:
            return self._read("electrons")
        ions = {name: n for name, n in (("HeII", 1), ("HeIII", 2)) if name in self._known}
        electrons = sum((charge * self._read(name) for name, charge in ions.items()), self.ionised)
        self._note(
            f"electrons: those of HII, {', '.join(ions)}"
            if ions
            else "electrons: one for each HII; helium is taken as neutral"
        )
        return np.asarray(electrons)

    @property
    def particles(self) -> Array:
        """Atoms, ions, molecules and electrons together."""
        elements = self._elements
        return elements.hydrogen + elements.helium + self.electrons - self.molecular / 2

    @property
    def mu(self) -> Array:
        mass = self._elements.mass_density
        return np.where(mass > 0, mass / np.maximum(self.particles, _TINY) / line.HYDROGEN_MASS, 1)

    def _rest(self, name: str, other: Array) -> Array:
        others = ["HII" if name == "HI" else "HI", *{"H2"} & set(self._known)]
        self._note(f"{name}: all the hydrogen that is not {' or '.join(others)}")
        return np.asarray(np.maximum(self._elements.hydrogen - other - self.molecular, 0))

    def _read(self, name: str) -> Array:
        stored, elements = self._known[name], self._elements
        is_helium = name.startswith("He")
        mass = line.HYDROGEN_MASS * (4 if is_helium else 1)
        label = self._purpose + name
        if stored.measure == "share":
            share = elements.read(label, stored, FRACTION if name[0] == "H" else ELECTRON_FRACTION)
            return share * (elements.helium if is_helium else elements.hydrogen)
        if stored.measure == "mass_fraction":
            stored = stored._replace(origin=f"{stored.origin}, a share of the gas's mass")
            return elements.read(label, stored, FRACTION) * elements.mass_density / mass
        label = label.replace("HI", "neutral_density") if name == "HI" else label
        if stored.measure == "mass_density":
            return elements.read(label, stored, MASS_DENSITY) / mass
        return elements.read(label, stored, FIELDS["density"])

    def _note(self, text: str) -> None:
        if (text := self._purpose + text) not in self._notes:
            self._notes.append(text)
