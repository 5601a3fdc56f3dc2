"""The uniform slab, infinite in x and y. Its keys are a sphere's, with |z| for the radius."""

from collections.abc import Mapping
from typing import Any, ClassVar

from gmcrt.media.sphere import SphereMedium


class SlabMedium(SphereMedium):
    name = "slab"
    title = "a slab"
    geometry = "slab"
    is_isotropic = False
    owns = ()
    borrows = ("tau0", "column_density", "v_max", "w", "radius")
    idle_settings: ClassVar[Mapping[str, str]] = {
        "first_shell_radius": "has no effect on a slab, whose layers are even",
        "shell_spacing": "has no effect on a slab, whose layers are even",
        "source_bias": "is for the shells of a spherical model",
    }
    refused_settings: ClassVar[Mapping[str, str]] = {
        "sky_bins": "sky_bins is for a mesh; this model is a slab",
        "annuli": "annuli is for a spherical model; this one is a slab",
        "observers": "a slab is infinite and takes no observers; see result.angle_spectra",
    }
    middle = "mid-plane"
    why_not_a_sphere = "whose gas is uniform and whose speed goes as z"

    @classmethod
    def unused(cls, given: Mapping[str, Any]) -> dict[str, str]:
        return {"emissivity_exponent": "cannot be given with a slab, whose source is even in z"}

    @property
    def thickest(self) -> float:
        return 3.0  # slanted rays cross more gas
