"""RAMSES and RAMSES-RT. yt reads the cells, and the rest is read here from the output's folder.

- `info_rt` gives X, Y and the place of the first ion among the hydro variables.
- The namelist says which ions there are: HI if `isH2`, then HII, then He II and He III if `isHe`.
- `cooling_*.out` holds the species and μ of a run in equilibrium, against n_H and T/μ.
- The header of an `amr` file has more than one coarse cell along an axis with boundaries.
"""

import re
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from gmcrt import dust
from gmcrt.errors import InputError
from gmcrt.mesh.ionisation import LogTable
from gmcrt.mesh.snapshot.code_units import CodeUnits
from gmcrt.mesh.snapshot.codes.datasets import Name
from gmcrt.mesh.snapshot.codes.general import General
from gmcrt.mesh.snapshot.source import Mask, StarForming, Stored, constant
from gmcrt.support.arrays import Array

_SHIELDING_DENSITY = 0.01  # cm⁻³
_NEAR_THE_FLOOR = 10**0.5  # times the polytrope's temperature
_ASSIGNMENT = re.compile(r"(\w+)\s*=\s*([^\s,/]+)")


class Ramses(General):
    particle_mass = 1.660539e-24  # the atomic mass unit

    def own_units(self) -> CodeUnits:
        length, density, time = (self.ds.parameters[f"unit_{kind}"] for kind in "ldt")
        return CodeUnits(length, density * length**3, time)

    def boundaries(self) -> tuple[Any, str]:
        coarse = self.ds.index.domains[0].amr_header["nx"]
        return np.equal(coarse, 1), "by the boundaries in its AMR files"

    def offer_state(self) -> None:
        stored, settings = self.stored, self._settings
        self.needs_mu = True
        if "density" not in stored:
            raise InputError("this RAMSES output has no hydro files, and so no gas")
        if not self._file("hydro_file_descriptor.txt") and self.ds._fields_in_file is None:
            self._check_guessed_names()
        if "x_fraction" in settings:
            for quantity, key in (
                ("hydrogen_fraction", "x_fraction"),
                ("helium_fraction", "y_fraction"),
            ):
                stored[quantity] = constant(f"{settings[key]:g}, from info_rt", settings[key])
        else:
            stored["hydrogen_fraction"] = constant("0.76, as in RAMSES", 0.76)
        # The MHD solver calls its first passive scalar the metallicity, even without metals.
        if self._file("namelist.txt") and not settings.get("metal"):
            stored.pop("metallicity", None)
        if "metallicity" not in stored and (mean := settings.get("z_ave")):
            stored["metallicity"] = constant(
                f"z_ave = {mean:g} Zsun, from the namelist", mean * dust.SOLAR_METALLICITY
            )
        if "iions" in settings:
            self._offer_ions()
        elif self._table_file:
            stored["mu"] = Stored("the run's cooling table", lambda: self._from_table[3])
        if settings.get("t2_star", 0) > 0 and settings.get("jeans_ncells", 0) <= 0:
            self.star_forming = StarForming(
                self._near_the_polytrope,
                "above n_star and within 0.5 dex of the polytrope that adds to its temperature",
                "as_stored",
            )
        elif settings.get("jeans_ncells", 0) > 0 or settings.get("barotropic_eos"):
            self.doubt(
                "temperature: the run has a barotropic or Jeans floor, which is left in the "
                "temperature of dense and star-forming gas"
            )

    def cooling_table(self) -> dict[str, Stored]:
        if not self._table_file:
            raise InputError(
                'neutral_fraction = "cooling_table" needs the file cooling_*.out, which this '
                'output lacks: try "uv_background"'
            )
        origin = "the run's cooling table"
        shielded = ", with self-shielding" if self._is_shielded else ", without self-shielding"
        return {
            "HI": Stored(origin + shielded, lambda: self._from_table[1].clip(0, 1)),
            "HII": Stored(origin, lambda: self._from_table[2].clip(0, 1)),
            "electrons": Stored(origin, lambda: self._from_table[0]),
            # Interpolation leaves the two a little short of all the hydrogen.
            "H2": constant("none in the cooling table", 0.0),
        }

    def _file(self, pattern: str) -> Path | None:
        """With groups of files, some lie in the first group's folder and some above it."""
        folders = Path(self.ds.parameter_filename).parent, Path(self.ds.root_folder)
        found = (file for folder in folders for file in sorted(folder.glob(pattern)))
        # An empty namelist would say that every setting has its default.
        return next((file for file in found if file.is_file() and file.stat().st_size), None)

    @cached_property
    def _settings(self) -> dict[str, float]:
        """The numbers and logicals of the namelist and `info_rt`, with names in lower case."""
        settings = {}
        for file in filter(None, map(self._file, ("namelist.txt", "info_rt_*.txt"))):
            text = re.sub(r"!.*|'[^'\n]*'", "", file.read_text(errors="replace").casefold())
            for key, value in _ASSIGNMENT.findall(text):
                if logical := re.match(r"\.?([tf])", value):
                    settings[key] = float(logical[1] == "t")
                elif re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([ed][-+]?\d+)?", value):
                    settings[key] = float(value.replace("d", "e"))
        return settings

    @cached_property
    def _variables(self) -> list[Name]:
        """The hydro variables in the order of the file."""
        handlers = self.ds.index.domains[0].field_handlers
        return next(list(handler.field_list) for handler in handlers if handler.ftype == "ramses")

    def _check_guessed_names(self) -> None:
        first = self._settings.get("iions")
        if first not in (6, 7):
            names = ", ".join(name for _, name in self._variables)
            self.doubt(
                f"the output has no hydro_file_descriptor.txt, so yt guesses its variables: "
                f"{names}. If that is wrong, give them to yt.load as fields"
            )
            return
        # Before the ions there is room for nothing but the pressure and the metals.
        self.notes.append("variables: placed by iIons, since there is no hydro_file_descriptor.txt")
        self.offer_pressure(self._variables[4])
        self.stored.pop("metallicity", None)
        if first == 7:
            self.stored["metallicity"] = self._scalar(5)

    def _scalar(self, index: int) -> Stored:
        """A variable without dimension, whatever unit yt has guessed for it."""
        name = self._variables[index]
        unit = str(self.ds.field_info[name].units)
        return Stored(
            f"hydro variable {index + 1}, {name[1]}",
            lambda: self._selected(self._data(name).to(unit).d.ravel()),
            name=name[1],
        )

    def _offer_ions(self) -> None:
        settings, names = self._settings, [name for _, name in self._variables]
        count = int(settings.get("nions", 3))
        # MHD has three variables of the field among its own, and writes six.
        first = int(settings["iions"]) - 1 + 3 * any(re.match("B_", name) for name in names)
        if self._file("namelist.txt"):
            has_h2, has_helium = settings.get("ish2", False), settings.get("ishe", True)
        else:
            groups = self._file("info_rt_*.txt")
            dissociates = groups and re.search(
                r"groupL0.*\b11\.2", groups.read_text(errors="replace")
            )
            has_h2 = count in (2, 4) or bool(dissociates)
            has_helium = count - has_h2 >= 3
        ions = [*["HI"] * bool(has_h2), "HII", *["HeII", "HeIII"] * bool(has_helium)][:count]
        if first < 5 or first + len(ions) > len(names):
            raise InputError(
                f"info_rt puts {', '.join(ions)} at hydro variable {first + 1}, but the output has "
                f"{len(names)} variables"
            )
        if not self._file("namelist.txt") and count == 3:
            self.doubt(
                f"the output has no namelist.txt, so its ions are taken to be {', '.join(ions)}. "
                "If they are not, name them as neutral_fraction and ionised_fraction"
            )
        self.stored |= {ion: self._scalar(first + k) for k, ion in enumerate(ions)}
        if names[first] == "Metallicity" and self._file("hydro_file_descriptor.txt"):
            self.stored.pop("metallicity", None)
        if has_h2:
            neutral, ionised = self.stored["HI"], self.stored["HII"]
            self.stored["H2"] = Stored(
                "all the hydrogen that is neither HI nor HII",
                lambda: (1 - neutral.read() - ionised.read()).clip(0, 1),
            )

    def _code_state(self) -> tuple[Array, Array]:
        """n_H and T/μ as RAMSES itself finds them."""
        share = self._settings.get("x_fraction", 0.76)
        density = self.stored["density"].read() * (share / self.particle_mass)
        return density, self.stored["temperature_over_mu"].read()

    def _near_the_polytrope(self) -> Mask:
        settings, (density, over_mu) = self._settings, self._code_state()
        ratio = density / settings.get("n_star", 0.1)
        near = ratio > 1
        floor = settings["t2_star"] * ratio[near] ** (settings.get("g_star", 1.6) - 1)
        near[near] = over_mu[near] < _NEAR_THE_FLOOR * floor
        return near

    @cached_property
    def _table_file(self) -> Path | None:
        return self._file("cooling_*.out")

    @cached_property
    def _is_shielded(self) -> bool:
        if self.ds._self_shielding or self._file("namelist.txt"):
            return bool(self.ds._self_shielding or self._settings.get("self_shielding"))
        self.doubt(
            "the output has no namelist.txt, so its cooling table is read without self-shielding. "
            "If the run had it, copy its namelist into the folder as namelist.txt"
        )
        return False

    @cached_property
    def _from_table(self) -> Array:
        """Electrons, HI and HII for each hydrogen nucleus, and μ."""
        from scipy.io import FortranFile

        try:
            with FortranFile(self._table_file) as file:
                rows, columns = file.read_ints(np.int32)
                log_density, log_temperature, *_, mu, species = (
                    file.read_reals() for _ in range(14)
                )
            shares = species.reshape(6, columns, rows)[:3] - log_density
            logs = np.concatenate([shares, np.log10(mu).reshape(1, columns, rows)])
        except (OSError, TypeError, ValueError) as error:
            raise InputError(
                f"cannot read the cooling table {self._table_file}: {error}"
            ) from error
        density, over_mu = self._code_state()
        if self._is_shielded:
            # Dimmer light acts as denser gas does.
            density /= np.maximum(np.exp(-density / _SHIELDING_DENSITY), 1e-20)
        logs = np.ascontiguousarray(logs.transpose(0, 2, 1)).clip(-300)
        return LogTable(log_density, log_temperature, logs).at(density, over_mu)
