"""Enzo, whose species and metals are mass densities. The parameters are those of its restarts."""

from typing import Any

import numpy as np

from gmcrt.mesh.snapshot.codes.general import General
from gmcrt.mesh.snapshot.source import Stored, constant
from gmcrt.support.arrays import Array

_ZEUS = 2  # as a HydroMethod
_PERIODIC = 3  # as a boundary condition
# Electron_Density is n_e times the mass of a proton, so it reads as the others do.
_SPECIES = {
    "HI": ("HI",),
    "HII": ("HII",),
    "H2": ("H2I", "H2II"),
    "HeII": ("HeII",),
    "HeIII": ("HeIII",),
    "electrons": ("Electron",),
}


class Enzo(General):
    def boundaries(self) -> tuple[Any, str]:
        faces = self.ds.parameters.get("LeftFaceBoundaryCondition")
        if faces is None:
            return super().boundaries()
        return np.equal(faces, _PERIODIC), "by its boundary conditions"

    def offer_state(self) -> None:
        parameters, stored = self.ds.parameters, self.stored
        if name := self.find("Temperature", "enzo"):
            stored["temperature"] = self.of(name, "K")
        for species, names in _SPECIES.items():
            if found := self._sum([f"{name}_Density" for name in names]):
                stored[species] = found
        if "HI" in stored:
            hydrogen = [f"{name}_Density" for name in ("HI", "HII", "H2I", "H2II", "HM")]
            self._offer_share("hydrogen_fraction", hydrogen)
            self._offer_share("helium_fraction", [f"He{n}_Density" for n in ("I", "II", "III")])
        else:
            for quantity, key in (("mu", "Mu"), ("hydrogen_fraction", "HydrogenFractionByMass")):
                if key in parameters:
                    value = float(parameters[key])
                    stored[quantity] = constant(f"{value:g}, the parameter {key}", value)
        # Metals from the first stars are kept apart from the others.
        self._offer_share("metallicity", ["Metal_Density", "SN_Colour"])
        if parameters.get("HydroMethod") == _ZEUS:
            self.notes.append("velocity: that of each cell's lower faces, where ZEUS keeps it")

    def _sum(self, names: list[str]) -> Stored | None:
        fields = [field for name in names if (field := self.find(name, "enzo"))]
        if not fields:
            return None
        return Stored(
            " + ".join(name for _, name in fields),
            lambda: np.asarray(sum(self.values(field, "g cm^-3") for field in fields)),
            "mass_density",
        )

    def _offer_share(self, quantity: str, names: list[str]) -> None:
        if (part := self._sum(names)) is None:
            return

        def read() -> Array:
            return part.read() / np.maximum(self.stored["density"].read(), 1e-300)

        self.stored[quantity] = Stored(f"{part.origin}, over the density", read)
