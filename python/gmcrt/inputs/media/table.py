"""Gas given by a radial table."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gmcrt.errors import InputError
from gmcrt.inputs.key import Key
from gmcrt.inputs.keyed import own_keys
from gmcrt.inputs.media.layers import Floats, Layers
from gmcrt.inputs.media.medium import (
    GasKeys,
    Medium,
    Ranges,
    doppler_parameter,
    given_temperature,
)
from gmcrt.inputs.media.table_cells import table_layers
from gmcrt.inputs.profile import Profile
from gmcrt.inputs.profile.averages import column_density, column_harmonic_mean, column_mean
from gmcrt.inputs.profile.ions import IonProfiles, for_ion
from gmcrt.inputs.profile.read import as_profile
from gmcrt.support.messages import show


class TableKeys(GasKeys):
    # fmt: off
    profile: Key[Profile | None] = Key(
        "table", "Radial table of the gas: a text, ECSV, FITS or HDF5 file, or named arrays.",
        reader=as_profile)
    # fmt: on

    @property
    def profile_doppler(self) -> Floats:
        """The Doppler parameter b with turbulence, in km/s, at each row of the table."""
        if self.profile is None:
            raise AttributeError("profile_doppler needs a model with a table")
        return doppler_parameter(self, *RadialTable(self).broadening())


class RadialTable(Medium[TableKeys]):
    name = "table"
    title = "a profile table"
    holder = "the table's {} column"
    owns = own_keys(TableKeys)
    selected_by = "profile"
    range_hint = "; a table is in cm and cm^-3 unless its headings say otherwise"

    @classmethod
    def fields(cls, given: Mapping[str, Any]) -> Collection[str]:
        table = given.get("profile")
        if isinstance(table, IonProfiles):
            table = next((found for found, _ in table.outcomes.values() if found), None)
        return table.names if isinstance(table, Profile) else ()

    @classmethod
    def defaults(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        return {"source": "profile"} if "emissivity" in cls.fields(given) else {}

    @property
    def table(self) -> Profile:
        return for_ion(self.model.given["profile"], self.model.transition.ion)

    def broadening(self) -> tuple[Floats, Floats]:
        """The temperature and turbulent velocity at each row, from the table or the keys."""
        table = self.table
        temperature, v_turb = table.temperature, table.v_turb
        if temperature is None:
            constant = given_temperature(self.model, ", or a temperature column in the table")
            temperature = np.full_like(table.radius, constant)
        if v_turb is None:
            v_turb = np.full_like(table.radius, self.model.given.get("v_turb", 0.0))
        return temperature, v_turb

    def resolve(self) -> dict[str, Any]:
        table = for_ion(self.model.given["profile"], self.model.transition.ion, aloud=True)
        column = column_density(table)
        if column < 1:
            ion = self.model.transition.ion
            raise InputError(
                f"the table's {ion} column is only {show(column)} cm^-2{self.range_hint}"
            )
        temperature, v_turb = self.broadening()
        b = column_harmonic_mean(table, self.model.profile_doppler)
        resolved = {
            "profile": table,
            "temperature": column_mean(table, temperature),
            "v_turb": column_mean(table, v_turb),
            "_b": b,
            "column_density": column,
            "tau0": column * self.model.transition.cross_section(b),
            "v_max": float(table.velocity[-1]),
            "radius": float(table.radius[-1]),
            "inner_radius": float(table.radius[0] / table.radius[-1]),
        }
        if table.dust_opacity is not None:
            resolved["tau_dust"] = float(np.trapezoid(table.dust_opacity, table.radius))
        if table.destruction_probability is not None:
            resolved["destruction_probability"] = column_mean(table, table.destruction_probability)
        return resolved

    def layers(self) -> Layers:
        temperature, v_turb = self.broadening()
        widths = [
            np.hypot(ion.thermal_velocity(temperature), v_turb) for ion in self.model.scatterers
        ]
        return table_layers(self.table, widths, self.model.doppler_velocity)

    def ranges(self) -> Ranges:
        table = self.table
        matter = table.density > 0
        dusty = matter if table.dust_opacity is None else matter | (table.dust_opacity > 0)
        columns = (
            table.velocity[_bounding(table, dusty)],
            self.broadening()[0][_bounding(table, matter)],
        )
        return Ranges(*((float(column.min()), float(column.max())) for column in columns))

    @property
    def centre_is_at_rest(self) -> bool:
        return bool(self.table.radius[0] > 0 or self.table.velocity[0] == 0)

    def describe(self) -> str:
        return f"table of {self.table.radius.size} rows"


def _bounding(table: Profile, holds: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """The rows at the ends of the intervals in which there is something."""
    filled = (holds[:-1] | holds[1:]) & (np.diff(table.radius) > 0)
    return np.asarray(np.r_[filled, False] | np.r_[False, filled])
