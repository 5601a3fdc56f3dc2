"""The HDF5 snapshots of Gadget-2, 3 and 4, GIZMO, Arepo, Illustris and TNG, and EAGLE and OWLS.

In a cosmological run lengths are comoving, lengths and masses are over h, and velocities are the
peculiar ones over √a. The file's own attributes come first wherever it has them.
"""

import math
from typing import Any

import numpy as np

from gmcrt.errors import InputError
from gmcrt.mesh.snapshot import code_units
from gmcrt.mesh.snapshot.code_units import CodeUnits
from gmcrt.mesh.snapshot.codes.datasets import GADGET_UNITS, Opened
from gmcrt.mesh.snapshot.codes.particle_files import ParticleFiles
from gmcrt.mesh.snapshot.codes.particles import DIMENSIONS, GRACKLE, Particles, Scale, hubble_rate
from gmcrt.mesh.snapshot.options import Options
from gmcrt.mesh.snapshot.source import Expansion, Stored
from gmcrt.support.arrays import Array

_GROUPS = ("Parameters", "Header", "Units", "RuntimePars")
_UNITS = ("UnitLength_in_cm", "UnitMass_in_g", "UnitVelocity_in_cm_per_s")
# GIZMO has already divided these by h.
_GIZMO_UNITS = ("UnitLength_In_CGS", "UnitMass_In_CGS", "UnitVelocity_In_CGS")
# A dataset's factor to cgs, and its powers of a and h: in Arepo and Gadget-4, and in EAGLE.
_ATTRIBUTES = (
    ("to_cgs", "a_scaling", "h_scaling"),
    ("CGSConversionFactor", "aexp-scale-exponent", "h-scale-exponent"),
)
_POWERS = {"cm": (1, -1), "g": (0, -1), "km/s": (0.5, 0), "g cm^-3": (-3, 2), "erg g^-1": (0, 0)}


class Gadget(Particles):
    def __init__(self, files: ParticleFiles, opened: Opened | None, options: Options) -> None:
        super().__init__(files, opened, options)
        self._config = config = files.groups.get("Config", {})
        if flat := [name for name in ("ONEDIMS", "TWODIMS") if name in config]:
            raise InputError(f"the run has {flat[0]}, and a mesh is three-dimensional")
        self.code = self._code()
        self.expansion = self._expansion()
        self._a, self._h = 1.0, 1.0
        if self.expansion:
            self._a, self._h = 1 / (1 + self.expansion.redshift), self.expansion.h
        self._units = self._read_units()
        gamma = files.number("GAMMA", "Config") or 5 / 3
        if "ISOTHERM_EQS" in config and options.temperature is None:
            self.doubt(
                "temperature: the run is isothermal, so its InternalEnergy may be the square of "
                "the sound speed, and is taken as an energy. Give the temperature"
            )
        self.offer_particles(self._box(), *self._boundaries(), gamma)
        # Arepo's smoothing lengths, where it has any, only guide its search for neighbours.
        if self.code != "Arepo":
            self.offer("smoothing_length", "cm", "SmoothingLength", "KernelMaxRadius")
        self._offer_elements()
        self._offer_species()
        self._offer_star_forming()

    def stated_scale(self, name: str) -> Scale | None:
        attributes = self.files.datasets[name].attributes
        keys = next((keys for keys in _ATTRIBUTES if attributes.get(keys[0])), None)
        if keys is None:
            return None
        factor, of_a, of_h = (attributes.get(key, 0) for key in keys)
        dimensions = None
        if "length_scaling" in attributes:
            length, mass, speed = (
                attributes.get(f"{k}_scaling", 0) for k in ("length", "mass", "velocity")
            )
            dimensions = length + speed, mass, -speed
        if self._has_given_units:
            if dimensions is None:
                return None
            factor = self._units.scale(*dimensions)
        # EAGLE's powers of h hold in any run, and the others' are zero unless it is cosmological.
        h = self.files.number("HubbleParam", *_GROUPS) or 1.0
        return Scale(factor * self._a**of_a * h**of_h, dimensions)

    def usual_scale(self, unit: str) -> float:
        of_a, of_h = _POWERS[unit]
        return float(self._units.scale(*DIMENSIONS[unit]) * self._a**of_a * self._h**of_h)

    def _code(self) -> str:
        files = self.files
        metals = files.datasets.get("Metallicity")
        if files.setting("GIZMO_version", "Header") is not None or (metals and metals.columns > 1):
            return "GIZMO"
        if (
            "ElementAbundance/Hydrogen" in files.datasets
            or _ATTRIBUTES[1][0] in files.datasets["Coordinates"].attributes
        ):
            return "EAGLE"
        is_moving = "VORONOI" in self._config or files.setting("CellShapingSpeed", "Parameters")
        if is_moving or files.first("GFM_Metallicity") or not files.first("SmoothingLength"):
            return "Arepo"
        return "Gadget"

    def _expansion(self) -> Expansion | None:
        files = self.files
        time, redshift = (
            files.number(name, "Header") or 0.0 for name in ("ExpansionFactor|Time", "Redshift")
        )
        names = ("HubbleParam", "Omega0|Omega_Matter|OmegaMatter", "OmegaLambda|Omega_Lambda")
        h, matter, vacuum = (files.number(name, *_GROUPS) for name in names)
        is_comoving = files.number("ComovingIntegrationOn", *_GROUPS)
        if is_comoving is None and "a_scaling" in files.datasets["Coordinates"].attributes:
            is_comoving = files.datasets["Coordinates"].attributes["a_scaling"]
        if is_comoving is None:
            is_comoving = math.isclose(time * (1 + redshift), 1, rel_tol=1e-4) and bool(
                redshift or matter
            )
            self.notes.append(
                "cosmological: yes, since Time is the scale factor of its Redshift"
                if is_comoving
                else "cosmological: no, since neither a flag nor its Time says so"
            )
        if not is_comoving:
            return None
        if not h or matter is None or vacuum is None:
            raise InputError(
                f"{self.name} is cosmological, but lacks HubbleParam, Omega0 or OmegaLambda"
            )
        if files.setting("Redshift", "Header") is None and time > 0:
            redshift = 1 / time - 1
        rate = hubble_rate(redshift, h, matter, vacuum)
        # Gadget-4 may keep h out of its units: HubbleParam is then 1, and Hubble is H0 in them.
        if (present := files.number("Hubble", "Parameters")) and (units := self._stated(_UNITS)):
            rate *= present / units.time * GADGET_UNITS.time * 10
        return Expansion(redshift, h, rate)

    def _stated(self, names: tuple[str, ...]) -> CodeUnits | None:
        length, mass, velocity = (self.files.number(name, *_GROUPS) for name in names)
        return CodeUnits(length, mass, length / velocity) if length and mass and velocity else None

    def _read_units(self) -> CodeUnits:
        """Before the factors of a and h."""
        h = self.files.number("HubbleParam", *_GROUPS) or 1.0
        given = code_units.read_units(self.options.units, 1.0 if self.expansion else h)
        plain = code_units.read_units(self.options.units)
        is_over_h = given.get("length") != plain.get("length") or self.code == "EAGLE"
        self.h = h if is_over_h else 0.0
        given = given or self._given_to_yt()
        self._has_given_units = bool(given)
        own, has_h = self._stated(_UNITS), True
        if gizmo := self._stated(_GIZMO_UNITS):
            own, has_h = CodeUnits(*(unit * self._h for unit in gizmo)), False
        is_stated = own or self._datasets_state_units()
        whose = "as the file states"
        if given and is_stated:
            self.doubt("units: those that were given replace the ones that the file states")
        if not is_stated and (missing := code_units.left_out(given)):
            whose = "as is usual in Gadget"
            self.doubt(
                f"units: the file states none, so for {' and '.join(missing)} Gadget's usual kpc, "
                "1e10 Msun and km/s are assumed. Give units if they are others"
            )
        units = (own or GADGET_UNITS).overridden(given, keeps_velocity=True)
        if own or given or not is_stated:
            factors = ", with its factors of a and h" if self.expansion else ""
            if given:
                whose = "as given" if self.options.units else "as given to yt"
            self.notes.append(f"code units: {units}, {whose}{factors}")
        else:
            self.notes.append("code units: as each dataset states")
        if has_h and h != 1 and not self.expansion and not given and self.code != "EAGLE":
            self.notes.append(
                f"h: HubbleParam is {h:g}, but the run is not cosmological, so it is not applied. "
                'If the units are over h, give them so, as in "length=1 kpc/h, mass=1e10 Msun/h"'
            )
        return units

    def _datasets_state_units(self) -> bool:
        attributes = self.files.datasets["Coordinates"].attributes
        return any(attributes.get(keys[0]) for keys in _ATTRIBUTES)

    def _given_to_yt(self) -> dict[str, float]:
        """The user's `unit_base`, unless it only repeats yt's defaults or the file's units."""
        ds = self.opened.ds if self.opened else None
        if ds is None or bool(ds.cosmological_simulation) != bool(self.expansion):
            return {}
        base, given, differs = ds._unit_base or {}, {}, False
        # yt has applied a and h to these.
        factors = self._h / self._a, self._h, self._a**-0.5
        usual = GADGET_UNITS.length, GADGET_UNITS.mass, GADGET_UNITS.velocity
        kinds = "length", "mass", "velocity"
        for name, key, factor, default in zip(kinds, _UNITS, factors, usual, strict=True):
            size = float(getattr(ds, f"{name}_unit").in_cgs()) * factor
            stated = self.files.number(key, *_GROUPS)
            if name in base or (key in base and (stated or not self._datasets_state_units())):
                given[name] = size / 1e5 if name == "velocity" else size
                known = default, stated or 0
                differs |= not any(math.isclose(size, v, rel_tol=1e-3) for v in known)
        return given if differs else {}

    def _box(self) -> Array:
        box = np.array(
            np.broadcast_to(
                self.files.setting("BoxSize", "Header")
                if "BoxSize" in self.files.groups["Header"]
                else 0,
                3,
            ),
            np.float64,
        )
        for index, axis in enumerate("XYZ"):
            box[index] *= self.files.number(f"LONG_{axis}", "Config") or 1
            box[index] /= 2 ** (self.files.number(f"LONG_{axis}_BITS", "Config") or 0)
        return box

    def _boundaries(self) -> tuple[Any, str]:
        stated = self.files.number("PeriodicBoundariesOn", *_GROUPS)
        # Gadget-4 lists every option that it was built with.
        if stated is None and self._config and self.code == "Gadget":
            stated = "PERIODIC" in self._config
        walls = np.array([f"REFLECTIVE_{axis}" in self._config for axis in "XYZ"])
        if stated is not None:
            return bool(stated) & ~walls, "as the file states"
        if self.expansion:
            return ~walls, "as the run is cosmological"
        return False, "since the file does not say (give periodic if it is)"

    def _offer_elements(self) -> None:
        files, stored = self.files, self.stored
        self.offer("hydrogen_fraction", "", "ElementAbundance/Hydrogen")
        self.offer("hydrogen_fraction", "", "GFM_Metals", column=0)
        self.offer("metallicity", "", "GFM_Metallicity", "Metallicity")
        # GIZMO keeps all the metals first, and then helium.
        if "Metallicity" in files.datasets and files.datasets["Metallicity"].columns > 1:
            metals, helium = (self.of("Metallicity", "", column=k) for k in (0, 1))
            stored["metallicity"] = metals
            if files.datasets["Metallicity"].columns >= 11:
                stored["hydrogen_fraction"] = Stored(
                    "all but the metals and helium of Metallicity",
                    lambda: 1 - metals.read() - helium.read(),
                )

    def _offer_species(self) -> None:
        stored = self.stored
        self.offer("electrons", "", "ElectronAbundance")
        if "GrackleHI" in self.files.datasets:
            for species, name in GRACKLE.items():
                self.offer(species, "", f"Grackle{name}", measure="mass_fraction")
            return
        if not self.offer("HI", "", "NeutralHydrogenAbundance", "NeutralHydrogenFraction"):
            return
        if (name := "MolecularMassFraction") in self.files.datasets:
            neutral, molecular = stored["HI"], self.of(name, "")
            stored["HI"] = Stored(
                f"{neutral.origin}, less its share {name}",
                lambda: neutral.read() * (1 - molecular.read()),
            )
            stored["H2"] = Stored(
                f"{name} of the neutral hydrogen", lambda: neutral.read() * molecular.read()
            )

    def _offer_star_forming(self) -> None:
        header = self.files.groups["Header"]
        has_floor = any(name.startswith("Effective_ISM_EOS") for name in header)
        if any(name.startswith("SMUGGLE") for name in self._config) or (
            "GIZMO_version" in header and not has_floor
        ):
            self.offer_star_forming("with a temperature of its own", "as_stored", is_doubtful=False)
        elif self.code == "GIZMO" and not has_floor:
            self.offer_star_forming(
                "with a temperature that is real in FIRE, and a pressure in Simba",
                "as_stored",
            )
        else:
            self.offer_star_forming("on an effective equation of state", "cold")
