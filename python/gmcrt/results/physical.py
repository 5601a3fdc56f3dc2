"""A result in cgs units."""

from functools import partial
from typing import Any

from gmcrt.results import catalogue
from gmcrt.results.cells import PhysicalCells
from gmcrt.results.estimate import Estimate, MissingQuantityError
from gmcrt.results.tallied import HasSums
from gmcrt.support.arrays import Array


class Physical:
    """Quantities in cgs. Each needs the model's `radius`, its `luminosity` or both.

    The luminosity of a slab is that of an area R², and so are its force and its energy.
    """

    # The catalogue has the unit and the factor of each.
    trapping_time: Estimate[float]
    characteristic_radius: Estimate[float]
    force: Estimate[float]
    escaping_luminosity: Estimate[float]
    trapped_energy: Estimate[float]
    spectral_luminosity: Estimate[Array]
    energy_density: Estimate[Array]
    force_density: Estimate[Array]
    mean_intensity: Estimate[Array]
    net_force: Estimate[Array]

    def __init__(self, result: HasSums) -> None:
        self._run = result._tallied

    def __repr__(self) -> str:
        return f"<Physical: {', '.join(self.available) or 'needs a radius or a luminosity'}>"

    @property
    def available(self) -> tuple[str, ...]:
        """The names that the model allows."""
        names = dict.fromkeys(["radial_edges", *Physical.__annotations__, *catalogue.PHYSICAL])
        return tuple(name for name in names if hasattr(self, name))

    @property
    def radial_edges(self) -> Array:
        """In cm."""
        if catalogue.lack(self._run, "energy_density"):
            geometry = self._run.model.geometry
            raise MissingQuantityError(f"a {geometry} has no radial_edges; see cells")
        return self._run.grid.radial_edges * catalogue.given(self._run.model, "radius")

    @property
    def cells(self) -> PhysicalCells:
        """The fields in the cells of a mesh or slab."""
        cells = catalogue.make(self._run, "cells")
        scales = (catalogue.given(self._run.model, key) for key in ("radius", "luminosity"))
        return PhysicalCells(cells, self._run.model, *scales)

    def _converted(self, name: str, cgs: catalogue.Cgs) -> Any:
        found = catalogue.make(self._run, name)
        for factor in cgs.factors:
            found = found.scaled(factor(self._run.model))
        return found


for _row in catalogue.QUANTITIES.values():
    for _cgs in _row.cgs:
        _doc = f"{catalogue.PHYSICAL[_cgs.name].description}. In {_cgs.units}."
        _get = partial(Physical._converted, name=_row.name, cgs=_cgs)
        setattr(Physical, _cgs.name, property(_get, doc=_doc))
