"""The keys that say who looks at the model, and with what camera."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from gmcrt.errors import InputError
from gmcrt.inputs import limits
from gmcrt.inputs.key import Key
from gmcrt.inputs.keyed import Keyed, own_keys
from gmcrt.inputs.list_key import ListKey, Vector
from gmcrt.inputs.media import MediumKeys
from gmcrt.support.messages import show
from gmcrt.support.units.conversion import Array

Vectors = tuple[Vector, ...]
Lengths = tuple[float, ...] | str  # in cm, or text that ends in R

_MOST_OBSERVERS = 4096
_MOST_VOXELS = 2**31  # of all cubes together; the kernel numbers them in 32 bits
_LENGTHS = (1e-6, 1e3)  # in R: the narrowest field, and the largest field or offset
_LEAST_SINE = 1e-6  # of the angle between north and the line of sight
_NARROWEST_RANGE = 1e-3  # km/s


@dataclass(eq=False)
class _LengthsKey(ListKey[Lengths | None]):
    """It also takes text in units of R, which stays text until there is a model."""

    def parse(self, value: object) -> Any:
        entries = value if isinstance(value, list | tuple) and 0 < len(value) <= 3 else [value]
        if not all(isinstance(entry, str) and entry.rstrip().endswith("R") for entry in entries):
            return super().parse(value)
        numbers = self.numbers(", ".join(str(entry).replace("R", "") for entry in entries))
        return ", ".join(repr(number).removesuffix(".0") for number in numbers) + " R"


class _DirectionsKey(ListKey[Vectors | None]):
    """An empty list is as good as leaving the key out."""

    def parse(self, value: object) -> Any:
        if isinstance(value, np.ndarray):
            return super().parse(value) if value.size else None
        return None if isinstance(value, list | tuple) and not value else super().parse(value)


# fmt: off
class ObserverKeys(Keyed):
    observers: Key[Vectors | None] = _DirectionsKey(
        "vectors", "Directions from the origin towards distant observers, of any length.",
        length=(1, _MOST_OBSERVERS))
    north: Key[Vectors | None] = ListKey(
        "vectors", "The direction that is up in the images, for all observers or for each. "
        "Left out: +z, or +y for an observer on the z axis.",
        length=(1, _MOST_OBSERVERS))
    field_of_view: Key[Lengths | None] = _LengthsKey(
        "list", 'Width of the images, or width and height; "2 R" is in units of R. '
        "Left out, the whole model is in view from any direction.",
        unit="cm", length=(1, 2))
    pixels: Key[tuple[int, ...]] = ListKey(
        "list", "Pixels along the longer side of the images, or columns and rows.",
        default=(65,), each=(1, 8192), length=(1, 2), whole=True)
    image_centre: Key[Lengths | None] = _LengthsKey(
        "vector", 'The point in the middle of the images, the origin if left out; "0.5, 0, 0 R" '
        "is in units of R.",
        unit="cm")
    velocity_range: Key[tuple[float, ...] | None] = ListKey(
        "list", "Blue and red ends of the observers' spectra and cubes, automatic if left out.",
        unit="km/s", each=(-5 * limits.SPEED, 5 * limits.SPEED), length=(2, 2))
    velocity_bins: Key[int] = Key(
        "int", "Number of velocity bins of the observers' spectra and cubes. Left out, up to 1024 "
        "where a doublet, a continuum or a mesh needs a wide range.",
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
    names = own_keys(ObserverKeys).keys() - {"observers", "sky_bins", "annuli"}
    return dict.fromkeys(names, "has no effect without observers")


def check_cameras(keys: ObserverKeys) -> None:
    """Refuse cameras that could serve no model."""
    if keys.observers is None:
        return
    orientations(keys.observers, keys.north)
    if (ends := keys.velocity_range) and ends[1] - ends[0] < _NARROWEST_RANGE:
        raise InputError(f"velocity_range must rise from blue to red, unlike {show(ends)}")
    voxels = len(keys.observers) * keys.velocity_bins * keys.pixels[0] * keys.pixels[-1]
    if voxels > _MOST_VOXELS:
        raise InputError(
            f"the observers' cubes would have {show(float(voxels))} bins, and the most is "
            f"{show(float(_MOST_VOXELS))}; ask for fewer pixels, velocity_bins or observers"
        )


def check_view(keys: ObserverKeys, model: MediumKeys) -> None:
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


def in_radii(name: str, lengths: Lengths, model: MediumKeys) -> Array:
    """The lengths of a key, in R."""
    if isinstance(lengths, str):
        return np.array(lengths.removesuffix("R").split(","), dtype=np.float64)
    if model.radius is None and any(lengths):
        raise InputError(f'the model has no radius, so give {name} in R, as text such as "2 R"')
    return np.asarray(np.divide(lengths, model.radius or 1.0))


def bounding_radius(model: MediumKeys) -> float:
    """The distance of the model's furthest point from the origin, in R."""
    if (record := model.mesh_record) is None:
        return 1.0
    return math.hypot(*record.size) / float(max(record.size))


def orientations(observers: Vectors, north: Vectors | None) -> tuple[Array, Array, Array]:
    """The unit vectors towards each observer, and to the right and up in its image."""
    for name, vectors in (("observers", observers), ("north", north or ())):
        if (0, 0, 0) in vectors:
            raise InputError(f"{name}[{vectors.index((0, 0, 0))}] is zero, and points nowhere")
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
            f"{show(observers[blind[0]])}; give another, or one for each observer"
        )
    right = _normalised(right)
    return directions, right + 0.0, np.cross(directions, right) + 0.0


def _normalised(vectors: Sequence[Sequence[float]] | Array) -> Array:
    # Scaled first, so that no square overflows or vanishes.
    scaled = np.divide(vectors, np.abs(vectors).max(axis=1, keepdims=True))
    unit: Array = scaled / np.linalg.norm(scaled, axis=1, keepdims=True)
    return unit
