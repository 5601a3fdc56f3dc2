"""How to simulate: photon count, acceleration, tally grids and when to stop."""

from collections.abc import Mapping
from typing import Any, ClassVar

from gmcrt.errors import InputError, warn
from gmcrt.inputs.keys import RunKeys
from gmcrt.inputs.observers import check_cameras, check_view, unused_camera_keys
from gmcrt.model import Model
from gmcrt.support.messages import show

_NO_SHELLS = {"mesh": "has no effect on a mesh, which is tallied in its own cells"}
_EVEN_LAYERS = _NO_SHELLS | {"slab": "has no effect on a slab, whose layers are even"}
# The geometries in which a key has no effect, each with the reason.
_NOT_FOR = {
    "shells": _NO_SHELLS,
    "first_shell_radius": _EVEN_LAYERS,
    "shell_spacing": _EVEN_LAYERS,
    "source_bias": dict.fromkeys(("mesh", "slab"), "is for the shells of a spherical model"),
    "cell_tallies": {"sphere": "is for a mesh or a slab; a spherical model has shells"},
}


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
        for name, reasons in _NOT_FOR.items():
            if model.geometry not in reasons or name not in self.given:
                continue
            if self.given[name] != self._keys[name].default:
                raise InputError(f"{name} {reasons[model.geometry]}")
            # `to_dict` lists defaults, so they pass. A source_bias of 1 is what every run does.
            if name != "source_bias":
                warn(f"{name} {reasons[model.geometry]}")
        if self.source_bias != 1 and model.source == "point":
            raise InputError('source_bias needs an extended source, not source = "point"')
        check_view(self, model)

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
        unused = unused_camera_keys(given)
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
        check_cameras(self)
        return {}
