"""The kinds of medium.

A new kind is a module with a `Medium`, an entry in `MEDIA`, and its name and keys in `gmcrt.keys`.
"""

from collections.abc import Mapping
from typing import Any

from gmcrt import line
from gmcrt.keys import ModelKeys
from gmcrt.media.hubble import HubbleMedium
from gmcrt.media.medium import Layers, Medium
from gmcrt.media.mesh import MeshMedium
from gmcrt.media.slab import SlabMedium
from gmcrt.media.sphere import ShellMedium, SphereMedium
from gmcrt.media.table import TableMedium
from gmcrt.support.arrays import Array

_LAYERED = (SphereMedium, ShellMedium, TableMedium, HubbleMedium, SlabMedium)
MEDIA: tuple[type[Medium], ...] = (*_LAYERED, MeshMedium)


def implied_kind(given: Mapping[str, Any]) -> type[Medium]:
    """The kind that these keys select when `medium` is left out."""
    return next((kind for kind in MEDIA if kind.selected_by in given), SphereMedium)


def kind_of(given: Mapping[str, Any]) -> type[Medium]:
    """The kind that these keys name or select."""
    return next((kind for kind in MEDIA if kind.name == given.get("medium")), implied_kind(given))


def foreign_keys(kind: type[Medium]) -> dict[str, str]:
    """The other kinds' keys that this kind does not take, each with the reason."""
    return {
        key: owner.refusal(key, kind)
        for owner in MEDIA
        for key in owner.owns
        if not kind.takes(key)
    }


def medium_of(model: ModelKeys) -> Medium:
    """A model's medium."""
    return kind_of(model.given)(model)


def layers_of(model: ModelKeys) -> Layers:
    """The cells of a model whose gas depends on one coordinate."""
    return {kind.name: kind for kind in _LAYERED}[model.medium](model).layers()


def cloud_tracks(model: ModelKeys, radial_edges: Array) -> tuple[Array, Array]:
    """τ0 and w of the nested cloud inside each edge but the first."""
    cells, radii = layers_of(model), radial_edges[1:]
    return model.tau0 * cells.depth_within(radii), line.w_from_beta(cells.velocity_at(radii))
