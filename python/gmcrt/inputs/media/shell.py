"""The expanding shell: a sphere with other defaults, and the field's name for its speed."""

from collections.abc import Mapping
from typing import Any

from gmcrt.inputs import limits
from gmcrt.inputs.key import Key
from gmcrt.inputs.keyed import own_keys
from gmcrt.inputs.media.medium import Medium
from gmcrt.inputs.media.sphere import Sphere, SphereKeys


class ShellKeys(SphereKeys):
    # fmt: off
    v_exp: Key[float] = Key(
        "float", "The shell's name for v_max.",
        unit="km/s", range=limits.VELOCITY, group="velocity")
    # fmt: on


class Shell(Sphere):
    name = "shell"
    title = "a shell"
    owns = own_keys(ShellKeys)
    borrows = Sphere.owns
    velocity_keys = (*Sphere.velocity_keys, "v_exp")

    @classmethod
    def defaults(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        return {"inner_radius": 0.9, "velocity_exponent": 0.0}

    @classmethod
    def refusal(cls, key: str, other: type[Medium[Any]]) -> str:
        advice = f"; {other.title} takes v_max" if other.takes("v_max") else ""
        return f'needs medium = "shell"{advice}'
