"""A source spectrum that a user tabulated."""

import re
from dataclasses import dataclass

import numpy as np

from gmcrt import line
from gmcrt.errors import InputError
from gmcrt.inputs.tables.curve import Curve, read_curve
from gmcrt.support.messages import quote, show
from gmcrt.support.units.conversion import Array, conversion
from gmcrt.support.units.spelling import tidy

_C = line.SPEED_OF_LIGHT / 1e5  # km/s
_MOST_ROWS = 200_000
_ROLES = {
    "flux": r"f|flux(?:density|dens)?|intensity|counts?|photons|luminosity",
    "f_lambda": r"[fl](?:lam(?:bda)?|λ)",
    "f_nu": r"[fl](?:nu|ν)",
}
# The power of the wavelength that turns each kind of flux into photons per frequency.
_POWERS = {"ph Hz-1": 0, "erg Hz-1": 1, "ph Angstrom-1": 2, "erg Angstrom-1": 3}
_POWERS |= {"ph km-1 s": 0, "erg km-1 s": 1}
_NO_SCALE = re.compile(r"(?i)arb.*|a\.?u\.?|relative|normali[sz]ed|counts?|photons?|cgs|1|")
_ANGSTROM = re.compile(r"(?i)\b(?:a|aa|ang|angstroms?|å)\b|\\AA")


@dataclass(frozen=True, eq=False, repr=False)
class SourceTable:
    """`flux` counts photons per unit of the axis, on any scale, and is linear between rows."""

    axis: str  # "velocity", or "wavelength" in vacuum and in the rest frame
    points: Array  # rising
    flux: Array

    def __post_init__(self) -> None:
        self.points.flags.writeable = self.flux.flags.writeable = False

    def against_velocity(self, transition: line.Transition) -> tuple[Array, Array]:
        """Velocities in km/s from a line, and the photons per km/s at each, on any scale."""
        flux = self.flux / self.flux.max()
        if self.axis == "velocity":
            return self.points.copy(), flux
        velocities = transition.velocity_from_wavelength(self.points)
        return velocities, flux * (self.points / transition.wavelength) ** 2

    def to_dict(self) -> dict[str, list[float]]:
        """The columns as lists, which `source_table` takes back."""
        return {self.axis: self.points.tolist(), "flux": self.flux.tolist()}

    def matches(self, other: object) -> bool:
        """Whether another table is this one, but for the rounding of a change of units."""
        return (
            isinstance(other, SourceTable)
            and (self.axis, self.points.size) == (other.axis, other.points.size)
            and np.allclose([self.points, self.flux], [other.points, other.flux], 1e-14, 0)
        )

    def __eq__(self, other: object) -> bool:
        return isinstance(other, SourceTable) and self.to_dict() == other.to_dict()

    def __hash__(self) -> int:
        return hash(self.points.tobytes())

    def __repr__(self) -> str:
        return f"<spectrum of {self.points.size} rows against {self.axis}>"


def as_source_table(value: object) -> SourceTable:
    """A SourceTable from itself, a path, named columns or a pair of arrays."""
    if isinstance(value, SourceTable):
        return value
    curve = read_curve(value, "source_table", _ROLES, _MOST_ROWS)
    axis, points, flux = curve.against, curve.axis + 0.0, curve.values + 0.0
    for row in np.flatnonzero(flux < 0)[:1]:
        raise InputError(
            f"source_table has a flux of {show(float(flux[row]))} at a {axis} of "
            f"{show(float(points[row]))}, and a source cannot emit less than nothing"
        )
    if not (flux[1:] + flux[:-1])[np.diff(points) > 0].any():
        raise InputError("source_table's flux is zero everywhere")
    in_wavelength = axis == "wavelength"
    if points[0] <= 0 if in_wavelength else points[-1] >= _C:
        rule = "above 0" if in_wavelength else "in km/s, and below that of light"
        raise InputError(f"source_table's {axis} must be {rule}")
    if (power := _power(curve)) is not None:
        wavelength = points / points[0] if in_wavelength else 1 / (1 - points / _C)
        flux *= wavelength ** (power - 2 * in_wavelength)
    return SourceTable(axis, points, flux)


def _power(curve: Curve) -> int | None:
    """See `_POWERS`. None where neither unit nor name tells: then it is per unit of the axis."""
    unit = "" if curve.unit is None else curve.unit
    if isinstance(unit, str):
        text = tidy(unit)[1]
        text = text.lower().replace("hz", "Hz") if "ERG" in text else text
        unit = _ANGSTROM.sub("Angstrom", text.replace("ergs", "erg"))
    if _NO_SCALE.fullmatch(str(unit)):
        return {"f_nu": 1, "f_lambda": 3}.get(curve.role)
    for kind, power in _POWERS.items():
        for per in (" s-1 cm-2", " s-1", " s-1 cm-2 sr-1"):
            if conversion(unit, kind + per) is not None:
                return power
    raise InputError(
        f"source_table: {quote(str(curve.unit))} is not a known unit of flux; use one such as "
        "erg/s/cm^2/Angstrom or Jy, or none"
    )
