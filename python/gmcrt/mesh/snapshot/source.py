"""What the front end of a simulation code provides. Lengths are in proper cm, speeds in km/s."""

import difflib
import re
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gmcrt import dust
from gmcrt.errors import InputError
from gmcrt.mesh.fields import Field
from gmcrt.mesh.frame import from_yt_units, wrapped
from gmcrt.mesh.limits import require_memory
from gmcrt.mesh.progress import stage
from gmcrt.mesh.snapshot.options import WORDS, Options
from gmcrt.mesh.values import as_values, show_vector, triple
from gmcrt.support.arrays import Array
from gmcrt.support.units import conversion, split_unit

Mask = NDArray[np.bool_]
# How an amount of a species is stored. A share is of its element's nuclei, and of hydrogen's for
# electrons. H2 is counted by its nuclei.
Measure = Literal["share", "mass_fraction", "number_density", "mass_density"]

_BYTES_PER_CELL = 450  # at the peak of a conversion
# A fraction may stray from its range by rounding anywhere, and by more in this share of the cells.
_ROUNDING, _STRAYS = 1e-5, 0.05


class Stored(NamedTuple):
    """A quantity of a snapshot: where it is found, and how to read it for the selected gas."""

    origin: str
    read: Callable[[], Array]
    measure: Measure = "share"
    name: str = ""  # of the field, if it is one


class StarForming(NamedTuple):
    """Gas whose temperature may be a pressure, and what is done with it unless the user says."""

    find: Callable[[], Mask]
    description: str
    default: Literal["cold", "as_stored"]
    is_doubtful: bool = True


class Expansion(NamedTuple):
    redshift: float
    h: float
    hubble_rate: float  # km/s/Mpc


class Cut(NamedTuple):
    """A box or a sphere about a centre."""

    centre: Array
    half: Array
    is_sphere: bool

    def holds(self, position: Array, period: Array) -> Mask:
        offset = np.abs(wrapped(position - self.centre, period))
        if self.is_sphere:
            return np.asarray(np.einsum("ij,ij->i", offset, offset) <= self.half[0] ** 2)
        x, y, z = (offset <= self.half * (1 + 1e-12)).T
        return np.asarray(x & y & z)


class Snapshot(ABC):
    """The gas of one snapshot. After `select`, each quantity is a flat array over the chosen part.

    `stored` has whichever of these the file gives, in cgs:

    - `density`, `velocity` (n, 3) in km/s, and for particles `mass` and `smoothing_length`, where
      the kernel ends. Without the last, the particles are the cells of a moving mesh.
    - `temperature`, `temperature_over_mu` and `mu`.
    - `hydrogen_fraction`, `helium_fraction` and `metallicity`, as shares of the mass.
    - `HI`, `HII`, `H2`, `HeII`, `HeIII` and `electrons`, each with its measure.
    """

    name: str
    code: str
    is_particles: bool
    length: float  # of one code unit
    speed = 0.0  # likewise
    h = 0.0  # that the units are over, if any
    domain: tuple[Array, Array]
    bounds: tuple[Array, Array]  # of the region, which may reach beyond a periodic domain
    period: Array  # 0 where it does not wrap
    position: Array
    expansion: Expansion | None = None
    star_forming: StarForming | None = None
    bulk_velocity: Any = 0  # that came with the region
    may_form_stars = False  # on an equation of state, in gas that the file does not mark
    needs_mu = False  # whether T/mu is refused where nothing of the snapshot's own gives mu

    def __init__(self, options: Options) -> None:
        self.options = options
        self.stored: dict[str, Stored] = {}
        self.notes: list[str] = []
        self.doubts: list[str] = []

    @abstractmethod
    def select(self, cut: Cut | None) -> None:
        """Choose the part to read, and set `position`."""

    @abstractmethod
    def densest(self) -> Array:
        """The densest place in the region."""

    @abstractmethod
    def field(self, option: str, name: tuple[str, ...], unit: str, *or_unit: str) -> Stored:
        """The field that a user names, in `unit`. A mass density may come in the second unit."""

    @abstractmethod
    def field_names(self) -> list[str]: ...

    def cooling_table(self) -> dict[str, Stored]:
        """The species that the run's own table of cooling gives."""
        raise InputError(
            f'neutral_fraction = "cooling_table" is for RAMSES, and this snapshot is {self.code}\'s'
            ': try "uv_background"'
        )

    def close(self) -> None:  # noqa: B027 (most have nothing to free)
        """Free whatever was set up for reading."""

    @property
    def parts(self) -> str:
        return "particles" if self.is_particles else "cells"

    @property
    def width(self) -> float:
        """The longest side of the domain."""
        return float((self.domain[1] - self.domain[0]).max())

    def place(self, index: int) -> str:
        return f"the {self.parts[:-1]} at {show_vector(self.position[index])} cm"

    def no_field(self, option: str, name: tuple[str, ...], wanted: str) -> InputError:
        """The refusal of a name, with the fields that are nearest to `wanted`."""
        close = difflib.get_close_matches(wanted, self.field_names(), n=3)
        hint = f"; the nearest are {', '.join(close)}" if close else ""
        if option in WORDS:
            hint += ". Its words are " + ", ".join(f'"{word}"' for word in WORDS[option])
        return InputError(f"{option}: the snapshot has no field {','.join(name)!r:.60}{hint}")

    def doubt(self, text: str) -> None:
        """A note that is also a warning."""
        if text not in self.doubts:
            self.notes.append(text)
            self.doubts.append(text)

    def set_domain(self, left: Array, right: Array, periodic: Any, why: str) -> None:
        """`periodic` is what the file says, for the reason `why`. The user's word comes first."""
        if self.options.periodic is not None:
            periodic, why = self.options.periodic, "as given"
        periodic = np.broadcast_to(np.asarray(periodic, bool), 3)
        self.domain = self.bounds = left, right
        self.period = np.where(periodic, right - left, 0.0)
        axes = ", ".join(axis for axis, wraps in zip("xyz", periodic, strict=True) if wraps)
        self.notes.append(
            f"periodic: along {axes}, {why}; the gas is wrapped about the centre"
            if axes
            else f"periodic: no, {why}; nothing is wrapped"
        )

    def clipped(self, cut: Cut) -> tuple[Array, Array]:
        """The corners of a cut's box: at most one period apart, or else within the domain."""
        half = np.where(self.period, np.minimum(cut.half, self.period / 2), cut.half)
        ends = cut.centre - half, cut.centre + half
        low, high = (np.where(self.period, end, end.clip(*self.domain)) for end in ends)
        return low, high

    def check_count(self, count: int) -> None:
        if not count:
            raise InputError(f"the region holds no {self.parts[:-1]}")
        what = f"converting {count:,} {self.parts}"
        require_memory(_BYTES_PER_CELL * count, what, "give a size or radius")

    def read(self, stored: Stored, kind: Field) -> Array:
        """Checked values. A few fractions that stray from their range are clipped and counted."""
        stage("reading the gas")
        values = stored.read()
        if values.ndim and len(values) != len(self.position):
            raise InputError(f"{stored.origin} is not one of the gas")
        if kind.least <= values.min() and values.max() <= kind.greatest:
            return values
        off = np.maximum(kind.least - values, values - kind.greatest)
        if kind.greatest == 1 and np.isfinite(off).all():
            strays = int((off > _ROUNDING).sum())
            if strays <= max(_STRAYS * values.size, values.ndim):
                (self.doubt if strays else self.notes.append)(
                    f"clipped: {stored.origin}, to the range from 0 to 1, in {(off > 0).sum():,} "
                    f"of {values.size:,} {self.parts}; the farthest was "
                    f"{values.flat[off.argmax()]:.7g}"
                )
                return values.clip(0, 1)
        bad = ~(off <= (_ROUNDING if kind.greatest == 1 else 0))
        first = int(bad.argmax())
        others = f" and {bad.sum() - 1:,} more" if bad.sum() > 1 else ""
        where = f" in {self.place(first * len(values) // values.size)}" if values.ndim else ""
        raise InputError(
            f"{stored.origin} is {values.flat[first]:g}{where}{others}, and must be {kind.rule}"
        )

    def given(self, option: str, kind: Field, *or_unit: str) -> Stored | None:
        """The field or the constant that an option holds."""
        if (value := getattr(self.options, option)) is None:
            return None
        if name := field_name(value):
            return self.field(option, name, kind.unit, *or_unit)
        number = as_values(option, self.with_units(option, value, kind.unit), kind.unit).read()
        if number.shape:
            raise InputError(f"{option} must be one number or the name of a field")
        if not kind.least <= number <= kind.greatest:
            raise InputError(f"{option} is {number:g}, and must be {kind.rule}")
        return constant(f"{number:g} {kind.unit}".strip(), float(number))

    def lengths(self, option: str, *, or_one: bool = False) -> Array:
        """An option's three lengths. Text may be in units such as "kpccm/h" or "code_length"."""
        value = self.with_units(option, getattr(self.options, option), "cm")
        found = triple(option, value, "cm", or_one=or_one)
        width = self.width
        if 0 < np.abs(found).max() < 1e-11 * width:
            raise InputError(
                f"{option} is {show_vector(found)} cm, in a snapshot {width:.3g} cm wide. Plain "
                'numbers are in cm: give the unit, as in "0.5 code_length" or "30 kpc"'
            )
        return found

    def with_units(self, option: str, value: Any, target: str) -> Any:
        """A value that `as_values` can take to `target`. In "1, 2, 3 kpc" the unit serves all."""
        if hasattr(value, "in_units") and target in ("cm", "km/s"):
            return from_yt_units(option, value, *self._code_unit(target))
        if hasattr(value, "in_units"):
            own = self._own_unit(str(value.units), target)
            return value if own is None else np.asarray(value) * own
        if isinstance(value, list | tuple):
            if len(value) == 2 and isinstance(value[1], str):  # yt's own (30, "kpc")
                return self._quantity(option, value[0], value[1], target)
            return [self.with_units(option, item, target) for item in value]
        if not isinstance(value, str):
            return value
        parts = [split_unit(part.strip()) for part in value.strip("[]() ").split(",")]
        shared = parts[-1][1]
        found = [self._quantity(option, number, unit or shared, target) for number, unit in parts]
        return found if len(found) > 1 else found[0]

    def _quantity(self, option: str, number: Any, unit: Any, target: str) -> Any:
        try:
            number = np.asarray(number, np.float64)
        except (TypeError, ValueError):
            raise InputError(f"{option} must be made of numbers, not {number!r:.40}") from None
        if unit is None:
            return number
        own = self._own_unit(unit, target)
        return self._in_unit(option, number, unit, target) if own is None else number * own

    def _own_unit(self, unit: str, target: str) -> float | None:
        """The size of a unit on which neither yt nor astropy has the last word."""
        if not target:
            is_solar = unit.casefold().replace("_", "") in ("zsun", "zsol", "zsolar", "solar")
            return dust.SOLAR_METALLICITY if is_solar else None
        if (unit, target) == ("unitary", "cm"):
            return self.width
        name, size = self._code_unit(target)
        return size if size and unit == name and target in ("cm", "km/s") else None

    def _code_unit(self, target: str) -> tuple[str, float]:
        return ("code_length", self.length) if target == "cm" else ("code_velocity", self.speed)

    def _in_unit(self, option: str, number: Array, unit: str, target: str) -> Any:
        """Lengths may be comoving and over h, in yt's spelling."""
        if target == "cm" and (parts := re.fullmatch(r"(\w+?)(cm)?\s*(/\s*h)?", unit)):
            redshift, h, _ = self.expansion or (0.0, self.h or 1.0, 0.0)
            if parts[3] and not (self.expansion or self.h):
                self.doubt(f"{option}: h is taken as 1, since the snapshot's units are not over h")
            unit = parts[1]
            number = number / (1 + redshift) ** bool(parts[2]) / h ** bool(parts[3])
        if (convert := conversion(unit, target)) is None:
            raise InputError(f"{option} is in {unit!r:.40}, which is no unit like {target or 1}")
        return convert(number)


def constant(origin: str, value: float) -> Stored:
    return Stored(origin, lambda: np.array(value, np.float64))


def field_name(value: Any) -> tuple[str, ...] | None:
    """The name of a field, with or without its type, or None if the value is a number."""
    if isinstance(value, str) and not re.match(r"\s*[-+]?\.?\d(?!\w*_)", value):
        value = [part.strip(" '\"") for part in value.strip("() ").split(",")]
    if isinstance(value, tuple | list) and value and all(isinstance(v, str) for v in value):
        return tuple(value)
    return None
