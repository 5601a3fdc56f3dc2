"""Gas given by a radial table."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gmcrt.errors import InputError
from gmcrt.media.medium import LayeredMedium, Layers, Ranges
from gmcrt.profile import (
    IonProfiles,
    Profile,
    column_density,
    column_harmonic_mean,
    column_mean,
    for_ion,
)
from gmcrt.support.arrays import Array
from gmcrt.support.messages import show

# The kernel holds a cell's gradients in single precision, which sets its least thickness.
_THINNEST = 1e-9  # of its radius
_THINNEST_AT_CENTRE = 1e-11  # of R
_NEGLIGIBLE = 1e-9  # of the column, and of the light


class TableMedium(LayeredMedium):
    name = "table"
    title = "a profile table"
    holder = "the table's {} column"
    owns = ("profile",)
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

    def broadening(self) -> tuple[Array, Array]:
        """The temperature and turbulent velocity at each row, from the table or the keys."""
        table = self.table
        temperature, v_turb = table.temperature, table.v_turb
        if temperature is None:
            constant = self.given_temperature(", or a temperature column in the table")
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
        b = column_harmonic_mean(table, self.doppler_parameter(temperature, v_turb))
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

    def cut(self) -> Layers:
        """A cell for each interval."""
        table, unit = self.table, self.model.doppler_velocity
        temperature, v_turb = self.broadening()
        widths = [
            np.hypot(ion.thermal_velocity(temperature), v_turb) for ion in self.model.scatterers
        ]
        radius, dilution = resolvable_rows(table)
        kept = np.diff(radius) > 0
        edges = np.r_[radius[:-1][kept], 1]

        def lines(rows: Array, factor: Array | float = 1.0) -> Array:
            inner, outer = (rows[:-1] * factor)[kept], (rows[1:] * factor)[kept]
            return np.stack([inner, (outer - inner) / np.diff(edges)], axis=-1)

        dust, destruction, higher = (
            table.dust_opacity,
            table.destruction_probability,
            ((0, 0), (0, 2)),
        )
        return Layers(
            edges,
            np.pad(lines(table.density / table.density.max(), dilution), higher),
            np.pad(lines(table.velocity / unit), higher),
            lines(widths[0] / unit),
            None if dust is None else lines(dust * table.radius[-1], dilution),
            None if destruction is None else lines(destruction),
            lines(widths[1] / unit) if len(widths) > 1 else None,
        )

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


def resolvable_rows(table: Profile) -> tuple[Array, Array]:
    """Each row's radius in R, and the factor that keeps the contents of each interval.

    An interval that is too thin becomes a step, or is widened if what it holds counts.
    """
    radius, given = table.radius / table.radius[-1], np.diff(table.radius) / table.radius[-1]
    least = np.maximum(_THINNEST * radius[1:], _THINNEST_AT_CENTRE)
    thin = given < least
    if not given[thin].any():
        return radius, np.ones_like(given)

    def counts(per_length: Array) -> NDArray[np.bool_]:
        amounts = given * (per_length[:-1] + per_length[1:])
        return np.asarray(amounts > _NEGLIGIBLE * amounts.sum())

    widened = counts(table.density)
    if table.dust_opacity is not None:
        widened |= counts(table.dust_opacity)
    if table.emissivity is not None:
        widened |= counts(table.emissivity * radius**2)
    new = np.where(thin, least * widened, given)
    new[~thin] *= 1 - (new - given).sum() / new[~thin].sum()
    moved = radius[0] + np.r_[0, np.cumsum(new)]
    moved[moved >= moved[-1]] = 1
    return moved, given / np.where(new > 0, new, 1)


def _bounding(table: Profile, holds: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """The rows at the ends of the intervals in which there is something."""
    filled = (holds[:-1] | holds[1:]) & (np.diff(table.radius) > 0)
    return np.asarray(np.r_[filled, False] | np.r_[False, filled])
