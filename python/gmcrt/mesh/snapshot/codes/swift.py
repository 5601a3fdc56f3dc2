"""SWIFT, each of whose datasets states its unit and its power of the scale factor.

Nothing has a factor of h, and velocities are peculiar.
"""

from typing import Any

import numpy as np

from gmcrt.errors import InputError
from gmcrt.mesh.snapshot.code_units import CodeUnits
from gmcrt.mesh.snapshot.codes.datasets import Opened
from gmcrt.mesh.snapshot.codes.particle_files import ParticleFiles
from gmcrt.mesh.snapshot.codes.particles import DIMENSIONS, GRACKLE, Particles, Scale, hubble_rate
from gmcrt.mesh.snapshot.options import Options
from gmcrt.mesh.snapshot.source import Expansion, Stored, constant
from gmcrt.support.units import PARSECS

_UNITS = ("Unit length in cgs (U_L)", "Unit mass in cgs (U_M)", "Unit time in cgs (U_t)")
_TO_CGS = "Conversion factor to CGS (not including cosmological corrections)"
_CUBIC_SPLINE = 1.825742  # where SWIFT's default kernel ends, in smoothing lengths


class Swift(Particles):
    code = "SWIFT"

    def __init__(self, files: ParticleFiles, opened: Opened | None, options: Options) -> None:
        super().__init__(files, opened, options)
        if options.units is not None:
            raise InputError("units cannot be given for a SWIFT snapshot, which states its own")
        if (dimension := files.number("Dimension", "Header") or 3) != 3:
            raise InputError(f"the snapshot is {dimension:g}-dimensional, and a mesh has three")
        self._units = CodeUnits(*(self._needed(name, "Units") for name in _UNITS))
        self.notes.append(f"code units: {self._units}, as the file states")
        self.expansion = self._expansion()
        self._a = 1 / (1 + self.expansion.redshift) if self.expansion else 1.0
        self._gamma = files.number("Adiabatic index", "HydroScheme") or 5 / 3
        stated = files.number("InitialConditions:periodic", "Parameters")
        if stated is None:
            stated = files.number("PeriodicBoundariesOn", "RuntimePars")
        periodic, why = bool(stated), "as the file states"
        if stated is None:
            periodic, why = bool(self.expansion), "by whether the run is cosmological"
        box = np.broadcast_to(files.setting("BoxSize", "Header"), 3)
        self.offer_particles(box, periodic, why, self._gamma)
        self._offer_kernel()
        self._offer_elements()
        self._offer_species()

    @staticmethod
    def wrote(files: ParticleFiles) -> bool:
        return str(files.setting("Code", "Header")) == "SWIFT"

    def stated_scale(self, name: str) -> Scale | None:
        attributes = self.files.datasets[name].attributes
        factor = attributes.get(_TO_CGS, attributes.get("CGS conversion factor"))
        if factor is None:
            return None
        # The file's own factor "including cosmological corrections" overlooks this flag.
        if not attributes.get("Value stored as physical"):
            factor *= self._a ** attributes.get("a-scale exponent", 0)
        length, mass, time = (attributes.get(f"U_{kind} exponent") for kind in "LMt")
        return Scale(factor, None if length is None else (length, mass or 0, time or 0))

    def usual_scale(self, unit: str) -> float:
        powers = {"cm": 1, "g cm^-3": -3, "erg g^-1": -3 * (self._gamma - 1)}
        return float(self._units.scale(*DIMENSIONS[unit]) * self._a ** powers.get(unit, 0))

    def _needed(self, names: str, *groups: str) -> float:
        if (value := self.files.number(names, *groups)) is None:
            raise InputError(f"{self.name} lacks {names.split('|')[0]!r} in {groups[0]}")
        return value

    def _expansion(self) -> Expansion | None:
        files, groups = self.files, ("Cosmology", "Parameters")
        stated = files.number("Cosmological run|cosmological integration", "Cosmology", "Policy")
        if not (files.number("Redshift", "Header") if stated is None else stated):
            return None
        redshift, h = self._needed("Redshift", "Header"), self._needed("h|Cosmology:h", *groups)
        rate = files.number("H [internal units]", "Cosmology")
        if rate and (time := files.number(_UNITS[2], "InternalCodeUnits")):
            return Expansion(redshift, h, rate / time * PARSECS["Mpc"] / 1e5)
        matter = files.number("Omega_m|Cosmology:Omega_m", *groups)
        if matter is None or matter < 0:
            matter = sum(
                self._needed(f"Omega_{k}|Cosmology:Omega_{k}", *groups) for k in ("b", "cdm")
            )
        vacuum = self._needed("Omega_lambda|Cosmology:Omega_lambda", *groups)
        return Expansion(redshift, h, hubble_rate(redshift, h, matter, vacuum))

    def _offer_kernel(self) -> None:
        if (name := self.files.first("SmoothingLengths", "SmoothingLength")) is None:
            return
        reach = self.files.number("Kernel gamma", "HydroScheme")
        if reach is None:
            self.doubt("kernel: the file does not say where it ends, so the cubic spline's is used")
        reach = reach or _CUBIC_SPLINE
        found = self.of(name, "cm", times=reach)
        self.stored["smoothing_length"] = found._replace(origin=f"{reach:.4g} times {name}")

    def _column(
        self, name: str, label: str, usual: int | None = None, **more: Any
    ) -> Stored | None:
        """A column by its label, or where the file has no labels, by its usual place."""
        if name not in self.files.datasets:
            return None
        labels = self.files.labels.get(name)
        column = usual if labels is None else labels.index(label) if label in labels else None
        if column is None:
            return None
        return self.of(name, "", column=column, **more)._replace(origin=f"{label} of {name}")

    def _offer_elements(self) -> None:
        files, stored = self.files, self.stored
        elements = files.first("ElementMassFractions", "ElementAbundance") or ""
        if found := self._column(elements, "Hydrogen", 0):
            stored["hydrogen_fraction"] = found
        elif share := files.number("Hydrogen mass fraction", "HydroScheme"):
            stored["hydrogen_fraction"] = constant(f"{share:g}, from HydroScheme", share)
        if name := files.first("MetalMassFractions", "Metallicity"):
            # GEAR keeps each element, and last their sum.
            last = files.datasets[name].columns - 1
            stored["metallicity"] = self.of(name, "", column=last if last > 0 else None)

    def _offer_species(self) -> None:
        files, stored = self.files, self.stored
        for species, name in GRACKLE.items():
            self.offer(species, "", name, measure="mass_fraction")
            if found := self._column("IonMassFractions", species, measure="mass_fraction"):
                stored[species] = found
        # These tables already look beneath the equation of state.
        is_subgrid = "SpeciesFractions" in files.datasets
        for usual, species in enumerate(("HI", "HII", "H2")):
            if found := self._column(
                "SpeciesFractions", species, usual, times=1 + (species == "H2")
            ):
                stored[species] = found
        if is_subgrid:
            self.offer("temperature", "K", "SubgridTemperatures")
            if found := self._column("SpeciesFractions", "elec"):
                stored["electrons"] = found
        has_floor = files.setting("Entropy floor", "SubgridScheme") != "None"
        if has_floor and not (is_subgrid and "SubgridTemperatures" in files.datasets):
            self.offer_star_forming("on an entropy floor", "cold")
        else:
            self.offer_star_forming("with a temperature of its own", "as_stored", is_doubtful=False)
