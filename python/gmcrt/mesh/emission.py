"""The emissivity of a mesh's own gas, computed a block at a time."""

from typing import Any

import numpy as np

from gmcrt.errors import InputError
from gmcrt.mesh import hydrogen
from gmcrt.mesh.blocks import blocks, cell_name
from gmcrt.mesh.limits import require_memory
from gmcrt.mesh.survey import Arrays
from gmcrt.mesh.values import Values, as_values
from gmcrt.support.units.conversion import Array


def gas_emissivity(gas: Arrays, ionised_density: Any, electron_density: Any, process: str) -> Array:
    if "temperature" not in gas:
        raise InputError("emission needs a mesh with a temperature")
    shape = gas["density"].shape
    in_equilibrium = isinstance(ionised_density, str) and ionised_density == "equilibrium"
    given = {"electron_density": electron_density}
    if not in_equilibrium:
        given["ionised_density"] = ionised_density
    densities = [_fitting(name, v, shape) for name, v in given.items() if v is not None]
    if not in_equilibrium and ionised_density is None:
        raise InputError('emission needs ionised_density: n_HII in cm^-3, or "equilibrium"')
    require_memory(16 * gas["density"].size, "the emissivity")
    emissivity = np.empty(shape)
    for first, block in blocks(shape):
        temperature, neutral = gas["temperature"][block], gas["density"][block]
        parts: dict[str, Any] = {}
        for values in densities:
            part = parts[values.name] = np.broadcast_to(values.read(block), neutral.shape)
            if not (good := (part >= 0) & np.isfinite(part)).all():
                raise InputError(
                    f"{values.name} is {part[~good][0]:g} in "
                    f"{cell_name(shape, first + int(good.argmin()))}, and must be finite and not "
                    "negative"
                )
        if in_equilibrium:
            parts["ionised_density"] = neutral * hydrogen.equilibrium_ratio(temperature)
        emissivity[block] = hydrogen.emissivity(temperature, neutral, process=process, **parts)
    return emissivity


def _fitting(name: str, value: Any, shape: tuple[int, ...]) -> Values:
    values = as_values(name, value, "cm^-3")
    if values.shape not in ((), shape):
        raise InputError(
            f"{name} has shape {values.shape}, and must be a constant or of shape {shape}"
        )
    return values
