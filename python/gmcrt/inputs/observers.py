"""The keys that say who looks at the model, and with what camera."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from gmcrt.elementwise import real
from gmcrt.errors import InputError
from gmcrt.inputs.key import Key, quote, show
from gmcrt.inputs.keyed import Keyed
from gmcrt.units.conversion import Array

if TYPE_CHECKING:
    from gmcrt.inputs.model import Model

Vectors = tuple[tuple[float, ...], ...]
Lengths = tuple[float, ...] | str  # in cm, or text that ends in R

_CAMERA_KEYS = (
    "north",
    "field_of_view",
    "pixels",
    "image_centre",
    "velocity_range",
    "velocity_bins",
)
_MOST_OBSERVERS, _MOST_PIXELS = 4096, 8192
_MOST_VOXELS = 2**31  # of all cubes together; the kernel numbers them in 32 bits
_LENGTHS = (1e-6, 1e3)  # in R: the narrowest field, and the largest field or offset
_LEAST_SINE = 1e-6  # of the angle between north and the line of sight


def _numbers(name: str, value: Any, unit: str = "") -> Array:
    if isinstance(value, str):
        text = re.sub(r"[\[\]()]", "", re.sub(r"[\])]\s*,\s*[\[(]", ";", value))
        rows = [row.replace(",", " ").split() for row in text.split(";")]
        try:
            value = np.squeeze([[float(word) for word in row] for row in rows])
        except ValueError:
            pass
    elif isinstance(value, list | tuple) and unit:
        value = [real(name, entry, unit) for entry in value]
    array = np.atleast_1d(real(name, value, unit))
    if not np.isfinite(array).all():
        raise InputError(f"{name} must be finite, not {quote(value)}")
    return array + 0.0


def _directions(name: str, value: object) -> Vectors:
    rows = np.atleast_2d(_numbers(name, value))
    if rows.ndim != 2 or rows.shape[1] != 3 or not 1 <= len(rows) <= _MOST_OBSERVERS:
        raise InputError(f"{name} must be 1 to {_MOST_OBSERVERS} vectors, not {quote(value)}")
    if not rows.any(axis=1).all():
        raise InputError(f"{name} has a vector of length zero, which points nowhere")
    return tuple(map(tuple, rows.tolist()))


def _lengths(name: str, value: object, counts: tuple[int, ...]) -> Lengths:
    relative = isinstance(value, str) and value.rstrip().endswith("R")
    found = _numbers(name, str(value).rstrip()[:-1]) if relative else _numbers(name, value, "cm")
    if found.ndim != 1 or found.size not in counts:
        raise InputError(f"{name} must be {' or '.join(map(str, counts))} lengths")
    return ", ".join(map(repr, found.tolist())) + " R" if relative else tuple(found.tolist())


def _pixels(value: object) -> tuple[int, ...]:
    found = _numbers("pixels", value)
    if found.shape not in ((1,), (2,)) or not np.isin(found, range(1, _MOST_PIXELS + 1)).all():
        raise InputError(f"pixels must be 1 or 2 whole numbers from 1 to {_MOST_PIXELS}")
    return tuple(map(int, found))


def _velocity_range(value: object) -> tuple[float, ...]:
    found = _numbers("velocity_range", value, "km/s")
    if found.shape != (2,) or found[0] >= found[1]:
        raise InputError(f"velocity_range must be two rising velocities, not {quote(value)}")
    return tuple(found.tolist())


# fmt: off
class ObserverKeys(Keyed):
    observers: Key[Vectors | None] = Key(
        "float", "Directions from the origin towards distant observers, of any length.",
        reader=lambda value: _directions("observers", value))
    north: Key[Vectors | None] = Key(
        "float", "The direction that is up in the images, for all observers or for each. "
        "Left out: +z, or +y for an observer on the z axis.",
        reader=lambda value: _directions("north", value))
    field_of_view: Key[Lengths | None] = Key(
        "float", 'Width of the images, or width and height; "2 R" is in units of R. '
        "Left out, the whole model is in view from any direction.",
        unit="cm", reader=lambda value: _lengths("field_of_view", value, (1, 2)))
    pixels: Key[tuple[int, ...]] = Key(
        "int", "Pixels along the longer side of the images, or columns and rows.",
        default=(65,), reader=_pixels)
    image_centre: Key[Lengths | None] = Key(
        "float", 'The point in the middle of the images, the origin if left out; "0.5, 0, 0 R" '
        "is in units of R.",
        unit="cm", reader=lambda value: _lengths("image_centre", value, (3,)))
    velocity_range: Key[tuple[float, ...] | None] = Key(
        "float", "Blue and red ends of the observers' spectra and cubes, automatic if left out.",
        unit="km/s", reader=_velocity_range)
    velocity_bins: Key[int] = Key(
        "int", "Number of velocity bins of the observers' spectra and cubes.",
        default=128, range=(1, 8192))
    sky_bins: Key[int | None] = Key(
        "int", "Rows of a mesh's sky map, which has twice as many columns: 8 if left out, "
        "and 0 for no map.",
        range=(0, 128))
    annuli: Key[int | None] = Key(
        "int", "Annuli of a sphere's surface brightness and spectra against impact parameter: "
        "32 if left out, and 0 for none.",
        range=(0, 256))
# fmt: on


def unused_camera_keys(given: Mapping[str, Any]) -> dict[str, str]:
    """The keys that could have no effect beside these, each with the reason."""
    if "observers" in given:
        return {}
    return dict.fromkeys(_CAMERA_KEYS, "has no effect without observers")


def check_cameras(keys: ObserverKeys) -> None:
    """Refuse cameras that could serve no model."""
    if keys.observers is None:
        return
    orientations(keys.observers, keys.north)
    voxels = len(keys.observers) * keys.velocity_bins * keys.pixels[0] * keys.pixels[-1]
    if voxels > _MOST_VOXELS:
        raise InputError(
            f"the observers' cubes would have {show(float(voxels))} bins, and the most is "
            f"{show(float(_MOST_VOXELS))}; ask for fewer pixels, velocity_bins or observers"
        )


def check_view(keys: ObserverKeys, model: "Model") -> None:
    """Refuse what this model cannot show."""
    if keys.sky_bins and model.geometry != "mesh":
        raise InputError(f"sky_bins is for a mesh; this model is a {model.geometry}")
    if keys.annuli and model.geometry != "sphere":
        raise InputError(f"annuli is for a spherical model; this one is a {model.geometry}")
    if keys.observers is not None and model.geometry == "slab":
        raise InputError("a slab is infinite and takes no observers; see result.angle_spectra")
    for name, least in (("field_of_view", _LENGTHS[0]), ("image_centre", -_LENGTHS[1])):
        if (lengths := getattr(keys, name)) is None:
            continue
        found = in_radii(name, lengths, model)
        if (wrong := found[(found < least) | (found > _LENGTHS[1])]).size:
            raise InputError(
                f"{name} must be from {show(least)} to {show(_LENGTHS[1])} R, not "
                f'{show(float(wrong[0]))} R; plain numbers are in cm, and "2 R" is in units of R'
            )


def in_radii(name: str, lengths: Lengths, model: "Model") -> Array:
    """The lengths of a key, in R."""
    if isinstance(lengths, str):
        return np.array(lengths.removesuffix("R").split(","), dtype=np.float64)
    if model.radius is None and any(lengths):
        raise InputError(f'the model has no radius, so give {name} in R, as text such as "2 R"')
    return np.array(lengths) / (model.radius or 1.0)


def bounding_radius(model: "Model") -> float:
    """The distance of the model's furthest point from the origin, in R."""
    if model.geometry != "mesh":
        return 1.0
    size = model.mesh_record.size
    return math.hypot(*size) / float(max(size))


def orientations(observers: Vectors, north: Vectors | None) -> tuple[Array, Array, Array]:
    """The unit vectors towards each observer, and to the right and up in its image."""
    directions = _normalised(observers)
    if north is None:
        on_axis = np.hypot(directions[:, :1], directions[:, 1:2]) < 2 * _LEAST_SINE
        upwards = np.where(on_axis, [0.0, 1.0, 0.0], [0.0, 0.0, 1.0])
    elif len(north) in (1, len(observers)):
        upwards = _normalised(north)
    else:
        raise InputError(
            f"north has {len(north)} vectors for {len(observers)} observers; give one, or one each"
        )
    right = np.cross(upwards, directions)
    if (blind := np.flatnonzero(np.linalg.norm(right, axis=1) < _LEAST_SINE)).size:
        raise InputError(
            f"north is along the line of sight of observer {blind[0]}, "
            f"{quote(list(observers[blind[0]]))}; give another, or one for each observer"
        )
    right = _normalised(right)
    return directions, right + 0.0, np.cross(directions, right) + 0.0


def _normalised(vectors: Sequence[Sequence[float]] | Array) -> Array:
    # Scaled first, so that no square overflows or vanishes.
    scaled = np.divide(vectors, np.abs(vectors).max(axis=1, keepdims=True))
    unit: Array = scaled / np.linalg.norm(scaled, axis=1, keepdims=True)
    return unit
