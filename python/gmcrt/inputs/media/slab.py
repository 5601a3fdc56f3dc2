"""The uniform slab, infinite in x and y. Its keys are a sphere's, with |z| for the radius."""

from collections.abc import Mapping
from typing import Any

from gmcrt.inputs.media.sphere import Sphere


class Slab(Sphere):
    name = "slab"
    title = "a slab"
    geometry = "slab"
    owns = ()
    borrows = ("tau0", "column_density", "v_max", "w", "radius")

    @classmethod
    def unused(cls, given: Mapping[str, Any]) -> dict[str, str]:
        return {"emissivity_exponent": "cannot be given with a slab, whose source is even in z"}

    @property
    def thickest(self) -> float:
        return 3.0  # slanted rays cross more gas
