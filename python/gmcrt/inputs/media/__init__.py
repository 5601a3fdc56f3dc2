"""The kinds of medium. A new kind is a module, and an entry in `MEDIA` and in `MediumKeys`."""

from collections.abc import Mapping
from typing import Any

from gmcrt.inputs.key import Key
from gmcrt.inputs.keyed import Keyed
from gmcrt.inputs.media.hubble import HubbleFlow, HubbleKeys
from gmcrt.inputs.media.medium import Medium
from gmcrt.inputs.media.mesh import MeshKeys, MeshMedium
from gmcrt.inputs.media.shell import Shell, ShellKeys
from gmcrt.inputs.media.slab import Slab
from gmcrt.inputs.media.sphere import Sphere
from gmcrt.inputs.media.table import RadialTable, TableKeys

MEDIA: tuple[type[Medium[Any]], ...] = (Sphere, Shell, RadialTable, HubbleFlow, Slab, MeshMedium)


class _Choice(Keyed):
    # fmt: off
    medium: Key[str] = Key(
        "choice", "Kind of cloud. Giving profile, redshift or mesh selects the kind that needs it.",
        default=Sphere.name, choices=tuple(kind.name for kind in MEDIA))
    # fmt: on


class MediumKeys(_Choice, ShellKeys, TableKeys, HubbleKeys, MeshKeys):
    """The keys of every kind."""

    @property
    def geometry(self) -> str:
        """One of "sphere", "slab" and "mesh"."""
        return kind_of(self.given).geometry


def implied_kind(given: Mapping[str, Any]) -> type[Medium[Any]]:
    """The kind that these keys select when `medium` is left out."""
    return next((kind for kind in MEDIA if kind.selected_by in given), Sphere)


def kind_of(given: Mapping[str, Any]) -> type[Medium[Any]]:
    """The kind that these keys name or select."""
    return next((kind for kind in MEDIA if kind.name == given.get("medium")), implied_kind(given))


def foreign_keys(kind: type[Medium[Any]]) -> dict[str, str]:
    """The other kinds' keys that this kind does not take, each with the reason."""
    return {
        key: owner.refusal(key, kind)
        for owner in MEDIA
        for key in owner.owns
        if not kind.takes(key)
    }


def medium_of(model: MediumKeys) -> Medium[Any]:
    """A model's medium."""
    return kind_of(model.given)(model)
