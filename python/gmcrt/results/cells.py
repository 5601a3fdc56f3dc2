"""The fields in the cells of a mesh or slab, computed from the sums when they are asked for."""

import math
from functools import cached_property

import numpy as np

from gmcrt import line
from gmcrt.errors import InputError
from gmcrt.media import medium_of
from gmcrt.model import Model
from gmcrt.results.estimate import Estimate, MissingQuantityError, ratio
from gmcrt.results.grid import Grid
from gmcrt.results.sums import Maps
from gmcrt.support.arrays import Array

# The last axis of the map.
_PATH, _SCATTERINGS, _ABSORBED, _FORCE = slice(0, 1), slice(1, 2), slice(2, 3), slice(3, 6)


class CellFields:
    """Means over each cell, in the shape and order of the mesh's own fields.

    A slab's cells are its layers from z = -R to R, and its L is the luminosity of an area R².
    A cell that no photon reached has 0 ± 0.
    """

    def __init__(self, grid: Grid, maps: Maps, photons: int, *, biased: bool) -> None:
        self._grid, self._maps, self._photons, self._biased = grid, maps, photons, biased
        # The units of length, L/c and L/hν.
        self._length = self._force = self._rate = 1.0

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {' × '.join(map(str, self.shape))} cells>"

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of a scalar field."""
        return self._grid.cell_shape or ()

    @property
    def centres(self) -> Array:
        """The middle of each cell in R, with a last axis for x, y and z."""
        return self._grid.cell_centres(self._length)

    @property
    def volumes(self) -> Array:
        """The volume of each cell in R³."""
        return self._grid.cell_volumes(self._length)

    @cached_property
    def energy_density(self) -> Estimate[Array]:
        """u, in L/(c R²)."""
        return self._per_volume(_PATH, self._force * self._length)

    @cached_property
    def force_density(self) -> Estimate[Array]:
        """The force per volume in L/(c R³), with a last axis for x, y and z."""
        return self._per_volume(_FORCE, self._force)

    @cached_property
    def scattering_rate(self) -> Estimate[Array]:
        """Scatterings per time and volume, in L/(hν R³)."""
        return self._per_volume(_SCATTERINGS, self._rate)

    @cached_property
    def absorption_rate(self) -> Estimate[Array]:
        """Photons absorbed or destroyed per time and volume, in L/(hν R³)."""
        return self._per_volume(_ABSORBED, self._rate)

    def _per_volume(self, columns: slice, unit: float) -> Estimate[Array]:
        width = columns.stop - columns.start
        value, error = (np.empty((math.prod(self.shape), width)) for _ in range(2))
        volumes, emitted = self.volumes.reshape(-1, 1), np.full(2, float(self._photons))
        for place, block in self._maps.blocks("cells"):
            # Every photon has weight 1, so Σab = Σa.
            found = ratio(block[:, :, columns].swapaxes(0, 1)[[0, 1, 0]], emitted)
            factor = unit / volumes[place]
            value[place], error[place] = found.value * factor, found.error * factor
        shape = self.shape if width == 1 else (*self.shape, width)
        return Estimate(value.reshape(shape), error.reshape(shape), biased=self._biased)


class PhysicalCells(CellFields):
    """The same in cm, cm³, erg/cm³, dyn/cm³ and 1/(s cm³)."""

    def __init__(self, cells: CellFields, model: Model, radius: float, luminosity: float) -> None:
        super().__init__(cells._grid, cells._maps, cells._photons, biased=cells._biased)
        self._model, self._length = model, radius
        self._force = luminosity / line.SPEED_OF_LIGHT
        self._rate = luminosity / (line.PLANCK * model.transition.frequency)

    @cached_property
    def scattering_rate_per_atom(self) -> Estimate[Array]:
        """P_α in 1/s, which couples the 21 cm line. It is NaN in a cell without gas."""
        try:
            density = medium_of(self._model).cell_density(self._length)
        except InputError as error:
            raise MissingQuantityError(
                f"scattering_rate_per_atom is scattering_rate over the mesh's density, and {error}"
            ) from None
        rate = self._per_volume(_SCATTERINGS, self._rate)
        empty = density == 0
        for array in (rate.value, rate.error):
            np.divide(array, density, out=array, where=~empty)
            np.copyto(array, np.nan, where=empty)
        return rate
