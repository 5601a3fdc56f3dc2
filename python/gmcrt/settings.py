"""How to simulate: photon count, acceleration, tally grids, observers and when to stop.

The keys are in `gmcrt.keys`. Here are the rules that bind them to each other and to a model.
"""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

import numpy as np

from gmcrt.errors import InputError, warn
from gmcrt.inputs.key import Lengths, Vectors
from gmcrt.keys import RunKeys
from gmcrt.media import medium_of
from gmcrt.model import Model
from gmcrt.support.arrays import Array
from gmcrt.support.messages import show

_IMAGE_KEYS = ("north", "field_of_view", "pixels", "image_centre")
_CAMERA_KEYS = (*_IMAGE_KEYS, "velocity_range", "velocity_bins")
_MOST_VOXELS = 2**31  # of all cubes together; the kernel numbers them in 32 bits
_LENGTHS = (1e-6, 1e3)  # in R: the narrowest field, and the largest field or offset
_LEAST_SINE = 1e-6  # of the angle between north and the line of sight
_NARROWEST_RANGE = 1e-3  # km/s


class Settings(RunKeys):
    """The [run] keys, frozen and validated. An attribute that is None is chosen at run time.

    >>> settings = Settings(photons=1e6, seed=1)
    """

    _selects: ClassVar[Mapping[str, str]] = {
        "x_crit": "acceleration",
        "first_shell_radius": "shell_spacing",
    }

    def check(self, model: Model) -> None:
        """Refuse settings that make no sense for this model."""
        medium = medium_of(model)
        for name, reason in medium.idle_settings.items():
            if name not in self.given:
                continue
            if self.given[name] != self._keys[name].default:
                raise InputError(f"{name} {reason}")
            # `to_dict` lists defaults, so they pass. A source_bias of 1 is what every run does.
            if name != "source_bias":
                warn(f"{name} {reason}")
        if self.source_bias != 1 and model.source == "point":
            raise InputError('source_bias needs an extended source, not source = "point"')
        for name, refusal in medium.refused_settings.items():
            if getattr(self, name):
                raise InputError(refusal)
        for name, least in (("field_of_view", _LENGTHS[0]), ("image_centre", -_LENGTHS[1])):
            found = in_radii(name, getattr(self, name) or (), model)
            if (wrong := found[(found < least) | (found > _LENGTHS[1])]).size:
                raise InputError(
                    f"{name} must be from {show(least)} to {show(_LENGTHS[1])} R, not "
                    f'{show(float(wrong[0]))} R; plain numbers are in cm, and "2 R" is in '
                    "units of R"
                )

    def to_dict(self) -> dict[str, Any]:
        """The given keys and the defaults in effect, less those that depend on the model."""
        keys = super().to_dict()
        for name in {"cell_tallies", "velocity_bins"} - self.given.keys():
            keys.pop(name, None)
        return keys

    @classmethod
    def _defaults(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        defaults = super()._defaults(given)
        if "x_crit" in given:
            defaults["acceleration"] = "core_skipping"
        if given.get("acceleration") == "core_skipping":
            defaults["x_crit"] = "dynamic"
        if "first_shell_radius" in given:
            defaults["shell_spacing"] = "log"
        return defaults

    @classmethod
    def _unused(cls, given: Mapping[str, Any]) -> dict[str, str]:
        values = cls._defaults(given) | dict(given)
        acceleration = values["acceleration"]
        unused = {}
        if "observers" not in given:
            unused = dict.fromkeys(_CAMERA_KEYS, "has no effect without observers")
        if acceleration != "jumps":
            unused["jump_tolerance"] = f'has no effect with acceleration = "{acceleration}"'
        if acceleration != "core_skipping":
            unused["x_crit"] = f'selects core skipping, but acceleration = "{acceleration}"'
        if values["shell_spacing"] == "linear":
            unused["first_shell_radius"] = 'has no effect with shell_spacing = "linear"'
        if values["shells"] == 1:
            unused["first_shell_radius"] = "has no effect with shells = 1"
        if "target_error" not in given:
            unused["target_quantity"] = "has no effect without target_error"
        return unused

    def _resolve(self) -> dict[str, Any]:
        if self.x_min is not None and self.x_max is not None and self.x_min >= self.x_max:
            raise InputError(f"x_min ({show(self.x_min)}) must be below x_max ({show(self.x_max)})")
        if self.observers is not None:
            self._check_cameras(self.observers)
        return {}

    def _check_cameras(self, observers: Vectors) -> None:
        """Refuse cameras that could serve no model."""
        orientations(observers, self.north)
        if (ends := self.velocity_range) and ends[1] - ends[0] < _NARROWEST_RANGE:
            raise InputError(f"velocity_range must rise from blue to red, unlike {show(ends)}")
        voxels = len(observers) * self.velocity_bins * self.pixels[0] * self.pixels[-1]
        if voxels > _MOST_VOXELS:
            raise InputError(
                f"the observers' cubes would have {show(float(voxels))} bins, and the most is "
                f"{show(float(_MOST_VOXELS))}; ask for fewer pixels, velocity_bins or observers"
            )


def in_radii(name: str, lengths: Lengths, model: Model) -> Array:
    """The lengths of a key, in R."""
    if isinstance(lengths, str):
        return np.array(lengths.removesuffix("R").split(","), dtype=np.float64)
    if model.radius is None and any(lengths):
        raise InputError(f'the model has no radius, so give {name} in R, as text such as "2 R"')
    return np.asarray(np.divide(lengths, model.radius or 1.0))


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
